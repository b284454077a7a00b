"""Files that a release wrote open in every later one. They are never regenerated."""

from pathlib import Path

import pytest
from brute import coordinates

from osmowa import read_points
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import read_config

V1 = Path(__file__).with_name("v1")


def test_points_of_version_1_open_whole():
    points = read_points(V1 / "points.parquet")
    assert points.osm_type.tolist() == ["node", "node", "node", "way", "relation"]
    assert points.osm_id.tolist() == [1, 2, 3, 1, 1]
    assert coordinates(points)[:, 0] == pytest.approx([10, 10.002, 10.002, 10.001, 10], abs=1e-9)


def test_a_coreset_of_version_1_opens_with_its_weights():
    coreset = read_points(V1 / "coreset.parquet")
    assert coreset["weight"].sum() == 5
    assert coreset["weight"] @ coordinates(coreset)[:, 0] == pytest.approx(50.005, abs=1e-8)


def test_a_config_of_version_1_is_valid():
    config = validate(read_config(V1 / "config.yaml"))
    assert (config.eps, config.regions[0].k, config.regions[1].weight) == (0.1, 4, "people")
