import geopandas as gpd
import numpy as np
import pytest
import shapely

from osmowa import OsmowaError, read_points
from osmowa.geo.clip import parse_clip

MAP = """
    n1 x0 y0
    n2 x4 y0
    n3 x4 y4
    n4 x0 y4
    n5 Tplace=in x1 y1
    n6 Tplace=middle x2 y2
    n7 Tplace=out x5 y1
    n8 Tplace=fiji x179.5 y-17
    n9 Tplace=fiji x-179.5 y-17
    w1 Nn1,n2,n3
    w2 Nn3,n4,n1
    r1 Ttype=boundary Mw1@outer,w2@outer
    r2 Ttype=boundary Mw1@outer
    r3 Ttype=boundary Mw1@outer,w2@outer,w3@outer
"""
POLY = "name\n1\n 0 0\n 4 0\n 4.0E0 4\n 0 4\nEND\n!2\n 1.5 1.5\n 3 1.5\n 2 3\nEND\nEND\n"


@pytest.fixture
def kept(opl_file):
    return lambda clip: read_points(opl_file(MAP), tags="place", clip=clip).osm_id.tolist()


def test_every_form_of_clip_keeps_what_is_inside(kept, write, tmp_path):
    square = gpd.GeoSeries([shapely.box(0, 0, 4, 4)], crs=4326)
    square.to_crs(3857).to_file(tmp_path / "a.gpkg")
    files = (write("a.geojson", square.to_json()), str(tmp_path / "a.gpkg"))
    for clip in (
        (0, 0, 4, 4),
        "0, 0, 4, 4",
        1,
        "r1",
        square,
        square[0],
        square.__geo_interface__,
        *files,
    ):
        assert kept(clip) == [5, 6]
    assert kept(write("a.poly", POLY)) == [5]


def test_a_clip_may_cross_the_antimeridian(kept):
    jumping = shapely.Polygon([(179, -18), (-179, -18), (-179, -16), (179, -16)])
    for clip in ((179, -18, -179, -16), jumping, shapely.box(179, -18, 181, -16)):
        assert kept(clip) == [8, 9]
    assert len(kept((-180, -90, 180, 90))) == 5
    assert kept((-170, -20, 179.9, 0)) == [8]


def test_the_grid_agrees_with_shapely():
    rng = np.random.default_rng(0)
    area = shapely.union_all(shapely.buffer(shapely.points(rng.uniform(0, 9, (40, 2))), 1))
    points = np.vstack((rng.uniform(-2, 11, (50_000, 2)), shapely.get_coordinates(area)))
    assert (parse_clip(area).holds(points) == shapely.intersects_xy(area, points)).all()


@pytest.mark.parametrize(
    ("clip", "message"),
    [
        (9, "relation 9 is not in the data"),
        (2, "open ring"),
        (3, "missing"),
        ((0, 4, 4, 0), "west, south, east, north"),
        ((0, 4), "Cannot read the clip"),
        (shapely.Point(1, 1), "no area"),
        (shapely.box(8e5, 8e5, 9e5, 9e5), "off the globe"),
        ("absent.poly", "Cannot read absent.poly"),
    ],
)
def test_a_bad_clip_is_refused_with_its_cause(kept, clip, message):
    with pytest.raises(OsmowaError, match=message):
        kept(clip)


@pytest.mark.parametrize(
    ("text", "message"), [(POLY[:-4], "breaks off"), (POLY.replace("4 0", "4"), "line 4")]
)
def test_a_bad_poly_file_is_refused(kept, write, text, message):
    with pytest.raises(OsmowaError, match=message):
        kept(write("a.poly", text))
