"""Fixtures for the whole suite."""

import os
import shutil
from pathlib import Path

import pytest
from commands import run
from hypothesis import settings
from loopback import Server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """Keep every test out of the user's download cache, and off the network."""
    monkeypatch.setenv("OSMOWA_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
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
