"""Which ways each mode uses, in which direction and how fast.

Each map is a ladder with one rung for each case, so that one reading serves a whole table.
"""

import math
from functools import cache

import numpy as np
import pytest
from road_maps import STREET, RoadMap, counted

from osmowa.base.errors import OsmowaError
from osmowa.geo.roads.building import build_graph
from osmowa.geo.roads.quantities import duration, speed_limit

# Tags, and the km/h with the way and against it. 0 is closed.
WAYS = {
    "drive": [
        (STREET, 25, 25),
        (f"{STREET},oneway=yes", 25, 0),
        (f"{STREET},oneway=-1", 0, 25),
        (f"{STREET},oneway=alternating", 25, 25),
        (f"{STREET},oneway=reversible", 0, 0),
        (f"{STREET},oneway=yes,oneway:bicycle=no", 25, 0),
        (f"{STREET},junction=roundabout", 25, 0),
        (f"{STREET},junction=circular,oneway=no", 25, 25),
        ("highway=motorway", 90, 0),
        ("highway=motorway,oneway=no", 90, 90),
        (f"{STREET},access=private", 0, 0),
        (f"{STREET},access=destination", 25, 25),
        (f"{STREET},access=no,motor_vehicle=yes", 25, 25),
        (f"{STREET},motor_vehicle=yes,motorcar=no", 0, 0),
        (f"{STREET},vehicle=no,bicycle=yes", 0, 0),
        (f"{STREET},motor_vehicle=agricultural;forestry", 0, 0),
        (f"{STREET},motor_vehicle=forestry; destination", 25, 25),
        (f"{STREET},motor_vehicle=unknown,access=no", 0, 0),
        (f"{STREET},motor_vehicle:backward=no", 25, 0),
        (f"{STREET},area=yes", 0, 0),
        ("highway=service,service=emergency_access", 0, 0),
        ("highway=footway", 0, 0),
        ("highway=steps,access=yes", 0, 0),
        ("highway=track", 0, 0),
        ("highway=track,access=yes", 10, 10),
        ("highway=construction,construction=primary,motor_vehicle=yes", 0, 0),
        ("highway=proposed", 0, 0),
        ("highway=primary,maxspeed=50", 40, 40),
        ("highway=primary,maxspeed=30 mph", 38.62, 38.62),
        ("highway=primary,maxspeed=DE:rural", 80, 80),
        ("highway=primary,maxspeed:type=DE:urban", 40, 40),
        ("highway=primary,maxspeed=none", 112, 112),
        ("highway=primary,maxspeed=signals", 65, 65),
        ("highway=primary,maxspeed=100,maxspeed:backward=50", 80, 40),
        ("highway=primary,maxspeed=100,surface=gravel", 40, 40),
        ("highway=primary,smoothness=impassable", 0, 0),
        ("highway=primary,impassable=yes", 0, 0),
        ("route=ferry", 5, 5),
        ("route=ferry,duration=00:01", 30, 30),
        ("route=ferry,duration=00:01,oneway=yes", 30, 0),
        ("route=ferry,motor_vehicle=no", 0, 0),
        ("route=shuttle_train", 10, 10),
    ],
    "walk": [
        (f"{STREET},oneway=yes,maxspeed=30", 5, 5),
        (f"{STREET},junction=roundabout", 5, 5),
        (f"{STREET},vehicle=no", 5, 5),
        (f"{STREET},foot=no", 0, 0),
        (f"{STREET},access=private,foot=permissive", 5, 5),
        ("highway=steps,oneway:foot=yes", 5, 0),
        ("highway=motorway,access=yes", 0, 0),
        ("highway=trunk", 5, 5),
        ("highway=trunk,motorroad=yes", 0, 0),
        ("highway=cycleway", 0, 0),
        ("highway=cycleway,foot=designated", 5, 5),
        ("highway=pedestrian,area=yes", 5, 5),
        ("highway=path,surface=sand", 2.5, 2.5),
        ("man_made=pier", 5, 5),
        ("railway=platform", 5, 5),
        ("railway=rail", 0, 0),
        ("route=ferry,motor_vehicle=no,duration=PT2M", 15, 15),
    ],
    "cycle": [
        (f"{STREET},oneway=yes", 15, 0),
        (f"{STREET},oneway=yes,oneway:bicycle=no", 15, 15),
        (f"{STREET},oneway=yes,cycleway:left=opposite_lane", 15, 15),
        (f"{STREET},oneway:bicycle=-1", 0, 15),
        (f"{STREET},junction=roundabout", 15, 0),
        (f"{STREET},motor_vehicle=no", 15, 15),
        (f"{STREET},vehicle=no", 0, 0),
        (f"{STREET},bicycle=use_sidepath", 0, 0),
        (f"{STREET},bicycle=dismount", 4, 4),
        (f"{STREET},maxspeed=10", 10, 10),
        (f"{STREET},maxspeed=50", 15, 15),
        ("highway=motorway", 0, 0),
        ("highway=footway", 4, 4),
        ("highway=footway,bicycle=yes", 15, 15),
        ("highway=steps", 2, 2),
        ("highway=track,surface=gravel", 6, 6),
    ],
}
# The tags of a node in the middle of a street, and the modes that pass it.
NODES = [
    ("barrier=bollard", "walk cycle"),
    ("barrier=bollard,bollard=rising", "drive walk cycle"),
    ("barrier=bollard,motor_vehicle=yes", "drive walk cycle"),
    ("barrier=gate", "drive walk cycle"),
    ("barrier=gate,access=private", ""),
    ("barrier=gate,access=no,foot=yes", "walk"),
    ("barrier=gate,locked=yes", ""),
    ("barrier=toll_booth", "drive walk cycle"),
    ("barrier=wall", ""),
    ("barrier=kerb", "walk cycle"),
    ("barrier=kerb,kerb=lowered", "drive walk cycle"),
    ("highway=crossing,bicycle=no", "drive walk cycle"),
]
RUNG_METRES = 500


