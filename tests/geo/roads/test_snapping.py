"""Points join the exactly nearest place where one can stop."""

import warnings
from dataclasses import astuple

import numpy as np
import pytest
import shapely
from road_maps import ON_FOOT, STREET, RoadMap

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.roads.coverage import Coverage, check_coverage
from osmowa.geo.roads.graph import BETWEEN_NODES, places_along
from osmowa.geo.roads.nearest import NOT_FOUND, SegmentIndex
from osmowa.geo.roads.snapping import Snapper


def all_distances(points, starts, ends):
    lines = shapely.linestrings(np.stack((starts, ends), axis=1))
    return shapely.distance(shapely.points(points)[:, np.newaxis], lines)


@pytest.mark.parametrize("count", [1, 8, 9, 700])
def test_the_nearest_segment_is_the_one_that_shapely_finds(count):
    random = np.random.default_rng(count)
    starts = 5e6 + random.normal(0, 1000, (count, 2))
    ends = starts + random.normal(0, 1, (count, 2)) * random.choice([0, 10, 3000], (count, 1))
    points = 5e6 + random.normal(0, 1, (300, 2)) * random.choice([1e3, 1e6], (300, 1))
    found = SegmentIndex(starts, ends).nearest(points)

    expected = all_distances(points, starts, ends).min(axis=1)
    assert found.distances == pytest.approx(expected, abs=1e-6)
    places = places_along(starts[found.segments], ends[found.segments], found.fractions)
    assert np.hypot(*(places - points).T) == pytest.approx(expected, abs=1e-6)


def test_a_search_ignores_a_range_of_labels_and_all_beyond_its_reach():
    random = np.random.default_rng(0)
    starts, points = random.uniform(0, 1000, (2, 400, 2))
    ends = starts + random.normal(0, 10, starts.shape)
    labels = (starts[:, 0] // 200).astype(int)
    lowest = random.integers(0, 5, 400)
    index = SegmentIndex(starts, ends)
    found = index.nearest_outside(points, points, labels, lowest, lowest + 1, reach=50)

    distances = all_distances(points, starts, ends)
    is_ignored = np.isin(labels - lowest[:, np.newaxis], (0, 1))
    expected = np.where(is_ignored | (distances > 50), np.inf, distances).min(axis=1)
    assert found.distances == pytest.approx(expected)
    assert np.array_equal(found.segments == NOT_FOUND, np.isinf(expected))


def test_of_equally_near_segments_the_first_wins():
    corners = np.random.default_rng(0).permutation(np.mgrid[:20, :20].reshape(2, -1).T * 2.0)
    starts, ends = corners, corners + np.array([2, 0])
    points = corners + 1
    found = SegmentIndex(starts, ends).nearest(points)
    assert np.array_equal(found.segments, all_distances(points, starts, ends).argmin(axis=1))


def test_a_node_wins_over_a_road_that_passes_under_it():
    index = SegmentIndex(np.array([[-1.0, 0], [0, 0]]), np.array([[1.0, 0], [0, 1]]))
    assert index.nearest(np.zeros((1, 2))).segments.tolist() == [1]


@pytest.mark.parametrize(
    ("tags", "walk"),
    [
        ("highway=motorway,oneway=no", 490),
        ("highway=motorway_link", 490),
        ("highway=trunk,motorroad=yes", 490),
        (f"{STREET},tunnel=yes", 490),
        ("route=ferry", 490),
        (f"{STREET},tunnel=building_passage", 10),
    ],
)
def test_nobody_gets_on_or_builds_where_one_cannot_stop(roads, tags, walk):
    roads.way((0, 0), (0, 500), (4000, 500), (4000, 0)).way((0, 0), (2000, 0), (4000, 0), tags=tags)
    graph = roads.graph()
    snapped = Snapper(graph).snap(roads.xy(graph, (2000, 10)))
    assert snapped.walks == pytest.approx([walk * ON_FOOT], rel=2e-3)
    assert graph.is_stop[graph.osm_ids == roads.node_id((2000, 0))].tolist() == [walk == 10]


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return RoadMap(tmp_path_factory.mktemp("street")).way((0, 0), (700, 0), (1000, 0)).graph()


def test_a_point_that_rounding_moved_off_a_node_is_at_the_node(street):
    offsets = np.random.default_rng(0).normal(0, 1e-5, (50, 2))
    snapped = Snapper(street).snap(street.xy[1] + np.vstack((offsets, [0.01, 0])))
    assert snapped.nodes.tolist() == [1] * 50 + [BETWEEN_NODES]
    assert not snapped.walks[:50].any()


def test_no_points_snap_to_nothing_and_bad_points_are_refused(street):
    assert len(Snapper(street).snap(np.empty((0, 2)))) == 0
    with pytest.raises(OsmowaError, match="row 1"):
        Snapper(street).snap(np.array([[0, 0], [np.nan, 0]]))


def north_of(street, *metres):
    return Snapper(street).snap(street.xy[0] + np.outer(metres, (0, 1)))


def test_demand_near_the_roads_passes_in_silence(street):
    with warnings.catch_warnings(action="error"):
        assert check_coverage(street, north_of(street, 0, 990)).far_points == 0


def test_demand_far_from_any_road_is_counted_in_a_warning(street):
    message = r"2 of 3 points \(a weight of 3,000, or 75%\).*1 km from any road for driving.*8.0 km"
    with pytest.warns(OsmowaWarning, match=message):
        check_coverage(street, north_of(street, 10, 2000, 8000), np.array([1000.0, 2500, 500]))


def test_roads_that_miss_most_of_the_demand_are_refused(street):
    with pytest.raises(OsmowaError, match=r"do not cover the demand: 2 of 3 points \(66.7%\)"):
        check_coverage(street, north_of(street, 10, 6000, 90_000))


def test_the_coverages_of_shards_add_up(street):
    snapped, weights = north_of(street, 10, 7000, 2000, 6000), np.array([1.0, 2, 4, 8])
    halves = Coverage.of(snapped[:2], weights[:2]) + Coverage.of(snapped[2:], weights[2:])
    assert astuple(halves) == pytest.approx((4, 15, 3, 14, 10, 0, 0, 7000), rel=1e-6)
