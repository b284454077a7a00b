"""The examples in the manual run as they are written."""

import os
import re
import sys
from pathlib import Path

import pytest
from commands import ROOT, run

from osmowa.workflow.config import validate
from osmowa.workflow.config_files import read_config

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


@pages_with("python")
def test_the_python_examples_run(page, tmp_path):
    assert run([sys.executable, "-c", "\n".join(blocks(page, "python"))], tmp_path).stdout


@pages_with("sh")
def test_the_shell_examples_run(page, tmp_path):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    assert run(
        ["bash", "-ec", "\n".join(blocks(page, "sh"))], tmp_path, PATH=path, OSMOWA_OFFLINE="1"
    ).stdout


@pages_with("yaml")
def test_the_configs_are_valid(page, write):
    for block in blocks(page, "yaml"):
        assert validate(read_config(write("config.yaml", block))).regions


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert not [target for target in targets if not (page.parent / target).exists()]
