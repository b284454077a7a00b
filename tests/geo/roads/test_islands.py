"""Fragments are dropped, and islands are joined by ferries or straight links."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from road_maps import ON_A_STREET, ON_FOOT, STREET, counted
from road_reference import arc_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from osmowa.geo.roads.graph import NO_OSM_ID
from osmowa.geo.roads.snapping import Snapper

HOME, PORT, QUAY, VILLAGE = (-3000, 0), (0, 0), (4000, 0), (5000, 0)
ON_LAND = 4000 * ON_A_STREET
FERRY = "route=ferry,duration=00:20"


def both_ways(cost):
    return pytest.approx((cost, cost), rel=1e-3)


@pytest.fixture
def strait(roads):
    """A mainland, and an island 4 km to the east."""
    return roads.way(HOME, PORT).way(QUAY, VILLAGE)


def needs_link(roads, *places):
    graph = roads.graph()
    return Snapper(graph).snap(roads.xy(graph, *places)).needs_link.tolist()


def test_an_island_keeps_its_roads_and_is_linked_at_walking_speed(strait):
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 4000 * ON_FOOT)
    assert needs_link(strait, HOME, PORT, QUAY, (4500, 20)) == [False, False, True, True]


def test_links_meet_a_road_between_its_nodes(roads):
    roads.way((0, -3000), (0, 3000), tags=f"{STREET},maxspeed:forward=45")
    roads.way((500, 0), (1500, 0)).way((-700, 1000), (-1700, 1000))
    on_link = 500 * ON_FOOT + 1000 * ON_A_STREET
    assert roads.there_and_back((0, -3000), (1500, 0)) == pytest.approx(
        (300 + on_link, 3000 * ON_A_STREET + on_link), rel=1e-3
    )
    graph = roads.graph(measure="distance")
    assert sorted(graph.forward[graph.is_link]) == pytest.approx([500, 700], abs=0.1)
    assert graph.is_stop[graph.osm_ids == NO_OSM_ID].tolist() == [False, False]


def test_a_ferry_takes_its_duration_and_makes_a_link_needless(strait):
    strait.way(PORT, (1000, 900), QUAY, tags=FERRY)
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 1200)
    graph = strait.graph()
    assert not graph.is_link.any()
    assert not graph.needs_link.any()
    assert graph.is_ferry.sum() == 2


def test_a_ferry_that_takes_no_cars_leaves_them_the_link(strait):
    strait.way(PORT, QUAY, tags=f"{FERRY},motor_vehicle=no")
    assert needs_link(strait, VILLAGE) == [True]
    assert strait.there_and_back(HOME, VILLAGE, "walk") == both_ways(4000 * ON_FOOT + 1200)


def test_a_ferry_from_piers_is_reached_on_foot(strait):
    strait.way(PORT, (100, 0), tags="man_made=pier").way((100, 0), (3950, 0), tags=FERRY)
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 150 * ON_FOOT + 1200)
    assert needs_link(strait, VILLAGE) == [False]


def test_a_ferry_from_a_gated_port_is_reached_on_foot(strait):
    strait.way(PORT, (50, 0), tags=f"{STREET},access=private").way((50, 0), (100, 0))
    strait.way((100, 0), QUAY, tags=FERRY)
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 100 * ON_FOOT + 1200)


def test_a_harbour_boat_that_touches_no_road_is_no_shortcut_for_cars(roads):
    roads.way((0, 0), (0, 9000), (1000, 9000), (1000, 0))
    roads.way((50, 0), (950, 0), tags="route=ferry,duration=5")
    assert roads.there_and_back((0, 0), (1000, 0), measure="distance") == both_ways(19000)
    assert counted(roads.graph(), "skipped") == {"ferries that join no roads": 1}


def test_a_ferry_may_leave_the_extract_between_its_ports(strait):
    strait.way(PORT, (2000, 9000), QUAY, tags=FERRY).leave_out((2000, 9000))
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 1200)


def test_a_ferry_that_is_cut_off_leads_nowhere(strait):
    strait.way(PORT, (3900, 0), (9000, 9000), tags=FERRY).leave_out((9000, 9000))
    strait.way(PORT, (0, 500_000), (900_000, 900_000), tags=FERRY)
    graph = strait.graph()
    assert not graph.is_ferry.any()
    assert graph.is_link.sum() == 1
    assert graph.crs.to_epsg() == 32632
    assert counted(graph, "skipped") == {"ferries that join no roads": 2}


def test_the_duration_of_a_cut_ferry_is_not_given_to_its_remains(strait):
    strait.way(PORT, QUAY, (9000, 9000), tags=FERRY).leave_out((9000, 9000))
    assert strait.there_and_back(HOME, VILLAGE) == both_ways(ON_LAND + 4000 * 3.6 / 5)


def test_a_gated_yard_and_a_one_way_dead_end_are_not_joined_to(roads):
    roads.way(HOME, (-1000, 0), PORT)
    roads.way(PORT, (0, 20), tags=f"{STREET},access=private").way((0, 20), (0, 100))
    roads.way((-1000, 0), (-1000, 100), tags=f"{STREET},oneway=yes")
    expected = 1000 * ON_A_STREET + 200 * ON_FOOT
    assert roads.there_and_back((0, 100), (-1000, 100)) == both_ways(expected)
    assert counted(roads.graph(), "skipped") == {
        "closed or private": 1,
        "in fragments": 1,
        "one-way with no way in or out": 1,
    }


def test_a_long_road_across_a_river_is_no_fragment(roads):
    roads.way((0, 0), (9000, 0)).way((0, 100), (3000, 120))
    assert needs_link(roads, (2000, 120)) == [True]


def test_the_links_of_an_archipelago_are_its_shortest_tree(roads):
    random = np.random.default_rng(0)
    cells = random.permutation(64)[:25]
    for corner in 3000 * np.column_stack(np.divmod(cells, 8)):
        roads.way(*map(tuple, corner + random.integers(0, 2000, (3, 2))))
    graph = roads.graph(measure="distance")

    on_roads = np.flatnonzero(graph.osm_ids != NO_OSM_ID)
    islands = shapely.linestrings(graph.xy[on_roads].reshape(25, 3, 2))
    tree = minimum_spanning_tree(shapely.distance(islands[:, np.newaxis].copy(), islands))
    assert np.sort(graph.forward[graph.is_link]) == pytest.approx(np.sort(tree.data), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_any_tangle_of_ways_becomes_one_network_whose_stops_snap_to_themselves(roads, seed):
    random = np.random.default_rng(seed)
    kinds = [STREET, STREET, f"{STREET},oneway=yes", "highway=motorway", "route=ferry"]
    for _ in range(300):
        steps = np.vstack((random.integers(0, 40, 2), random.integers(-1, 2, (3, 2))))
        places = [(x, y, random.integers(8) == 0) for x, y in 200 * steps.cumsum(axis=0)]
        for start, end in pairwise(places):
            roads.way(start, end, tags=random.choice(kinds))
        roads.tag(places[1], random.choice(["", "", "barrier=bollard"]))
    graph = roads.graph()

    assert connected_components(arc_matrix(graph), connection="strong")[0] == 1
    assert (graph.tails != graph.heads).all()
    assert graph.counts.total("kept") + graph.counts.total("skipped") == 900
    stops = np.flatnonzero(graph.is_stop)
    snapped = Snapper(graph).snap(graph.xy[stops])
    assert np.array_equal(snapped.nodes, stops)
    assert not snapped.walks.any()


def test_a_landing_and_a_link_can_both_meet_one_road_between_its_nodes(roads):
    roads.way((0, -3000), (0, 3000)).way((100, 0), QUAY, tags=FERRY).way(QUAY, VILLAGE)
    roads.way((-600, 1000), (-1600, 1000))
    expected = 3000 * ON_A_STREET + 700 * ON_FOOT + 1200
    assert roads.there_and_back(VILLAGE, (-1600, 1000)) == both_ways(expected)
    assert needs_link(roads, VILLAGE, (-1600, 1000)) == [False, True]
