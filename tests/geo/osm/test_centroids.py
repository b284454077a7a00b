import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from osmowa import OsmowaError, read_points
from osmowa.base.limits import MAX_RELATION_DEPTH

CORNERS = """
    n1 x10.000 y0.000
    n2 x10.004 y0.000
    n3 x10.004 y0.002
    n4 x10.000 y0.002
"""
# The L from n1 to n2 to n3, as a line. The ellipsoid makes a degree of latitude 0.67% shorter.
BEND = (10.0026637, 0.0003318)


def places(path, **options):
    frame = read_points(path, **options)
    return {
        f"{row.osm_type[0]}{row.osm_id}": (row.geometry.x, row.geometry.y)
        for row in frame.itertuples()
    }


def counts(path, outcome, **options):
    rows = read_points(path, **options).attrs["counts"]
    return {(row["kind"], row["reason"]): row["count"] for row in rows if row["outcome"] == outcome}


def near(lon, lat):
    return pytest.approx((lon, lat), abs=2e-7)


@pytest.mark.parametrize(
    ("way", "expected", "note"),
    [
        ("Nn1,n2,n3", BEND, None),
        ("Tbuilding=yes Nn1,n2,n3,n1", (10.0026667, 0.0006667), None),
        ("Thighway=service,area=yes Nn1,n2,n3,n1", (10.0026667, 0.0006667), None),
        ("Thighway=service Nn1,n2,n3,n1", (10.0023800, 0.0006174), None),
        ("Tbarrier=wall Nn1,n2,n3,n1", (10.0023800, 0.0006174), None),
        ("Tleisure=track,area=no Nn1,n2,n3,n1", (10.0023800, 0.0006174), None),
        ("Nn1,n2,n9,n3", BEND, "incomplete"),
        ("Nn9,n1,n2,n3,n9", (10.0026667, 0.0006667), "incomplete"),
        ("Nn3", (10.004, 0.002), "with one node"),
        ("Nn3,n3", (10.004, 0.002), None),
        ("Nn1,n2,n1", (10.002, 0.0), "with zero area"),
        ("Nn1,n3,n2,n4,n1", (10.002, 0.001), "with a self-crossing ring"),
    ],
)
def test_a_way_becomes_its_centroid(opl_file, way, expected, note):
    path = opl_file(f"{CORNERS} w1 {way}")
    assert places(path)["w1"] == near(*expected)
    assert counts(path, "noted") == ({("way", note): 1} if note else {})


def test_just_the_rings_that_shapely_finds_crossed_are_noted(opl_file):
    rng = np.random.default_rng(0)
    lines, rings = [], []
    for way in range(600):
        # Those that go round twice never turn back, like a pentagram, and yet cross themselves.
        corners, rounds, disorder = rng.integers(5, 10), rng.integers(1, 3), rng.choice([0.1, 1])
        steps = np.arange(corners) + disorder * rng.normal(size=corners)
        angles = rng.choice([-1, 1]) * 2 * np.pi * rounds * steps / corners
        ring = rng.uniform(5e-4, 1e-3, (corners, 1)) * np.c_[np.cos(angles), np.sin(angles)]
        rings.append(ring.round(7))
        names = [f"n{10 * way + corner}" for corner in range(corners)]
        lines += [f"{name} x{x:.7f} y{y:.7f}" for name, (x, y) in zip(names, ring, strict=True)]
        lines.append(f"w{way} N{','.join([*names, names[0]])}")
    crossed = sum(not shapely.LinearRing(ring).is_simple for ring in rings)
    assert 200 < crossed < 500
    noted = counts(opl_file("\n".join(lines)), "noted")
    assert noted == {("way", "with a self-crossing ring"): crossed}


def test_a_fence_or_road_is_an_area_if_its_other_tags_describe_one(opl_file):
    areas = [
        "barrier=fence,amenity=school",
        "building=yes,barrier=wall",
        "barrier=hedge,leisure=park",
        "barrier=fence,power=substation",
        "barrier=wall,landuse=cemetery,building=no",
        "highway=pedestrian,place=square",
        "highway=services",
        "barrier=no",
    ]
    lines = [
        "barrier=fence,building=no",
        "barrier=hedge,natural=tree_row",
        "highway=raceway,leisure=track",
        "barrier=fence,amenity=school,area=no",
        "barrier=fence,name=building",
    ]
    ways = [f"w{n} T{tags} Nn1,n2,n3,n1" for n, tags in enumerate(areas + lines)]
    found = places(opl_file(CORNERS + "\n".join(ways)))
    for n, tags in enumerate(areas + lines):
        expected = (10.0026667, 0.0006667) if tags in areas else (10.0023800, 0.0006174)
        assert found[f"w{n}"] == near(*expected), tags


