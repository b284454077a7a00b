"""What the first release offered is still there. tests/workflow checks its rules and files."""

import json
from pathlib import Path

import pytest
from commands import key_paths, summary

from osmowa.cli.main import cli
from osmowa.workflow import config

RELEASED = json.loads((Path(__file__).parent / "v1/interface.json").read_text())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_has_its_flags(command):
    flags = {flag for parameter in cli.commands[command].params for flag in parameter.opts}
    assert set(RELEASED["flags"][command]) <= flags


@pytest.mark.parametrize("model", RELEASED["config keys"])
def test_the_config_has_its_keys(model):
    assert set(RELEASED["config keys"][model]) <= getattr(config, model).model_fields.keys()


@pytest.mark.parametrize("command", RELEASED["json keys"])
def test_a_summary_has_its_keys(command, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.csv", "lon,lat\n10,1\n10.1,1\n10.3,1.1\n")
    assert set(RELEASED["json keys"][command]) <= key_paths(summary(*command.split()))
    if "sites.geojson" in command:
        written = json.loads((tmp_path / "sites.geojson").read_text())
        assert set(RELEASED["keys of a command's sites.geojson"]) <= key_paths(written)
