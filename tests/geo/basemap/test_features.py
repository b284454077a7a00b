"""OSM objects end up in the right layer, cut to the frame and within its budget."""

import numpy as np
import pytest
import shapely
from sketches import KM, MISSING, STREET, Sketch, grid, holds, ring

from osmowa.geo.basemap import thinning
from osmowa.geo.basemap.layers import BaseMap, Layer
from osmowa.geo.basemap.thinning import BUDGETS, Collector

DEMAND = grid(0, 0, 10, 10)
LAKE = "type=multipolygon,natural=water"
COUNTRY = "type=boundary,boundary=administrative,admin_level=2"


@pytest.fixture(scope="module")
def base_map(tmp_path_factory):
    sketch = Sketch(tmp_path_factory.mktemp("features"))
    shore = ring(0, 0, 3, 3)
    halves = [sketch.way(shore[:3]), sketch.way(shore[2:][::-1])]
    sketch.relation([*halves, sketch.way(ring(1, 1, 2, 2))], LAKE)
    # Of this lake, the file has only an island.
    sketch.relation([777, sketch.way(ring(5, 1, 6, 2))], LAKE)
    sketch.way([(7, 0), (9, 0), (9, 2), MISSING, (7, 2), (7, 0)], "natural=water")
    sketch.way(ring(0, 4, 1, 5), "landuse=forest")
    sketch.way([(2, 4), (3, 5), (3, 4), (2, 5), (2, 4)], "leisure=park")
    sketch.way([(0, 6), (1, 6), MISSING, (4, 6), (5, 6)], STREET)
    sketch.way([(0, 7), (5, 7)], "highway=motorway")
    sketch.way([(5, 7), (900, 7)], "highway=trunk")
    sketch.way([(500, 8), (600, 8)], "highway=primary")
    sketch.way([(0, 8), (5, 8)], "railway=subway,tunnel=yes")
    sketch.way([(0, 9), (5, 9)], "highway=proposed")
    sketch.relation([sketch.way([(0, 10), (4, 10)]), sketch.way(shore, "maritime=yes")], COUNTRY)
    sketch.node((4, 4), "place=town,name=Small,population=900")
    sketch.node((4, 5), "place=hamlet,name=沙田,name:en=Sha%20%Tin")
    sketch.node((5, 5), "place=town,name=Large,population=12%2c%000")
    sketch.node((6, 6), "place=city")
    sketch.node((90, 6), "place=city,name=Far")
    return sketch.base_map(DEMAND)


def kilometres(shapes):
    return shapely.length(shapes).sum() / KM


def test_a_lake_keeps_its_island(base_map):
    assert holds(base_map.layers[Layer.WATER], (0.5, 0.5), (1.5, 1.5)) == [True, False]


def test_a_lake_that_is_not_all_there_is_only_a_line(base_map):
    assert not any(holds(base_map.layers[Layer.WATER], (5.5, 1.5), (8, 1)))
    assert kilometres(base_map.layers[Layer.RIVER]) == pytest.approx(4 + 6, rel=1e-4)


def test_an_area_that_crosses_itself_is_mended(base_map):
    green = base_map.layers[Layer.GREEN]
    assert shapely.is_valid(green).all()
    assert shapely.area(green).sum() == pytest.approx(1.5 * KM**2, rel=1e-3)


def test_no_road_is_drawn_across_missing_nodes(base_map):
    assert kilometres(base_map.layers[Layer.STREET]) == pytest.approx(2, rel=1e-4)


def test_ways_are_joined_and_end_at_the_frame(base_map):
    (motorway,) = base_map.layers[Layer.MOTORWAY]
    assert motorway.bounds[2] == pytest.approx(base_map.extent[1])


def test_what_is_far_away_unseen_or_unbuilt_is_left_out(base_map):
    for layer in (Layer.MAIN_ROAD, Layer.RAIL, Layer.PATH, Layer.SEA, Layer.FOOTPRINT):
        assert not len(base_map.layers[layer])


def test_a_border_keeps_to_the_land(base_map):
    assert kilometres(base_map.layers[Layer.BORDER]) == pytest.approx(4, rel=1e-4)


def test_labels_come_by_rank_and_then_by_population(base_map):
    assert [label.name for label in base_map.labels] == ["Large", "Small", "沙田"]
    last = base_map.labels[-1]
    assert (last.english, round(last.x), round(last.y)) == ("Sha Tin", 4000, 5000)


def test_a_stored_map_comes_back_the_same(base_map, tmp_path):
    base_map.save(tmp_path / "map.npz")
    loaded = BaseMap.load(tmp_path / "map.npz")
    assert list(loaded.layers) == list(Layer)
    assert all(list(loaded.layers[layer]) == list(base_map.layers[layer]) for layer in Layer)
    for name in ("labels", "attribution", "tolerance", "mapped"):
        assert getattr(loaded, name) == getattr(base_map, name)


def test_the_budgets_fit_a_page():
    assert sum(BUDGETS.values()) + BUDGETS[Layer.COAST] <= 500_000


@pytest.fixture
def frame(tmp_path, monkeypatch):
    """A frame in which each layer may have 300 vertices."""
    monkeypatch.setattr(thinning, "BUDGETS", dict.fromkeys(BUDGETS, 300))
    return Sketch(tmp_path).surroundings(DEMAND)[1]


def test_a_winding_line_is_simplified_to_fit(frame):
    x = np.linspace(0, 10 * KM, 5000)
    line = shapely.LineString(np.column_stack((x, 5 * KM + 500 * np.sin(x / 100))))
    (kept,) = thinning.thinned(np.array([line]), Layer.ROAD, frame)
    assert shapely.get_num_coordinates(kept) <= 300
    assert kept.hausdorff_distance(line) < 0.001 * frame.size


def test_streets_that_cannot_fit_are_given_up_while_reading(frame):
    random, streets = np.random.default_rng(0), Collector(Layer.STREET, frame)
    for _ in range(10):
        streets.add(shapely.linestrings(random.uniform(0, 10 * KM, (500, 2, 2))))
    assert streets.is_abandoned
    assert not len(streets.finish())


def test_of_too_many_lakes_the_largest_stay(frame):
    x, y = np.random.default_rng(0).uniform(0, 9 * KM, (2, 2000))
    sides = np.linspace(100, 900, 2000)
    lakes = Collector(Layer.WATER, frame)
    for batch in np.array_split(shapely.box(x, y, x + sides, y + sides), 10):
        lakes.add(batch)
    assert sorted(shapely.area(lakes.finish())) == pytest.approx(sides[-60:] ** 2)


def test_one_point_has_a_footprint(tmp_path):
    assert holds(Sketch(tmp_path).drawn([(5, 5)], []).layers[Layer.FOOTPRINT], (5, 5)) == [True]


def test_the_demand_alone_gives_a_footprint_with_its_gaps(tmp_path):
    demand = [*grid(0, 0, 3, 10, 40), *grid(7, 0, 10, 10, 40)]
    base_map = Sketch(tmp_path).drawn(demand, [])
    footprint = base_map.layers[Layer.FOOTPRINT]
    assert all(holds(footprint, *demand[::7], (1.51, 5.03)))
    assert holds(footprint, (5, 5)) == [False]
    assert base_map.attribution is None
