"""The sea is drawn where it is certain, and never over the land."""

import numpy as np
import pytest
import shapely
from sketches import COAST, KM, MISSING, Sketch, grid, holds, ring

from osmowa.geo.basemap.layers import Layer

# The land is north of a coast that runs east. It sags, so that the data has sea in its corners.
SHORE = [(0, 4), (2, 3), (4, 1), (5, 0), (6, 1), (8, 3), (10, 4)]
TOWN = [*grid(0, 4.5, 10, 10), (5, 0.3)]
AT_SEA, ON_LAND = [(1, 1), (9, 1)], [(5, 2), (5, 6), (1, 9), (9, 9)]
ROAD = [[(0.2, 5), (5, 5), (5, 8), (9.8, 8)]]


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def sea_of(base_map):
    return base_map.layers[Layer.SEA]


@pytest.mark.parametrize(("lon", "lat"), [(10, 50), (180, -17), (-51, -30), (15, 79)])
def test_an_island_lies_in_the_sea_anywhere_on_the_globe(tmp_path, lon, lat):
    sketch, outline = Sketch(tmp_path, lon, lat), ring(0, 0, 10, 10)
    sketch.way(outline[2:], COAST)
    sketch.way(outline[:3], COAST)
    base_map = sketch.base_map(grid(1, 1, 9, 9))
    assert holds(sea_of(base_map), (-1, 5), (11, 11), (0.5, 5), (5, 5)) == [1, 1, 0, 0]
    (island,) = sea_of(base_map)[0].interiors
    assert shapely.Polygon(island).area == pytest.approx(100 * KM**2, rel=1e-4)


def test_a_coast_that_is_cut_at_missing_nodes_is_closed_at_the_edge_of_the_data(sketch):
    sketch.way([MISSING, *SHORE, MISSING], COAST)
    base_map = sketch.base_map(TOWN)
    assert all(holds(sea_of(base_map), *AT_SEA))
    # Beyond the ends of the coast, nobody knows.
    assert not any(holds(sea_of(base_map), *ON_LAND, (-2, 1), (12, 1)))
    assert holds(base_map.mapped, (5, 5), (-2, 1)) == [True, False]


def test_a_coast_that_ends_short_of_the_edge_is_never_led_inland(sketch):
    # The nearest edge, in the west, lies inland of this end.
    sea = sea_of(sketch.drawn(TOWN, [[(1, 3.5), (1, 2.5), *SHORE[2:]]]))
    assert not any(holds(sea, *ON_LAND, (2, 3.5)))
    sea = sea_of(sketch.drawn(TOWN, [SHORE[1:]], ROAD))
    assert holds(sea, (3, 1), (9, 1), (1, 4), (5, 2)) == [1, 1, 0, 0]


def test_a_coast_that_crosses_the_whole_frame_needs_no_closing(sketch):
    base_map = sketch.drawn(TOWN, [[(-40, 4), *SHORE, (50, 4)]])
    assert holds(sea_of(base_map), (-4, 1), (14, -4), (-4, 9)) == [1, 1, 0]


@pytest.mark.parametrize("coast", [SHORE[::-1], ring(-1, -1, 11, 11)[::-1]], ids=["cut", "island"])
def test_a_reversed_coast_is_only_a_line(sketch, coast):
    base_map = sketch.drawn(TOWN, [coast], ROAD)
    assert not base_map.has_sea
    assert len(base_map.layers[Layer.COAST]) == 1


def test_a_coast_that_contradicts_itself_is_only_a_line(sketch):
    halves = [[(-40, 4), *SHORE[:4]], [*SHORE[3:], (50, 4)][::-1]]
    assert not sketch.drawn(TOWN, halves, ROAD).has_sea


def test_a_small_gap_is_closed(sketch):
    sea = sea_of(sketch.drawn(TOWN, [SHORE[:3], [(4.02, 0.98), *SHORE[3:]]], ROAD))
    assert all(holds(sea, *AT_SEA))
    assert not any(holds(sea, *ON_LAND))


