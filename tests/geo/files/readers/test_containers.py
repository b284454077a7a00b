import datetime
import gzip
import json
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely
from commands import ROOT, run
from published import AB, CSV, assert_ab, clinics, read_quietly, workbook, zipped

from osmowa import OsmowaError, OsmowaWarning, read_points

ROWS = [["name", "Latitude", "Longitude"], ["診所", 22.3, 114.17], ["b", "22°19'48\"", "114.19"]]
NOTES = [["Longitude and latitude are in WGS 84"], ["Version", 2, 2020]]
RECORDS = [
    {"name": "診所", "lat": 22.3, "lon": 114.17},
    {"lon": "114.19", "lat": "22.33", "name": "b"},
]
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document xsi:schemaLocation="undeclared">
<Folder><name>North</name><Placemark><name>診所</name><description><![CDATA[<html>]]></description>
  <ExtendedData><Data name="beds"><value>10</value></Data></ExtendedData>
  <Point><coordinates> 114.17, 22.3, 0 </coordinates></Point></Placemark></Folder>
<Folder><name>South</name><Placemark><name>b</name>
  <ExtendedData><SchemaData><SimpleData name="beds">20</SimpleData></SchemaData></ExtendedData>
  <MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>
    114.189,22.329 114.191,22.329 114.191,22.331 114.189,22.331
  </coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder>
