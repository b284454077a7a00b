"""Routes on small maps, whose costs can be worked out by hand."""

import gzip
import json

import numpy as np
import osmium
import pytest
from pyproj import Geod
from road_maps import ON_A_STREET, ON_FOOT, STREET, RoadMap, counted
from road_reference import point_costs

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.roads.building import build_graph
from osmowa.geo.roads.segments import ground_metres

WEST, EAST = (0, 0), (1000, 0)


def about(*costs):
    """The map's own scale changes a straight walk by up to 0.1%."""
    return pytest.approx(costs, rel=1e-3)


def with_detour(roads):
    return roads.way(WEST, (0, 500), (1000, 500), EAST)


def test_a_one_way_street_sends_cars_round_the_block(roads):
    with_detour(roads).way(WEST, EAST, tags=f"{STREET},oneway=yes")
    assert roads.there_and_back(WEST, EAST) == about(1000 * ON_A_STREET, 2000 * ON_A_STREET)
    assert roads.there_and_back(WEST, EAST, "walk") == about(1000 * ON_FOOT, 1000 * ON_FOOT)


def test_from_site_reverses_every_route(roads):
    with_detour(roads).way(WEST, EAST, tags=f"{STREET},oneway=yes")
    options = {"measure": "distance", "direction": "from_site"}
    assert roads.there_and_back(WEST, EAST, **options) == about(2000, 1000)


def test_a_roundabout_is_driven_one_way(roads):
    roads.way((0, 0), (50, 0), (50, 50), (0, 50), (0, 0), tags=f"{STREET},junction=roundabout")
    assert roads.there_and_back((0, 0), (50, 0), measure="distance") == about(50, 150)


def test_distance_takes_the_shortest_route_and_time_the_quickest(roads):
    with_detour(roads).way(WEST, EAST, tags="highway=living_street")
    assert roads.there_and_back(WEST, EAST, measure="distance") == about(1000, 1000)
    assert roads.there_and_back(WEST, EAST) == about(2000 * ON_A_STREET, 2000 * ON_A_STREET)


def test_a_bollard_is_reached_from_both_sides_and_not_passed(roads):
    with_detour(roads).way(WEST, (500, 0), EAST).tag((500, 0), "barrier=bollard")
    assert roads.there_and_back((490, 0), (510, 0), measure="distance") == about(2980, 2980)


def test_a_signal_costs_two_seconds(roads):
    roads.way(WEST, (500, 0), EAST).tag((500, 0), "highway=traffic_signals")
    assert roads.there_and_back(WEST, EAST) == about(146, 146)


def test_a_bridge_does_not_join_the_road_below(roads):
    roads.way(WEST, (500, 0), EAST, (1000, 300), (500, 300))
    roads.way((500, 300), (500, 0, "above"), (500, -300), tags=f"{STREET},bridge=yes,layer=1")
    assert roads.there_and_back(WEST, (500, -300), measure="distance") == about(2400, 2400)


def test_two_points_on_one_segment_go_directly_where_they_may(roads):
    with_detour(roads).way(WEST, EAST, tags=f"{STREET},oneway=yes")
    walks = 30 * ON_FOOT
    assert roads.there_and_back((200, 10), (700, -20)) == about(
        walks + 500 * ON_A_STREET, walks + 2500 * ON_A_STREET
    )


def test_a_way_is_cut_at_a_missing_node(roads):
    with_detour(roads).way(WEST, (400, 0), (500, 0), (600, 0), EAST).leave_out((500, 0))
    roads.way((0, 500), (0, 900)).leave_out((0, 900))
    assert roads.there_and_back((400, 0), (600, 0), measure="distance") == about(2800, 2800)
    graph = roads.graph()
    assert counted(graph, "noted") == {"cut at missing nodes": 1}
    assert counted(graph, "skipped") == {"without two nodes in a row": 1}


@pytest.mark.parametrize("origin", [(179.995, -16.8), (9.0, 89.999)], ids=["180°", "pole"])
def test_roads_cross_the_antimeridian_and_the_pole(tmp_path, origin):
    roads = RoadMap(tmp_path, origin).way(WEST, EAST, (1000, 1000))
    assert roads.there_and_back((100, 30), (1000, 1000), measure="distance") == about(1930, 1930)


