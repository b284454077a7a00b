"""The layout that docs/architecture.md shows."""

import ast

import pytest
from commands import ROOT

PACKAGE = ROOT / "src/osmowa"
CLUSTERING = ["objectives", "matrix", "plane", "network", "coresets", "placement"]
LAYERS = ["base", "geo", *CLUSTERING, "study", "experiments", "report", "workflow", "cli"]
MOST_MODULES_IN_A_FOLDER = 13


def imported_parts(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    return {module.split(".")[1] for module in modules if module.startswith("osmowa.")}


@pytest.mark.parametrize("part", LAYERS)
def test_a_part_imports_only_from_those_above_it(part):
    allowed = set(LAYERS[: LAYERS.index(part) + 1])
    if part in (*CLUSTERING, "experiments"):
        allowed -= {"geo", "study"}
    for path in (PACKAGE / part).rglob("*.py"):
        assert imported_parts(path) <= allowed, path


def test_the_root_holds_only_the_entry_points_and_the_parts():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)


def test_no_folder_is_crowded():
    for marker in PACKAGE.rglob("__init__.py"):
        modules = list(marker.parent.glob("[!_]*.py"))
        assert len(modules) <= MOST_MODULES_IN_A_FOLDER, marker.parent
