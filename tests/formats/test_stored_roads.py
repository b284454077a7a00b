"""A stored road graph opens whole. Never regenerate roads_v1: users have such files."""

import json
from pathlib import Path

import numpy as np
import pytest
from road_maps import ON_A_STREET, ON_FOOT, STREET, RoadMap, counted
from road_reference import point_costs

from osmowa.base.errors import OsmowaError
from osmowa.geo.roads.store import load_graph, save_graph

STORED = Path(__file__).parent / "roads_v1/roads.npz"


def stored_map(folder):
    """The map of the stored file: a block with a one-way side, a ferry, and an island with none."""
    roads = RoadMap(folder).way((0, 0), (0, 500), (1000, 500), (1000, 0))
    roads.way((0, 0), (1000, 0), tags=f"{STREET},oneway=yes").way(
        (0, 0), (9, 9), tags="highway=path"
    )
    roads.way((1000, 0), (3000, 0), tags="route=ferry,duration=10").way((3000, 0), (3500, 0))
    return roads.way((500, 1500), (500, 2000))


def test_a_graph_of_version_1_opens_and_routes(tmp_path):
    graph = load_graph(STORED)
    assert (graph.mode, graph.measure, graph.direction) == ("drive", "time", "from_site")
    assert graph.crs.to_epsg() == 32632
    assert graph.attribution == "© OpenStreetMap contributors, ODbL"
    assert counted(graph, "skipped") == {"not for driving": 1}
    assert (graph.is_ferry.sum(), graph.is_link.sum(), graph.needs_link.sum()) == (1, 1, 2)
    xy = stored_map(tmp_path).xy(graph, (0, 0), (3500, 10), (500, 2000))
    assert point_costs(graph, xy[1:], xy[:1])[:, 0] == pytest.approx(
        [1500 * ON_A_STREET + 600 + 10 * ON_FOOT, 1500 * ON_A_STREET + 1000 * ON_FOOT], rel=1e-3
    )


def test_every_field_survives_storing(tmp_path):
    graph = stored_map(tmp_path).graph("cycle", measure="distance", attribution="Ämtli")
    save_graph(graph, tmp_path / "any.name")
    loaded = load_graph(tmp_path / "any.name")
    for name, value in vars(graph).items():
        assert type(getattr(loaded, name)) is type(value), name
        assert np.all(getattr(loaded, name) == value), name


def edited(path, **arrays):
    with np.load(STORED) as stored:
        np.savez(path, **{**stored, **arrays})
    return path


def test_a_newer_version_is_refused(tmp_path):
    facts = np.frombuffer(json.dumps({"format_version": 2}).encode(), np.uint8)
    with pytest.raises(OsmowaError, match=r"format version 2.*Upgrade osmowa"):
        load_graph(edited(tmp_path / "new.npz", osmowa=facts))


def test_damaged_and_foreign_files_are_refused(tmp_path, write):
    whole, graph = STORED.read_bytes(), load_graph(STORED)
    np.savez(tmp_path / "other.npz", xy=graph.xy)
    for path in (
        write("empty.npz", b""),
        write("cut.npz", whole[:-100]),
        write("changed.npz", whole.replace(graph.xy.tobytes(), graph.xy[::-1].tobytes())),
        tmp_path / "other.npz",
        edited(tmp_path / "beyond.npz", heads=graph.heads + 1),
        edited(tmp_path / "short.npz", forward=graph.forward[1:]),
        edited(tmp_path / "negative.npz", forward=-graph.forward),
    ):
        with pytest.raises(OsmowaError, match="is damaged, or is no road graph"):
            load_graph(path)


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def fill_the_disk(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    path = write("roads.npz", b"old")
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OsmowaError, match="No space left"):
        save_graph(load_graph(STORED), path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]