def test_a_given_crs_moves_the_nodes_and_keeps_the_costs(roads):
    roads.way(WEST, EAST)
    with pytest.warns(OsmowaWarning, match="distorts"):
        graph = roads.graph(measure="distance", crs="EPSG:3857")
    assert graph.crs.to_epsg() == 3857
    assert np.ptp(graph.xy[:, 0]) > 1400
    assert graph.forward == pytest.approx([1000], abs=0.02)


def test_every_osm_format_gives_the_same_graph(roads, write, tmp_path):
    source = with_detour(roads).way(WEST, EAST, tags=f"{STREET},oneway=yes").save()
    for name in ("map.osm.pbf", "map.osm"):
        with osmium.SimpleWriter(tmp_path / name) as writer:
            osmium.apply(source, writer)
    packed = write("map.osm.gz", gzip.compress((tmp_path / "map.osm").read_bytes()))
    ways = [
        {
            "type": "way",
            "id": way.id,
            "tags": dict(way.tags),
            "nodes": [node.ref for node in way.nodes],
            "geometry": [{"lon": node.lon, "lat": node.lat} for node in way.nodes],
        }
        for way in osmium.FileProcessor(source).with_locations()
        if way.is_way()
    ]
    reply = write("overpass.json", json.dumps({"elements": ways}))
    expected = build_graph([source])
    for path in (tmp_path / "map.osm.pbf", packed, reply):
        graph = build_graph([path])
        for name in ("xy", "osm_ids", "tails", "heads", "forward", "backward"):
            assert np.array_equal(getattr(graph, name), getattr(expected, name)), path


def test_overlapping_files_join_and_the_newest_version_of_a_way_counts(opl_file):
    west = "n1 v1 x9 y47\nn2 v1 x9.01 y47\nw1 v1 Thighway=service Nn1,n2"
    east = f"""n2 v1 x9.01 y47
        n3 v1 x9.02 y47
        w1 v2 T{STREET} Nn1,n2
        w2 v1 T{STREET} Nn2,n3"""
    graph = build_graph([opl_file(west, "west.opl"), opl_file(east, "east.opl")])
    assert counted(graph, "kept") == {"": 2}
    cost = point_costs(graph, graph.xy[:1], graph.xy[2:])
    assert cost[0] == about(1521.1 * ON_A_STREET)


def test_a_way_that_the_editor_has_deleted_is_not_used(write):
    text = """<osm version="0.6">
        <node id="-1" lon="9" lat="47"/><node id="-2" lon="9.01" lat="47"/>
        <way id="-3"><nd ref="-1"/><nd ref="-2"/><tag k="highway" v="service"/></way>
        <way id="4" action="delete"><nd ref="-1"/><nd ref="-2"/><tag k="highway" v="trunk"/></way>
        </osm>"""
    assert len(build_graph([write("edited.osm", text)]).tails) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("points.csv", "lon,lat\n9,47\n", "is not OSM data"),
        ("empty.osm", '<osm version="0.6"></osm>', "has no roads for driving"),
        ("nodes.opl", "n1 Tamenity=clinic x9 y47\n", "has no roads for driving"),
        ("ways.opl", f"w1 T{STREET} Nn1,n2\n", "1 without two nodes in a row"),
        ("path.opl", "n1 x9 y47\nn2 x9 y48\nw1 Thighway=path Nn1,n2\n", "1 not for driving"),
        ("oneway.opl", f"n1 x9 y47\nn2 x9 y48\nw1 T{STREET},oneway=yes Nn1,n2\n", "come back"),
    ],
    ids=lambda value: value[:10],
)
def test_a_source_without_roads_is_refused(write, name, content, message):
    with pytest.raises(OsmowaError, match=f"{name}.*{message}"):
        build_graph([write(name, content)])


def test_lengths_are_those_on_the_ellipsoid():
    random = np.random.default_rng(0)
    starts = random.uniform((-180, -89), (180, 89), (2000, 2))
    ends = starts + random.uniform(-1, 1, (2000, 2)) * 10 ** random.uniform(-4, 0, (2000, 1))
    expected = Geod(ellps="WGS84").inv(*starts.T, *ends.T)[2]
    assert ground_metres(starts, ends) == pytest.approx(expected, rel=1e-9, abs=1e-8)
