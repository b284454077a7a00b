import gzip
import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from brute import coordinates

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.options import ReadOptions
from osmowa.geo.projection import store_in_one_go
from osmowa.geo.reading import Reader

pytestmark = pytest.mark.filterwarnings("ignore:.*encoding is guessed")

XY = np.array([[114.17, 22.3], [114.2, 22.38]])
CLEAN = "name,lon,lat,pop\nCafé,114.17,22.3,1200\n香港,114.2,22.38,2.5\n"


@pytest.fixture
def frame():
    return gpd.GeoDataFrame({"pop": [1200, 2.5]}, geometry=shapely.points(XY), crs=4326)


def assert_clean(path, **options):
    found = read_points(path, **{"weight": "pop", **options})
    assert coordinates(found) == pytest.approx(XY, abs=1e-7)
    assert found["weight"].tolist() == [1200, 2.5]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(code, "replace")
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "big5")
        ),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n\r\n,,,\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Clinics by lon, lat and size\n\n" + CLEAN,
        "Clinics 2020,,,\n" + CLEAN,
        CLEAN.replace("lon,lat,pop", "Longitude (°E),LATITUDE,Pop"),
        CLEAN.replace("lon,lat", "X,y"),
        CLEAN.replace("1200", '"1,200"').replace("Café", '"a,\nb"'),
        'lat,lng,pop\n"22,3","114,17",1 200\n22.38°N,114.2 E,"2,5"\n',
    ],
)
def test_a_table_gives_the_same_points_however_it_was_saved(write, content):
    assert_clean(write("a.CSV", content))


@pytest.mark.parametrize("code", ["gbk", "big5"])
def test_the_code_page_is_the_one_in_which_the_column_is_found(write, code):
    assert_clean(
        write("a.csv", CLEAN.replace("pop", "人口").encode(code, "replace")), weight="人口"
    )


def test_a_table_needs_no_header(write):
    for text in (
        "114.17,22.3\n114.2,22.38",
        "a;114,17;22,3\nb;114,2;22,38",
        "114.17 22.3\n114.2  22.38",
        "# two words\n114.17\t22.3\n114.2\t22.38",
    ):
        assert coordinates(read_points(write("a.csv", text))) == pytest.approx(XY)
    assert_clean(
        write("b.csv", "1200,22.3,114.17\n2.5,22.38,114.2"), lon_column=3, lat_column=2, weight="1"
    )
    with pytest.warns(OsmowaWarning, match="longitude, then latitude"):
        read_points(write("c.csv", "9.5,47.1\n"))


def test_other_columns_come_along_and_rows_of_weight_zero_are_counted(write):
    found = read_points(write("a.csv", "zip,beds,lon,lat,Weight\n007,3,1,2,0\n010,4,3,4,5\n"))
    assert found[["zip", "beds", "weight"]].to_numpy().tolist() == [["010", 4, 5]]
    assert {
        "outcome": "skipped",
        "reason": "of weight 0",
        "kind": "row",
        "count": 1,
    } in found.attrs["counts"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n\n22.3,114.17\n", "line 3: latitude 114.17 .* swapped"),
        ("x,y\n835000,817000\n", "line 2: .* names no CRS.*source_crs"),
        ("lon,lat\n114,22\n114,220\n", "line 3: latitude 220 is outside"),
        ("lon,lat\n1,2\n1,about 2\n", "line 3: the latitude 'about 2'"),
        ("lon,lat\n1,2\n1,inf\n", "line 3: the latitude 'inf'"),
        ("lon,lat\n,\nNA,NA\n", "no row with a location"),
        ("lon,lat\n114,17,22,3\n", "line 2: there are 4 cells"),
        ("lon,lat,weight\n1,2,-1\n", "line 2: the weight is -1"),
        ("lon,lat,weight\n1,2,\n", "line 2: the weight is empty"),
        ('lon,lat,weight\n1,2,"1,234"\n', "line 2: the weight '1,234'"),
        ("lon,lat,weight\n1,2,0\n", "1 of weight 0"),
        ('lon,lat,name\n1,2,"a\n3,4,b\n', "line 2: a quote is not closed"),
        ("lon,lat\n", "no rows"),
        ("name,lon,lat\na,1,2\nTotal,1,2\n", "line 3 holds totals"),
        ("a,b\n1,2\n", "among 'a', 'b'"),
        ("1,2,3\n", "cannot tell which columns"),
        ("114.1,oops\n114.2,22.3\n", "cannot tell which columns"),
        ("from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n", "several columns"),
    ],
)
def test_a_bad_table_names_the_line_and_the_mend(write, text, message):
    with pytest.raises(OsmowaError, match=message):
        read_points(write("a.csv", text))


def test_a_projected_table_is_read_in_the_crs_that_is_given(write, frame):
    xy = coordinates(frame.to_crs(2326))
    text = "Easting,Northing,pop\n" + "".join(
        f"{x},{y},{w}\n" for (x, y), w in zip(xy, frame["pop"], strict=True)
    )
    assert_clean(write("a.csv", text), source_crs="EPSG:2326")
    with pytest.raises(OsmowaError, match="look like degrees"):
        read_points(write("b.csv", CLEAN), source_crs="EPSG:2326")