def test_the_sea_does_not_pour_through_a_wide_gap(sketch):
    sea = sea_of(sketch.drawn(TOWN, [SHORE[:2], SHORE[4:]], ROAD))
    assert not any(holds(sea, *ON_LAND, (4, 2), (3, 3)))


@pytest.mark.parametrize("cut", [slice(None, None, -1), slice(4)], ids=["reversed", "open"])
def test_a_faulty_islet_stays_dry_and_leaves_the_sea_around_it(sketch, cut):
    coasts = [[(-40, 4), *SHORE, (50, 4)], ring(1, 1, 1.4, 1.4)[cut]]
    assert holds(sea_of(sketch.drawn(TOWN, coasts)), (1.2, 1.2), (9, 1), (5, 6)) == [0, 1, 0]


def test_half_an_island_keeps_the_roads_behind_it_dry(sketch):
    # Roads keep its ends from being led anywhere.
    coasts = [ring(-1, 4, 11, 11), [(5, 1), (5.1, 1), (5.1, 1.5), (5, 1.5)]]
    roads = [ring(4.6, 0.85, 5.2, 1.65), [(step / 50, 5 + step % 2) for step in range(500)]]
    sea = sea_of(sketch.drawn([*grid(0, 5, 10, 10), (0, 0)], coasts, roads))
    assert holds(sea, (4.7, 1.2), (9, 1)) == [False, True]


def test_far_from_the_coast_of_a_large_island_there_may_be_other_land(sketch):
    base_map = sketch.drawn(grid(1, 1, 199, 199), [ring(0, 0, 200, 200)])
    assert holds(sea_of(base_map), (-20, 100), (-25, 100)) == [True, False]
    assert holds(base_map.mapped, (100, 100), (-25, 100)) == [True, False]


def test_an_islet_does_not_flood_a_mainland_whose_coast_is_missing(sketch):
    assert not sketch.drawn(TOWN, [ring(1, 1, 2, 2)]).has_sea


def test_roads_show_land_where_there_is_no_demand(sketch):
    island, demand = ring(0, 0, 10, 10), grid(1, 1, 9, 9)
    zigzag = [(12 + step % 2, step) for step in range(10)]
    assert sketch.drawn(demand, [island], ROAD).has_sea
    assert not sketch.drawn(demand, [island], [*ROAD, zigzag]).has_sea


def test_the_sea_ends_at_the_outline_that_an_extract_was_cut_to(sketch):
    covered = [(0.5, 11), (0.5, 2), (5, -3), (9.5, 2), (9.5, 11)]
    sea = sea_of(sketch.drawn(TOWN, [SHORE], covered=covered))
    assert holds(sea, (5, -2), (2, 2), (1, 0), (5, 2)) == [1, 1, 0, 0]


@pytest.mark.parametrize("seed", range(20))
def test_no_cut_of_a_winding_coast_floods_the_inhabited_land(sketch, seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    waves = [np.sin(n * angles + random.uniform(0, 7)) / n for n in range(2, 12)]
    radii = 8 + 2 * np.sum(waves, axis=0)
    shore = 5 + radii[:, np.newaxis] * np.column_stack((np.cos(angles), np.sin(angles)))
    land = shapely.Polygon(shore)
    # An extract holds the ways that reach into its box, and the people who live in it.
    corner = random.uniform(-6, 6, 2)
    box = shapely.box(*corner, *(corner + 10))
    ways = [shore.take(range(first, first + 6), axis=0, mode="wrap") for first in range(0, 200, 5)]
    coasts = [way for way in ways if shapely.LineString(way).intersects(box)]
    spots = corner + random.uniform(0, 10, (3000, 2))
    homes = spots[shapely.contains_xy(land, *spots.T)]

    sea = shapely.union_all(sea_of(sketch.drawn(homes, coasts)))
    sea = shapely.transform(sea, lambda xy: xy / KM)
    assert sea.intersection(land).intersection(box).area < 0.01
    assert sea.area > 0.9 * shapely.multipoints(homes).envelope.difference(land).area
