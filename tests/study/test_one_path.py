"""The library, the commands and the workflow's steps give the same answer."""

import json

import numpy as np
import pytest
from commands import summary
from instances import towns
from pipeline import OPTIONS, UTM, Pipeline, write_points

from osmowa import solve
from osmowa.geo.options import Role
from osmowa.study.access.inquiry import Inquiry, Sources
from osmowa.study.selections import site_selections
from osmowa.study.settings import Selection, SolveSettings

XY = towns(300).round()
PLOTS, CLINICS = XY[[20, 21, 20, 22, 23, 24]], XY[30:33]
SETTINGS = SolveSettings(2, ["centrum:0.1n"])


@pytest.fixture
def files(tmp_path):
    """The clinics are in two files, which disagree on their columns."""
    return {
        "demand": write_points(tmp_path / "homes.csv", XY),
        "candidates": [write_points(tmp_path / "plots.csv", PLOTS, name=[*"ABCDE", "=沙田"])],
        "fixed": [
            write_points(tmp_path / "old.csv", CLINICS[:2], code=[7, 8], beds=[10, 20]),
            write_points(tmp_path / "new.csv", CLINICS[2:], code=["X9"]),
        ],
    }


def in_memory(files):
    demand = Selection([files["demand"]], OPTIONS)
    roles = Role.FIXED, Role.CANDIDATES
    sites = {role: site_selections(demand, files[role], OPTIONS) for role in roles}
    return Inquiry(Sources(demand, UTM, sites)).answer(SETTINGS)


def in_steps(files, folder):
    region = Pipeline.of(folder, XY, fixed=files["fixed"], candidates=files["candidates"])
    return region.answer(SETTINGS)


@pytest.mark.parametrize("way", ["in memory", "in steps"])
def test_sites_keep_their_rows_and_columns(files, tmp_path, way):
    (outcome,) = (in_memory(files) if way == "in memory" else in_steps(files, tmp_path)).outcomes
    solution = solve(XY, 2, "centrum:0.1n", fixed=CLINICS, candidates=PLOTS)
    new, fixed = outcome.sites[:2], outcome.sites[2:]
    assert outcome.cost == pytest.approx(solution.cost, rel=1e-12)
    assert [site.row for site in new] == solution.chosen.tolist()
    assert np.array_equal(outcome.xy, np.vstack((PLOTS[solution.chosen], CLINICS)))
    assert [site.columns for site in new] == [{"name": [*"ABCDE", "=沙田"][s.row]} for s in new]
    assert [(site.row, site.is_fixed, site.columns) for site in fixed] == [
        (0, True, {"code": "7", "beds": 10}),
        (1, True, {"code": "8", "beds": 20}),
        (2, True, {"code": "X9", "beds": None}),
    ]


def test_the_command_and_the_steps_write_the_same_sites(files, tmp_path):
    in_steps(files, tmp_path)
    flags = ["-k", 2, "--objective", "centrum:0.1n", "--source-crs", UTM, "--crs", UTM]
    for role in ("fixed", "candidates"):
        flags += [f"--{role}-source-crs={UTM}", *(f"--{role}={file}" for file in files[role])]
    summary("solve", files["demand"], *flags, "-o", tmp_path / "own.geojson")
    command, steps = (json.loads((tmp_path / f"{n}.geojson").read_text()) for n in ("own", "sites"))
    assert command["features"] == steps["features"]
    assert command["osmowa"].keys() == steps["osmowa"].keys()
    assert command["osmowa"]["parameters"] == steps["osmowa"]["parameters"]