def test_a_hole_pulls_the_centroid_away(opl_file):
    path = opl_file(f"""{CORNERS}
        n5 x10.0025 y0.0005
        n6 x10.0035 y0.0005
        n7 x10.0035 y0.0015
        n8 x10.0025 y0.0015
        w1 Nn1,n2,n3
        w2 Nn1,n4,n3
        w3 Nn5,n6,n7,n8,n5
        r1 Ttype=multipolygon Mw1@outer,w3@inner,w2@outer
        r2 Ttype=boundary Mw1@,w2@,n5@admin_centre
        r3 Ttype=multipolygon Mw1@outer,w9@outer""")
    found = places(path)
    assert found["r1"] == near(10 + (8 * 0.002 - 0.003) / 7, 0.001)
    assert found["r2"] == near(10.002, 0.001)
    assert found["r3"] == near(*BEND)
    assert counts(path, "noted") == {
        ("relation", "incomplete"): 1,
        ("relation", "with an open ring"): 1,
    }


def test_other_relations_take_the_mean_of_their_members(opl_file):
    path = opl_file(f"""{CORNERS}
        r1 Mn1@,n2@
        r2 Mr1@,n3@
        r3 Mn1@,r4@
        r4 Mn3@,r3@,r4@
        r5 Mr3@
        r6 Mr7@
        r7 Mr6@,n99@""")
    found = places(path)
    assert found["r2"] == near(10.003, 0.001)
    for name in ("r3", "r4", "r5"):
        assert found[name] == near(10.002, 0.001)
    assert counts(path, "noted") == {("relation", "nested"): 4, ("relation", "in a cycle"): 2}
    assert counts(path, "skipped") == {("relation", "without a member in the file"): 2}


@pytest.mark.parametrize("depth", [MAX_RELATION_DEPTH, MAX_RELATION_DEPTH + 1])
def test_nesting_has_a_limit(opl_file, depth):
    path = opl_file("n1 x1 y2\nr0 Mn1@\n" + "".join(f"r{n + 1} Mr{n}@\n" for n in range(depth)))
    if depth > MAX_RELATION_DEPTH:
        with pytest.raises(OsmowaError, match="nested more than"):
            read_points(path)
    else:
        assert places(path)[f"r{depth}"] == near(1, 2)


def test_incomplete_objects_can_be_skipped(opl_file):
    path = opl_file(
        f"{CORNERS} n5\n w1 Nn1,n9\n w2 Nn8,n5\n w3 Nn1,n2\n r1 Mw1@\n r2 Mr1@\n r3 Mw3@"
    )
    assert counts(path, "skipped", incomplete="skip") == {
        ("node", "without a location"): 1,
        ("way", "without a member in the file"): 1,
        ("way", "incomplete"): 1,
        ("relation", "incomplete"): 2,
    }


def test_bounding_box_centers_are_an_option(opl_file):
    found = places(opl_file(f"{CORNERS} w1 Nn1,n2,n3\n r1 Mn1@,n2@\n r2 Mr1@,n4@"), position="bbox")
    assert found["w1"] == near(10.002, 0.001)
    assert found["r2"] == near(10.002, 0.001)


@pytest.mark.parametrize("position", ["centroid", "bbox"])
def test_objects_across_the_antimeridian_stay_there(opl_file, position):
    path = opl_file("""
        n1 x179.999 y-17.000
        n2 x-179.997 y-17.000
        n3 x-179.997 y-17.002
        n4 x179.999 y-17.002
        w1 Nn1,n3
        w2 Nn1,n2,n3,n4,n1
        r1 Ttype=multipolygon Mw2@outer
        r2 Mn2@,n4@""")
    found = places(path, position=position)
    for name in ("w1", "w2", "r1", "r2"):
        assert found[name] == near(-179.999, -17.001)


def test_a_ring_around_the_pole_has_its_centroid_there(opl_file):
    path = opl_file("n1 x0 y-89.9\n n2 x120 y-89.9\n n3 x-120 y-89.9\n w1 Nn1,n2,n3,n1")
    assert places(path)["w1"][1] == pytest.approx(-90, abs=1e-4)


def test_centroids_agree_with_shapely_on_the_valid_areas_of_osm_testdata(test_data):
    found = places(test_data / "osm-testdata/all.osm")
    cases = json.loads((test_data / "osm-testdata/tests.json").read_text())
    areas = [area for case in cases for area in case.get("areas", {}).get("default", [])]
    areas = [area for area in areas if area["wkt"] != "INVALID"]
    shapes = gpd.GeoSeries.from_wkt([area["wkt"] for area in areas], crs=4326)
    expected = shapely.get_coordinates(
        shapes.to_crs("+proj=laea +lon_0=7 +lat_0=1").centroid.to_crs(4326)
    )
    ours = np.array([found[f"{area['from_type'][0]}{area['from_id']}"] for area in areas])
    assert len(areas) > 50
    assert ours == pytest.approx(expected, abs=1e-6)
