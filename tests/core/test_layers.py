import ast

from commands import ROOT

PACKAGE = ROOT / "src/osmowa"
CLUSTERING = ["objectives", "distances", "costs", "cells", "problem"]
CLUSTERING += ["centers", "bounds", "coresets", "placement", "experiments"]
LAYERS = ["errors", "limits", "files", "text", "threads", "progress", "deadline", "arrays"]
LAYERS += ["geo", "compiled", *CLUSTERING, "report", "workflow", "cli", "__main__"]


def test_imports_run_one_way():
    for path in set(PACKAGE.glob("**/*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        modules = [
            node.module
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom)
        ]
        for imported in {
            module.split(".")[1] for module in modules if module.startswith("osmowa.")
        }:
            assert LAYERS.index(imported) <= LAYERS.index(layer), path
            assert imported != "geo" or layer not in CLUSTERING, path
