"""Fixtures for the whole suite."""

import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from commands import run
from hypothesis import settings
from loopback import Server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Their tests are slow and share nothing, so the workers take them one by one, and end together.
SHARED_OUT = {"test_docs.py", "test_other_configs.py"}
OBJECTS_BETWEEN_COLLECTIONS = 100_000


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a file's tests on one worker. Two would wait for each other to compile its kernels."""
    for item in items:
        if item.path.name not in SHARED_OUT and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.location[0]))


def pytest_collection_finish():
    """Spare the garbage collector from going through all libraries and tests again and again."""
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def pytest_make_parametrize_id(val, argname):
    """Keep file contents out of test names, on which parallel workers must agree.

    Compressed bytes hold the time at which they were made.
    """
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def test_data():
    """The folder of real extracts and reference values, which is not part of the project."""
    folder = os.environ.get("OSMOWA_TEST_DATA")
    if not folder:
        pytest.skip("OSMOWA_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def caches(tmp_path_factory):
    """One folder for all, since pytest lists its own folder whenever it makes another there."""
    return tmp_path_factory.mktemp("caches")


@pytest.fixture(autouse=True)
def private_cache(caches, monkeypatch):
    """Keep every test out of the user's download cache, and off the network."""
    monkeypatch.setenv("OSMOWA_CACHE_DIR", tempfile.mkdtemp(dir=caches))
    monkeypatch.setenv("OSMOWA_OFFLINE", "1")


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under a name, and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def opl_file(write):
    """Saves indented lines of OPL, and gives the path."""
    return lambda text, name="map.opl": write(
        name, "".join(f"{line.strip()}\n" for line in text.splitlines())
    )


@pytest.fixture
def server(monkeypatch, private_cache):
    """A server on loopback, which also stands in for Geofabrik."""
    running = Server()
    monkeypatch.setenv("OSMOWA_GEOFABRIK_URL", running.url)
    monkeypatch.delenv("OSMOWA_OFFLINE")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield running
    running.stop()


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles the body of a document that loads no package, and fails on an overfull line."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def compile_body(body):
        page = r"\documentclass{article}\textwidth=17cm\begin{document}"
        (tmp_path / "a.tex").write_text(page + body + r"\end{document}")
        done = run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"], tmp_path)
        assert "Overfull" not in (tmp_path / "a.log").read_text(errors="replace"), done.stdout

    return compile_body


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser):
    """Opens a report, which must make no request, log no error and show no dialog."""
    tabs, faults = [], []

    def note_request(sent):
        if not (sent.is_navigation_request() or sent.url.startswith(("data:", "blob:"))):
            faults.append(sent.url)

    def open_in_a_tab(path, width=1280, touch=False, expected=()):
        viewport = {"width": width, "height": 800}
        tab = browser.new_page(viewport=viewport, has_touch=touch, reduced_motion="reduce")
        tabs.append(tab)
        tab.on("request", lambda sent: sent.url.startswith(expected) or note_request(sent))
        for event in ("pageerror", "console", "dialog"):
            tab.on(event, lambda fault: faults.append(str(fault)))
        tab.goto(path.as_uri())
        tab.wait_for_selector("body.ready")
        return tab

    yield open_in_a_tab
    for tab in tabs:
        tab.close()
    assert not faults