def ladder(folder, rungs):
    """Rungs with these tags between two streets, which also meet at one end."""
    roads = RoadMap(folder)
    easts = [100 * number for number in range(-1, len(rungs))]
    roads.way(*((x, 0) for x in reversed(easts)), *((x, RUNG_METRES) for x in easts))
    for number, tags in enumerate(rungs):
        roads.way((100 * number, 0), (100 * number, RUNG_METRES), tags=tags)
    return roads


def rung_speeds(roads, graph, number):
    tail, head = (roads.node_id((100 * number, north)) for north in (0, RUNG_METRES))
    is_rung = (graph.osm_ids[graph.tails] == tail) & (graph.osm_ids[graph.heads] == head)
    if not is_rung.any():
        return 0, 0
    return tuple(3.6 * RUNG_METRES / cost[is_rung][0] for cost in (graph.forward, graph.backward))


@pytest.fixture(scope="module")
def way_ladder(tmp_path_factory):
    @cache
    def for_mode(mode):
        roads = ladder(tmp_path_factory.mktemp(mode), [case[0] for case in WAYS[mode]])
        return roads, roads.graph(mode)

    return for_mode


@pytest.mark.parametrize(("mode", "case"), [(m, case) for m in WAYS for case in WAYS[m]], ids=str)
def test_tags_decide_a_ways_directions_and_speeds(way_ladder, mode, case):
    speeds = rung_speeds(*way_ladder(mode), WAYS[mode].index(case))
    assert speeds == pytest.approx(case[1:], rel=1e-3)


@pytest.mark.parametrize("mode", WAYS)
def test_the_rules_are_the_same_for_a_text_file(way_ladder, mode):
    roads, graph = way_ladder(mode)
    from_text = build_graph([roads.path], mode)
    for name, value in vars(graph).items():
        assert np.all(getattr(from_text, name) == value), name


def test_every_road_is_counted_once_with_its_reason(way_ladder):
    _, graph = way_ladder("drive")
    assert counted(graph, "skipped") == {
        "areas": 1,
        "closed or private": 6,
        "impassable": 2,
        "not for driving": 4,
        "of changing direction": 1,
        "unbuilt or of an unknown kind": 2,
    }
    assert graph.counts.total("kept") + graph.counts.total("skipped") == len(WAYS["drive"]) + 1
    assert counted(graph, "noted") == {"with an unreadable maxspeed": 1}