def test_a_missing_column_suggests_the_nearest(write):
    with pytest.raises(OsmowaError, match="Did you mean 'pop'"):
        read_points(write("a.csv", CLEAN), weight="popul")


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.parquet"])
@pytest.mark.parametrize("crs", [4326, 32650])
def test_every_vector_format_gives_the_same_points(tmp_path, frame, name, crs):
    frame = frame.to_crs(crs)
    (frame.to_parquet if "parquet" in name else frame.to_file)(tmp_path / name)
    assert_clean(tmp_path / name)


def test_geojson_is_read_however_it_was_saved(write, frame):
    text = frame.to_json()
    features = json.loads(text)["features"]
    for content in (
        text.encode("utf-16"),
        gzip.compress(text.encode("utf-8-sig")),
        text.replace("1200.0", '"1200"'),
        json.dumps(features),
        text.replace("114.2,", '"114.2",').replace('"Feature"', '"feature"'),
        "\n".join(map(json.dumps, features)),
    ):
        assert_clean(write("a.GeoJSON", content))


def test_a_property_named_elements_does_not_make_an_overpass_reply(write, frame):
    collection = json.loads(frame.assign(elements=[[1], [2]]).to_json())
    for content in (collection, collection["features"]):
        assert_clean(write("a.geojson", json.dumps(content)))


def test_lines_and_polygons_become_centroids(tmp_path):
    hollow = shapely.box(0, 0, 0.004, 0.002).difference(shapely.box(0.0025, 0.0005, 0.0035, 0.0015))
    shapes = [hollow, shapely.LineString([(179.999, 1), (-179.997, 1)]), shapely.Point(5, 6, 7)]
    gpd.GeoSeries(shapes, crs=4326).to_file(tmp_path / "a.gpkg")
    expected = np.array([hollow.centroid.coords[0], (-179.999, 1), (5, 6)])
    assert coordinates(read_points(tmp_path / "a.gpkg")) == pytest.approx(expected, abs=1e-7)


def test_what_a_vector_file_leaves_open_must_be_said(tmp_path, frame):
    frame.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    for layer in ("one", "two"):
        frame.to_file(tmp_path / "a.gpkg", layer=layer)
    for name, message, mend in (
        ("a.shp", "no CRS", {"source_crs": 4326}),
        ("a.gpkg", "'one', 'two'", {"layer": "two"}),
    ):
        with pytest.raises(OsmowaError, match=message):
            read_points(tmp_path / name)
        assert_clean(tmp_path / name, **mend)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[114.2, 22.38]", "[114.2]", "feature 2 has no geometry"),
        ("[114.2, 22.38]", "[835000, 817000]", "feature 2: .* not degrees"),
        ("2.5", "null", "feature 2: the weight"),
        ("}]}", "", "truncated or damaged .line 1"),
    ],
)
def test_bad_geojson_names_the_feature(write, frame, old, new, message):
    with pytest.raises(OsmowaError, match=message):
        read_points(write("a.geojson", frame.to_json().replace(old, new)), weight="pop")


def test_several_files_keep_their_columns_and_come_into_one_crs(write, tmp_path, frame):
    frame[1:].to_crs(2326).to_file(tmp_path / "b.gpkg")
    paths = [write("a.csv", "name,lon,lat,pop\nCafé,114.17,22.3,1200\n"), tmp_path / "b.gpkg"]
    assert_clean(paths)
    found = read_points(paths)
    assert found.columns.tolist() == ["name", "pop", "geometry"]
    assert found["name"].isna().tolist() == [False, True]
    assert found["pop"].tolist() == [1200, 2.5]


def test_weights_in_only_some_of_the_files_are_refused(write):
    paths = [write("a.csv", "lon,lat\n1,2\n"), write("b.csv", "lon,lat,weight\n3,4,900\n")]
    with pytest.raises(OsmowaError, match=r"b.csv has a column of weights, but .*a.csv has none"):
        read_points(paths)
    assert "weight" not in read_points(paths, weight=False)


def test_stored_extracts_count_an_object_once_and_keep_their_credit(opl_file, write, tmp_path):
    paths = [tmp_path / "west.parquet", tmp_path / "east.parquet"]
    for path, text in zip(paths, ("n1 x1 y1\nn2 x2 y1", "n2 x2 y1\nw2 Nn2"), strict=True):
        store_in_one_go(Reader([opl_file(text)], ReadOptions()), "auto", path)
    found = read_points(paths)
    assert found[["osm_type", "osm_id"]].to_numpy().tolist() == [
        ["node", 1],
        ["node", 2],
        ["way", 2],
    ]
    assert {"outcome": "skipped", "reason": "repeated", "kind": "node", "count": 1} in found.attrs[
        "counts"
    ]
    mixed = Reader([*paths, write("a.csv", CLEAN)], ReadOptions(), attribution="The census")
    assert sum(map(len, mixed.batches())) == 6
    assert mixed.attribution == "The census; © OpenStreetMap contributors, ODbL"


def test_stored_extracts_whose_ids_clash_are_refused(opl_file, tmp_path):
    def stored(lon, crs):
        path = tmp_path / f"{lon}-{crs}.parquet"
        store_in_one_go(Reader([opl_file(f"n-1 x{lon} y22.3")], ReadOptions()), crs, path)
        return path

    assert len(read_points([stored(114.1, 32650), stored(114.1, 2326)])) == 1
    with pytest.raises(OsmowaError, match="Node -1 is in two places"):
        read_points([stored(114.1, 32650), stored(114.2, 32650)])
