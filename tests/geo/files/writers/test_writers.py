"""Tables for colleagues, read back by other libraries than those that wrote them."""

import csv
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.files.formulas import guarded, unguarded
from osmowa.geo.files.writers import plain, workbook
from osmowa.geo.files.writers.tables import write_tables

FORMATS = ["csv", "xlsx", "gpkg", "geojson"]
CREDIT = "© OpenStreetMap contributors"
FORMULAS = ["=1+1", "+356 2123", "-2+3", "@SUM(A1)", "＝1+1", '=HYPERLINK("a","b")', "{=1+1}"]
NAMES = [*FORMULAS, "'=1+1", "'s-Hertogenbosch", "沙田診所", "a,b\nc", "<r><t>a</r>", "_x0041_"]


def places(**columns):
    """Points in Hong Kong's grid, with these columns."""
    frame = pd.DataFrame(columns)
    east = 836_000 + 100 * np.arange(len(frame))
    shapes = gpd.points_from_xy(east, np.full(len(frame), 820_000), crs=2326)
    return gpd.GeoDataFrame(frame, geometry=shapes)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def sheet_rows(path, name):
    return [list(row) for row in openpyxl.load_workbook(path)[name].values]


def sql_rows(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize("suffix", FORMATS)
def test_osmowa_reads_back_what_it_wrote(tmp_path, suffix):
    count = len(NAMES)
    columns = {
        "name": NAMES,
        "=header": np.arange(count) - 5,
        "change": np.linspace(-1.5, 1.5, count),
        "postcode": ["00120"] * count,
        "phone": ["+35621234567"] * count,
    }
    table, path = places(**columns), tmp_path / f"plan.{suffix}"
    write_tables(path, {"sites": table}, attribution=CREDIT)
    read = read_points(path)
    for name, cells in columns.items():
        assert list(read[name]) == pytest.approx(list(cells)), name
    assert read.to_crs(2326).distance(table).max() < 0.01


def test_no_cell_of_a_csv_file_starts_a_formula(tmp_path):
    texts = [*FORMULAS[:-1], "\t=1", "\r=1", " =1", "a\r=1"]
    path = tmp_path / "a.csv"
    write_tables(path, {"a": pd.DataFrame({"@name": texts, "change": -2.5, "mixed": "-7"})})
    header, *rows = csv_rows(path)
    assert header == ["'@name", "change", "mixed"]
    assert len(rows) == len(texts)
    assert all(name[0] in "'a" for name, _, _ in rows)
    assert {(change, mixed) for _, change, mixed in rows} == {("-2.5", "-7")}


@settings(derandomize=True, max_examples=200)
@given(st.text("'=+-@\t\n 1.ea", max_size=5))
def test_a_guard_comes_off_without_a_trace(text):
    assert unguarded(guarded(text)) == text


def test_a_plain_csv_file_is_what_pandas_writes(tmp_path):
    table = pd.DataFrame(
        {
            "objective": ["centrum:0.1n", 'a "b", c', None],
            "p": [1e-7, np.nan, 1e22],
            "size": [1, -2, 3],
            "gap": [0.1 + 0.2, np.inf, -0.0],
            "fixed": [True, False, True],
        }
    )
    write_tables(tmp_path / "a.csv", {"a": table})
    assert (tmp_path / "a.csv").read_bytes().decode() == table.to_csv(
        index=False, lineterminator="\n"
    )


@pytest.mark.parametrize("table", [{"name": ["沙田"]}, {"名稱": [1]}])
def test_a_csv_file_beyond_ascii_tells_excel_its_encoding(tmp_path, table):
    write_tables(tmp_path / "a.csv", {"a": pd.DataFrame(table)})
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_workbook_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    texts = [*FORMULAS, "007", "1e5", "http://example.org", "\t=1", "<r><t>a</r>"]
    table = pd.DataFrame({"=name": texts, "change": -3, "id": 2**53 + 1, "fixed": True})
    path = tmp_path / "a.xlsx"
    write_tables(path, {"sites": table, "a/b": table[:0]}, attribution=CREDIT)
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["sites", "a_b", "credits"]
    assert {cell.data_type for cell in book["sites"]["A"]} == {"s"}
    assert sheet_rows(path, "sites") == [
        list(table),
        *([text, -3, "9007199254740993", True] for text in texts),
    ]
    assert sheet_rows(path, "credits")[1] == [CREDIT]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    monkeypatch.setattr(plain, "ROWS_AT_ONCE", 3)
    path = tmp_path / "a.xlsx"
    with pytest.warns(OsmowaWarning, match="further sheets"):
        write_tables(path, {"demand": pd.DataFrame({"row": range(5)})})
    assert sheet_rows(path, "demand") == [["row"], [0], [1]]
    assert sheet_rows(path, "demand (2)") == [["row"], [2], [3]]
    assert sheet_rows(path, "demand (3)") == [["row"], [4]]


def test_text_too_long_for_a_cell_is_cut_with_a_warning(tmp_path):
    with pytest.warns(OsmowaWarning, match="'note' of 'a' is cut at 32,767"):
        write_tables(tmp_path / "a.xlsx", {"a": pd.DataFrame({"note": ["x" * 40_000]})})
    assert sheet_rows(tmp_path / "a.xlsx", "a")[1] == ["x" * 32_767]


def test_missing_and_infinite_numbers_give_valid_files(tmp_path):
    table = places(cost=[1.5, np.nan, np.inf], row=np.array([7, None, 9], object))
    for suffix in FORMATS:
        write_tables(tmp_path / f"a.{suffix}", {"a": table}, facts={"gap": np.float64("inf")})
    assert [row[:2] for row in csv_rows(tmp_path / "a.csv")[1:]] == [
        ["1.5", "7"],
        ["", ""],
        ["inf", "9"],
    ]
    assert [row[0] for row in sheet_rows(tmp_path / "a.xlsx", "a")[1:]] == [1.5, None, "inf"]
    assert sql_rows(tmp_path / "a.gpkg", "SELECT cost, row FROM a") == [
        (1.5, 7),
        (None, None),
        (np.inf, 9),
    ]
    collection = json.loads((tmp_path / "a.geojson").read_text(), parse_constant=pytest.fail)
    assert [each["properties"]["cost"] for each in collection["features"]] == [1.5, None, None]
    assert collection["osmowa"] == {"format_version": 1, "gap": None}


@pytest.mark.parametrize("suffix", FORMATS)
def test_odd_cells_are_written_as_text(tmp_path, suffix):
    table = places(
        mixed=np.array([1, "b"], object),
        huge=np.array([10**30, 1], object),
        day=pd.to_datetime(["2020-02-29", "2021-01-01"]),
        kind=pd.Categorical(["x", "y"]),
        control=["a\x01b", "c\0d"],
        half=pd.Series(["a\ud800", "b"], dtype=object),
        nothing=[None, None],
    )
    write_tables(tmp_path / f"a.{suffix}", {"a": table})
    read = read_points(tmp_path / f"a.{suffix}")
    assert list(read["mixed"]) == ["1", "b"]
    assert list(read["huge"]) == [str(10**30), "1"]
    assert str(read["day"][0]).startswith("2020-02-29")
    assert list(read["kind"]) == ["x", "y"]
    assert list(read["control"]) == ["a\x01b", "c\ufffdd"]
    assert list(read["half"]) == ["a\ufffd", "b"]


def test_a_geopackage_has_a_layer_for_each_table_and_the_credits(tmp_path):
    square = shapely.box(0, 0, 1, 1)
    pair = shapely.MultiPolygon([square, shapely.box(2, 2, 3, 3)])
    tables = {
        "sites": places(name=["a"]),
        "service areas": gpd.GeoDataFrame(geometry=[square, pair, None], crs=4326),
        "access": pd.DataFrame({"mean": [1.0]}),
        "none": places(name=["a"])[:0],
    }
    path = tmp_path / "plan.gpkg"
    write_tables(path, tables, attribution=CREDIT)
    assert dict(pyogrio.list_layers(path).tolist()) == {
        "sites": "Point",
        "service areas": "MultiPolygon",
        "access": None,
        "none": "Unknown",
    }
    about = pyogrio.read_info(path, layer="sites")
    assert about["crs"] == "EPSG:2326"
    assert about["layer_metadata"]["attribution"] == CREDIT
    assert sql_rows(path, "SELECT DISTINCT description FROM gpkg_contents") == [(CREDIT,)]
    gpd.read_file(path, layer="sites")
    assert list(tmp_path.iterdir()) == [path]


def test_columns_that_clash_in_a_geopackage_all_keep_their_values(tmp_path):
    columns = {"name": "a", "Name": "b", "name_2": "c", "fid": 7, "GEOM": "d", 'x"; --': "e"}
    table = places(**{name: [cell, cell] for name, cell in columns.items()})
    write_tables(tmp_path / "a.gpkg", {"a": table})
    read = gpd.read_file(tmp_path / "a.gpkg").drop(columns="geometry")
    assert list(read) == ["name", "Name_3", "name_2", "fid", "GEOM", 'x"; --']
    assert list(read.iloc[1]) == list(columns.values())


def test_formats_without_geometry_give_degrees_once(tmp_path):
    area = gpd.GeoDataFrame({"site": [1]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    write_tables(tmp_path / "area.csv", {"a": area})
    assert csv_rows(tmp_path / "area.csv")[1] == ["1", "POLYGON ((1 0, 1 1, 0 1, 0 0, 1 0))"]
    write_tables(tmp_path / "sites.csv", {"a": places(lon=[114.2], lat=[22.3], name=["a"])})
    assert csv_rows(tmp_path / "sites.csv")[0] == ["lon", "lat", "name"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_any_folder_will_do(tmp_path, suffix):
    path = tmp_path / "new! 沙田 #1; a?b.zip" / f"Plan.{suffix.upper()}"
    write_tables(path, {"a": places(name=["a"])})
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch, suffix):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / f"plan.{suffix}"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OsmowaError, match=r"Cannot write .*plan.*No space left"):
        write_tables(path, {"a": places(name=["a"])})
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_geopackage_that_is_open_elsewhere_is_replaced_soundly(tmp_path):
    path = tmp_path / "plan.gpkg"
    write_tables(path, {"a": pd.DataFrame({"name": ["old"]})})
    with closing(sqlite3.connect(path, isolation_level=None)) as viewer:
        viewer.execute("PRAGMA journal_mode=WAL")
        viewer.execute("UPDATE a SET name = 'edited'")
        write_tables(path, {"a": pd.DataFrame({"name": ["new"]})})
        assert sql_rows(path, "SELECT name FROM a") == [("new",)]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(OsmowaError, match=r"'plan.shp'. It must end in .csv, .xlsx"):
        write_tables(tmp_path / "plan.shp", {"a": places(name=["a"])})