@pytest.mark.parametrize("mode", WAYS)
def test_barriers_stop_some_modes_and_can_be_reached_from_both_sides(tmp_path, mode):
    roads = ladder(tmp_path, ["highway=proposed"] * len(NODES))
    middles = [(100 * number, 250) for number in range(len(NODES))]
    for middle, (tags, _) in zip(middles, NODES, strict=True):
        roads.way((middle[0], 0), middle, (middle[0], RUNG_METRES)).tag(middle, tags)
    graph = roads.graph(mode)
    for middle, (tags, passing) in zip(middles, NODES, strict=True):
        is_copy = graph.osm_ids == roads.node_id(middle)
        assert is_copy.sum() == (1 if mode in passing else 2), tags
        assert graph.is_stop[is_copy].sum() == 1


def test_speeds_can_be_overridden_and_kinds_opened_or_closed(tmp_path):
    rungs = [
        "highway=primary,maxspeed=100",
        "highway=primary,surface=mud",
        "highway=secondary",
        "highway=track",
        "highway=service,motor_vehicle=yes",
        "route=ferry",
        "highway=tertiary",
    ]
    roads = ladder(tmp_path, rungs)
    speeds = {"primary": 33, "secondary": "10 mph", "track": 12.5, "service": 0, "ferry": 20}
    graph = roads.graph(speeds=speeds | {"walk": 3.6})
    found = [rung_speeds(roads, graph, number)[0] for number in range(len(rungs))]
    assert found == pytest.approx([33, 10, 16.09, 12.5, 0, 20, 40], rel=1e-3)
    assert graph.walk_cost == pytest.approx(1)


def test_the_speed_on_foot_holds_on_every_way_of_a_walk(tmp_path):
    roads = ladder(tmp_path, [STREET, "highway=path,surface=sand", "highway=steps"])
    graph = roads.graph("walk", speeds={"walk": 3, "steps": 1})
    found = [rung_speeds(roads, graph, number)[0] for number in range(3)]
    assert found == pytest.approx([3, 1.5, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speeds": {"residental": 20}}, "Did you mean 'residential'"),
        ({"speeds": {7: 20}}, "7 is no kind of way"),
        ({"speeds": 30}, "does not say on which roads"),
        *(
            ({"speeds": {"primary": value}}, "is no speed for 'primary'")
            for value in (-5, np.nan, np.inf, 1e9, True, None, "fast", "30 m/s", [30])
        ),
        ({"speeds": {"walk": 0}}, "0 is no speed for 'walk'"),
        ({"mode": "driving"}, "Did you mean 'drive'"),
        ({"measure": "length"}, "not one of time, distance"),
        ({"direction": None}, "not one of to_site, from_site"),
        ({"crs": "degrees"}, "cannot be measured in degrees"),
        ({"crs": "EPSG:4326"}, "is in degrees"),
    ],
    ids=str,
)
def test_bad_options_are_refused_before_a_file_is_opened(tmp_path, options, message):
    with pytest.raises(OsmowaError, match=message):
        build_graph([tmp_path / "absent.pbf"], **options)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("7.5 km/h", 7.5),
        ("20mph", 32.187),
        ("10 knots", 18.52),
        ("50;30", 30),
        ("walk", 7),
        ("IT:urban", 50),
        ("RU:urban", 60),
        ("DE:zone30", 30),
        ("DE:zone:20", 20),
        ("GB:zone20", 32.187),
        ("GB:nsl_single", 96.561),
        *((text, math.nan) for text in ("", "0", "5000", "-30", "variable", "DE:x", "30 parsecs")),
    ],
)
def test_speed_limits_are_read_as_the_wiki_writes_them(text, kmh):
    assert speed_limit(text) == pytest.approx(kmh, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("45", 45),
        ("2:30", 150),
        ("33:31", 2011),
        ("00:04:30", 4.5),
        ("PT1H5M", 65),
        ("P1DT2H", 1560),
        ("P2D", 2880),
        ("20 min", 20),
        ("1 h 30 min", 90),
        *((text, math.nan) for text in ("", "0", "00:00", "P13M", "long", "1:2:3:4", "9" * 400)),
    ],
    ids=lambda value: str(value)[:12],
)
def test_durations_are_read_as_the_wiki_writes_them(text, minutes):
    assert duration(text) / 60 == pytest.approx(minutes, nan_ok=True)
