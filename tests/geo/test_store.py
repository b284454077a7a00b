import geopandas as gpd
import numpy as np
import pytest
from brute import coordinates
from pyproj import CRS

from osmowa import OsmowaError, read_points
from osmowa.geo.points import Points
from osmowa.geo.store import Stored, point_writer

XY = np.random.default_rng(0).uniform(8e5, 8.4e5, (10, 2))
POINTS = Points(XY, CRS(2326), {"weight": np.arange(1.0, 11)})


def store(path, facts):
    with point_writer(path, {"attribution": None, **facts}) as writer:
        for rows in (slice(0), slice(4), slice(4, None)):
            writer.write(POINTS[rows])
    return path


def test_stored_points_come_back_whole_here_and_in_geopandas(tmp_path):
    path = store(tmp_path / "a.parquet", {})
    ours, theirs = Stored.open(path).points(), gpd.read_parquet(path)
    assert ours.xy.tolist() == coordinates(theirs).tolist() == XY.tolist()
    assert ours.weights.tolist() == theirs.weight.tolist() == POINTS.weights.tolist()
    assert ours.crs == theirs.crs == POINTS.crs
    theirs[3:].to_parquet(path)
    assert read_points(path)["weight"].tolist() == POINTS.weights[3:].tolist()


def test_a_newer_format_and_a_cut_file_are_refused(tmp_path, write):
    path = store(tmp_path / "a.parquet", {"format_version": 99})
    with pytest.raises(OsmowaError, match="Upgrade osmowa"):
        read_points(path)
    with pytest.raises(OsmowaError, match="truncated"):
        read_points(write("b.parquet", path.read_bytes()[:-9]))


def test_a_write_that_fails_leaves_what_was_there(write):
    path = write("a.parquet", "old")
    with pytest.raises(TypeError):
        store(path, {"not JSON": object()})
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