</Document></kml>"""
FORMATS = ["csv", "xlsx", "xls", "ods", "json", "geojson", "kml", "parquet", "gpkg", "fgb", "osm"]


@pytest.fixture(scope="module")
def contents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for suffix in ("gpkg", "geojson", "shp"):
        clinics().to_file(folder / f"a.{suffix}")
    clinics().to_file(folder / "a.fgb", spatial_index=False)
    clinics().to_parquet(folder / "a.geoparquet")
    pd.DataFrame(RECORDS).astype({"lat": float, "lon": float}).to_parquet(folder / "a.parquet")
    nodes = "".join(f'<node id="{n + 1}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(AB))
    return {
        **{path.suffix[1:]: path.read_bytes() for path in folder.iterdir()},
        **{suffix: workbook({"Data": ROWS}, suffix) for suffix in ("xlsx", "xls", "ods")},
        "csv": CSV.encode(),
        "json": json.dumps(RECORDS).encode(),
        "kml": KML.encode(),
        "osm": f'<osm version="0.6">{nodes}</osm>'.encode(),
    }


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_is_read_under_any_name_and_in_any_wrapping(write, contents, suffix):
    content = contents[suffix]
    extras = {
        "README.txt": "Made in 2020, 2021",
        "__MACOSX/._a": b"\0\5",
        "doc/map.png": b"\x89PNG",
    }
    archive = zipped({**extras, f"data/2020/a.{suffix}": content})
    files = {
        f"sites! #1;?.{suffix.upper()}": content,
        "download": content,
        "export.aspx": content,
        f"a.{suffix}.gz": gzip.compress(content),
        "HK.ZIP": archive,
        "zip in gzip": gzip.compress(archive),
        "zip in zip": zipped({"inner.zip": archive}),
        "gzip in zip": zipped({f"a.{suffix}.gz": gzip.compress(content)}),
    }
    names = {"osm": None, "kml": "Name"}.get(suffix, "name")
    for name, data in files.items():
        assert_ab(read_quietly(write(name, data)), names)


@pytest.mark.parametrize(
    "name", ["a.xlsx", "a.zip", "a.gpkg", "a.kml", "a.parquet", "a.json", "data"]
)
def test_every_format_is_downloaded_with_or_without_a_suffix(server, contents, name):
    from osmowa.geo.sources.addresses import parse_source
    from osmowa.geo.sources.download import fetch

    content = (
        zipped({"a.csv": CSV}) if name == "a.zip" else contents[name.partition(".")[2] or "csv"]
    )
    for address in (f"/{name}", "/rows/"):
        server.files[address] = content
        source = parse_source(server.url + address)
        fetch(source)
        assert_ab(read_quietly(source.path))


def shapefile(contents, stem):
    return {f"{stem}.{suffix}": contents[suffix] for suffix in ("shp", "shx", "dbf", "prj", "cpg")}


def test_a_shapefile_finds_its_parts_in_any_case_and_packing(write, contents):
    parts = shapefile(contents, "HK!")
    for name, content in parts.items():
        write(f"upper/{name.upper()}", content)
        packed = write(f"packed/{name}.gz", gzip.compress(content))
    assert_ab(read_quietly(packed.with_name("HK!.shp.gz")), "name")
    assert_ab(read_quietly(packed.parents[1] / "upper/HK!.SHP"), "name")
    (packed.parents[1] / "upper/HK!.SHX").unlink()
    assert_ab(read_quietly(packed.parents[1] / "upper/HK!.SHP"), "name")
    archive = zipped(shapefile(contents, "a/b") | {"a/stations.csv": "lon,lat\n1.5,2.5\n"})
    assert_ab(read_quietly(write("a.zip", archive)), "name")


@pytest.mark.parametrize("suffix", ["shp", "dbf"])
def test_a_cut_shapefile_is_refused(write, contents, suffix):
    parts = shapefile(contents, "a") | {f"a.{suffix}": contents[suffix][:-20]}
    with pytest.raises(OsmowaError, match=f"a.zip/a.shp is truncated.*its .{suffix} file"):
        read_points(write("a.zip", zipped(parts)))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "json", "kml", "parquet", "gpkg", "fgb"])
def test_a_cut_file_is_refused(write, contents, suffix):
    with pytest.raises(OsmowaError, match="truncated or damaged"):
        read_points(write(f"a.{suffix}", contents[suffix][: len(contents[suffix]) // 2]))


@pytest.mark.parametrize(("name", "driver"), [("a.gdb", "OpenFileGDB"), ("a.tab", "MapInfo File")])
def test_other_formats_of_gis_are_read_from_a_zip(write, tmp_path, name, driver):
    (tmp_path / "in").mkdir()
    clinics().assign(name="a").to_file(tmp_path / "in" / name, driver=driver)
    files = [path for path in (tmp_path / "in").rglob("*") if path.is_file()]
    archive = zipped({str(path.relative_to(tmp_path)): path.read_bytes() for path in files})
    assert_ab(read_quietly(write("a.zip", archive)))


def test_an_archive_with_several_files_of_points_needs_a_layer(write, contents):
    notes = {"codes.csv": "code,label\n1,a\n", "meta.json": '{"year": 2020}', "notes.txt": "1 2"}
    assert_ab(read_quietly(write("one.zip", zipped(notes | {"a.csv": CSV}))))
    path = write("two.zip", zipped(notes | {"x/a.csv": CSV, "x/b.csv": "lon,lat\n1.5,2.5\n"}))
    with pytest.raises(OsmowaError, match=r"'x/a.csv', 'x/b.csv'.*layer="):
        read_points(path)
    for layer in ("x/a.csv", "a.csv", "A"):
        assert_ab(read_quietly(path, layer=layer))
    shapefiles = write("shp.zip", zipped(shapefile(contents, "a") | shapefile(contents, "b")))
    assert_ab(read_quietly(shapefiles, layer="b"), "name")
    with pytest.raises(OsmowaError, match=r"'a.shp', 'b.shp'"):
        read_points(
            write("shp1.zip", zipped(shapefile(contents, "a") | {"b.shp": contents["shp"]})),
            layer="c",
        )


def test_a_member_cannot_be_written_outside_the_temporary_folder(write, tmp_path):
    assert_ab(read_quietly(write("a.zip", zipped({f"{tmp_path}/out/a.csv": CSV}))))
    assert not (tmp_path / "out").exists()
    with pytest.raises(OsmowaError, match=r"holds no data.*'a.pdf'"):
        read_points(write("b.zip", zipped({"a.pdf": "%PDF"})))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_the_sheet_with_coordinates_is_found_or_chosen(write, suffix):
    titled = [["Clinics"], [], *([None, *row] for row in ROWS)]
    path = write("a", workbook({"Notes": NOTES, "Empty": [], "Clinics": titled}, suffix))
    found = read_quietly(path)
    assert_ab(found, "name")
    assert found.attrs["read_as"][0]["sheet"] == "Clinics"
    path = write("b", workbook({"2019": ROWS[:2], "2020": ROWS}, suffix))
    with pytest.raises(OsmowaError, match=r"several sheets.*'2019', '2020'.*sheet="):
        read_points(path)
    for sheet in ("2020", 2020, 2):
        assert_ab(read_quietly(path, sheet=sheet))
    with pytest.raises(OsmowaError, match="no sheet '2021'"):
        read_points(path, sheet="2021")


def test_a_sheet_names_its_rows_and_keeps_its_types(write):
    rows = [
        [],
        ["code", "lon", "lat", "weight"],
        ["007", 114.17, 22.3, 1.125],
        [8, 114.19, 22.33, 2],
    ]
    found = read_quietly(write("a.xlsx", workbook({"S": rows})))
    assert found[["code", "weight"]].to_numpy().tolist() == [["007", 1.125], ["8", 2]]
    with pytest.raises(OsmowaError, match=r"sheet 'S', row 5: the weight '12\.500' is ambiguous"):
        read_points(write("a.xlsx", workbook({"S": [*rows, [9, 114.2, 22.4, "12.500"]]})))


def test_an_option_that_the_file_has_no_use_for_is_pointed_out(write):
    with pytest.warns(OsmowaWarning, match="no use for 'Data'.*sheet="):
        read_points(write("a.csv", CSV), sheet="Data")


NESTED = [
    {"name": each["name"], "at": {"lat": each["lat"], "lng": each["lon"]}} for each in RECORDS
]
WITH_GEOJSON = [
    {"name": name, "geom": point.__geo_interface__} for name, point in clinics().to_numpy()
]
ESRI = {
    "spatialReference": {"wkid": 102140, "latestWkid": 2326},
    "features": [
        {"attributes": {"name": name}, "geometry": {"x": point.x, "y": point.y}}
        for name, point in clinics().to_crs(2326).to_numpy()
    ],
}


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(map(json.dumps, RECORDS)),
        {"success": True, "result": {"fields": [{"id": "lat"}], "records": RECORDS}},
        {"a1": RECORDS[0], "a2": RECORDS[1]},
        {"data": clinics().__geo_interface__},
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "geometry": None, "properties": each} for each in RECORDS
            ],
        },
        [{"name": name, "coordinates": [point.x, point.y]} for name, point in clinics().to_numpy()],
        ROWS,
        NESTED,
        pd.DataFrame(RECORDS).to_dict("list"),
        pd.DataFrame(RECORDS).to_json(),
        pd.DataFrame(RECORDS).to_json(orient="split"),
        WITH_GEOJSON,
        ESRI,
    ],
)
def test_json_is_read_as_services_give_it(write, content):
    text = content if isinstance(content, str) else json.dumps(content)
    assert_ab(read_quietly(write("a.json", text)), "name")


def test_geojson_keeps_its_own_crs_and_topojson_takes_one(write):
    assert_ab(read_quietly(write("a.geojson", clinics().to_crs(2326).to_json())))
    points = [{"type": "Point", "coordinates": xy} for xy in AB.tolist()]
    objects = {"sites": {"type": "GeometryCollection", "geometries": points}}
    topology = json.dumps({"type": "Topology", "objects": objects, "arcs": []})
    assert_ab(read_quietly(write("a.json", topology), source_crs=4326))


def test_kml_keeps_its_data_and_a_folder_can_be_chosen(write):
    path = write("a.kmz", zipped({"doc.kml": KML, "files/icon.png": b"\x89PNG"}))
    index = "<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink></kml>"
    assert_ab(read_quietly(write("b.kmz", zipped({"doc.kml": index, "layers/a.kml": KML}))))
    assert read_quietly(path, weight="beds")["weight"].tolist() == [10, 20]
    with pytest.warns(OsmowaWarning, match="among whole numbers"):
        found = read_points(write("b.kml", KML.replace(">10<", ">2.125<")), weight="beds")
    assert found["weight"].tolist() == [2.125, 20]
    assert read_quietly(path, layer="South")["Name"].tolist() == ["b"]


def test_a_table_with_no_geometry_is_read_by_its_columns(tmp_path):
    table = pd.DataFrame({"name": ["診所", "b"], "LON": AB[:, 0], "LAT": AB[:, 1]})
    for name in ("a.gpkg", "a.dbf"):
        pyogrio.write_dataframe(table, tmp_path / name)
        assert_ab(read_quietly(tmp_path / name), "name")
    pq.write_table(pa.table({"g": shapely.to_wkb(shapely.points(AB)).tolist()}), tmp_path / "a.pq")
    assert_ab(read_quietly(tmp_path / "a.pq"))


def test_a_bad_date_in_a_column_that_is_not_used_stops_nothing(write, tmp_path):
    frame = clinics().assign(day=pd.to_datetime(["2020-01-02", "2020-03-04"]))
    frame.to_file(tmp_path / "a.gpkg")
    assert read_quietly(tmp_path / "a.gpkg")["day"][0] == datetime.datetime(2020, 1, 2)
    gpkg = (tmp_path / "a.gpkg").read_bytes()
    geojson = clinics().assign(day=["2020-02-30", "0000-00-00"]).to_json()
    far = pa.array([2**31 - 1, 0], pa.int32()).cast(pa.date32())
    zoned = pa.array([2**62, 0]).cast(pa.timestamp("ms", "Nowhere/City"))
    pq.write_table(
        pa.table({"lon": AB[:, 0], "lat": AB[:, 1], "a": far, "b": zoned}), tmp_path / "a.pq"
    )
    for content in (
        gpkg.replace(b"2020-03-04", b"2020-02-30"),
        gpkg.replace(b"2020-03-04", b"0000-00-00"),
        geojson,
        (tmp_path / "a.pq").read_bytes(),
    ):
        assert_ab(read_quietly(write("dated", content)))


def test_a_date_beyond_the_calendar_does_not_stop_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row, day in zip(ROWS, ("opened", 1e12, -1e9), strict=True):
        book.active.append([*row, day])
    for cell in book.active["D"]:
        cell.number_format = "yyyy-mm-dd"
    book.save(tmp_path / "a.xlsx")
    assert_ab(read_quietly(tmp_path / "a.xlsx"))


@pytest.mark.skipif(sys.platform != "linux", reason="it sets the priority of single threads")
def test_no_thread_of_a_library_calls_python(write, contents, tmp_path):
    """One that still waits for its turn when Python exits aborts the process."""
    paths = [write(f"a.{suffix}", contents[suffix]) for suffix in (*FORMATS, "geoparquet")]
    done = run([sys.executable, ROOT / "tests/foreign_threads.py", *paths], tmp_path)
    assert json.loads(done.stdout) == {path.name: 0 for path in paths}
