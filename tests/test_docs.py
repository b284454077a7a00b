"""The examples in the manual run as they are written."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from commands import ROOT, printed, run

from osmowa.workflow.config import validate
from osmowa.workflow.config_files import read_config

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Commands, and any lines of their output that the page shows right after them.
SHELL_EXAMPLE = re.compile(r"(?ms)^```sh\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?")
# A command with a here-document, or a line that backslashes may continue.
COMMAND = re.compile(r"(?m)^.*<<'END'\n(?:.*\n)*?END$|^(?:.*\\\n)*.+")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


@pages_with("python")
def test_the_python_examples_run(page, tmp_path):
    assert run([sys.executable, "-c", "\n".join(blocks(page, "python"))], tmp_path).stdout


@pages_with("sh")
@pytest.mark.filterwarnings("ignore::osmowa.OsmowaWarning")
def test_the_shell_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for script, shown in SHELL_EXAMPLE.findall(page.read_text()):
        output = "".join(output_of(command, monkeypatch) for command in COMMAND.findall(script))
        assert output
        assert not [line for line in shown.splitlines() if line not in output], output


def output_of(command, monkeypatch):
    """Run one command. Plain calls of osmowa stay in this process, which spares their imports."""
    command = command.replace("\\\n", "")
    if command.startswith("cd "):
        monkeypatch.chdir(command.split()[1])
        return ""
    if re.fullmatch(r"osmowa (?!run)[^|&;<>$]*", command):
        return printed(*shlex.split(command, comments=True)[1:])
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    done = run(["bash", "-ec", command], Path.cwd(), PATH=path)
    return done.stderr + done.stdout


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", PAGES[0].read_text())
    assert sorted(ROOT / page for page in listed) == PAGES[1:]


@pages_with("yaml")
def test_the_configs_are_valid(page, write):
    for block in blocks(page, "yaml"):
        assert validate(read_config(write("config.yaml", block))).regions


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not heading or heading in anchors(target), target


def anchors(page):
    """The names by which GitHub links to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
