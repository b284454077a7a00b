import csv
import io
import random

import pytest
from published import CSV, assert_ab, read_quietly

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.files.readers import delimited


@pytest.mark.parametrize("separator", "~^:#$*!@/_=¦§，\x01\x1f")
def test_any_character_can_separate_the_cells(write, separator):
    text = CSV.replace(",", separator)
    assert_ab(read_quietly(write("a.csv", text)), "name")
    assert_ab(read_quietly(write("b.csv", text.partition("\n")[2])))


@pytest.mark.parametrize(
    "header",
    [
        "name,lon,lat\n#loc+name,#geo+lon,#geo+lat",
        "name,Wschód,Północ\n#loc +name,#geo +lon,#geo +lat",
        "name,lon,lat\n名稱,經度,緯度",
        "name,lon,lat\n,degrees_east,degrees_north",
        "name,Coordinates,\n,lon,lat",
        "Longitude and latitude, by lon, lat and name, 2020\n\n# notes\nname,lon,lat",
    ],
)
def test_a_header_may_take_several_rows(write, header):
    assert_ab(read_quietly(write("a.csv", CSV.replace("name,lon,lat", header))), "name")


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("column", [0, 3])
@pytest.mark.parametrize("closing", ['12" pizza', 'pipe 12"'])
@pytest.mark.filterwarnings("ignore:.*a quote would swallow")
def test_two_stray_quotes_swallow_no_rows(write, separator, column, closing):
    names = ["Z", '"A', "B", "C", closing, "D"]
    rows = [["id", "lon", "lat", "note"]] + [["i", f"114.1{n}", "22.3", "n"] for n in range(6)]
    for row, name in zip(rows, ["name", *names], strict=True):
        row[column] = name
    found = read_points(write("a.txt", "\n".join(map(separator.join, rows))))
    assert found["name"].tolist() == names


def test_a_quote_that_could_be_meant_either_way_is_announced(write):
    with pytest.warns(OsmowaWarning, match="line 2: a quote would swallow"):
        assert_ab(read_points(write("a.csv", 'lon,lat,n\n114.17,22.3,"a\n114.19,22.33,b"\n')))


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('6" pipe', '6" pipe'),
        ('"Joe\'s" Bar', '"Joe\'s" Bar'),
        ('"The "Best" Cafe, Central"', 'The "Best" Cafe, Central'),
        ('"Flat 1\n12, 14, Main St"', "Flat 1\n12, 14, Main St"),
        ("Total", "Total"),
        ("#1", "#1"),
        ("NA", "NA"),
        ("=1+1", "=1+1"),
        (" Cafe\u0301\xa0Bar ", "Café Bar"),
        pytest.param("x" * 2_000_000, "x" * 2_000_000, id="long"),
        pytest.param('"' + "x,\n" * 50_000 + 'x"', "x,\n" * 50_000 + "x", id="long and quoted"),
    ],
)
def test_odd_names_are_kept(write, cell, name):
    found = read_quietly(write("a.csv", f'lon,lat,name\n114.17,22.3,"a\nb"\n114.19,22.33,{cell}\n'))
    assert_ab(found)
    assert found["name"].tolist() == ["a\nb", name]


def test_a_row_of_totals_is_no_point(write):
    assert len(read_quietly(write("a.csv", "n,lon,lat\na,114.17,22.3\nTotal,114.19,22.3\n"))) == 2
    with pytest.raises(OsmowaError, match="line 4 holds totals"):
        read_points(write("a.csv", CSV + "Total,228.36,44.63\n"))
    with pytest.warns(OsmowaWarning, match="line 4"):
        assert_ab(read_points(write("a.csv", CSV + "合計,,\n")))


@pytest.mark.parametrize("block_bytes", [64, 1 << 20])
@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_csv_module_writes_is_read_with_its_lines(
    write, monkeypatch, seed, block_bytes
):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
    rng = random.Random(seed)
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting)
    writer.writerow(["a", "lon", "lat", "b"])
    letters = 'xyzé香 ,;"\t|' + "\n" * (seed % 2)
    names = [f"<{''.join(rng.choices(letters, k=rng.randrange(5)))}>" for _ in range(120)]
    for number in range(60):
        writer.writerow([names[number], 114 + number / 128, 22.5, names[60 + number]])
        text.write("\r\n" * (rng.random() < 0.05))
    line = text.getvalue().count("\n") + 1
    writer.writerow(["last", "", "", ""])
    with pytest.warns(OsmowaWarning, match=rf"\(line {line}\)"):
        found = read_points(write("a.csv", text.getvalue()))
    assert [*found["a"], *found["b"]] == names
    assert found.geometry.x.tolist() == [114 + number / 128 for number in range(60)]


def test_chosen_columns_alone_are_kept(write):
    path = write("a.csv", "name,lon,lat,code,weight\n診所,114.17,22.3,0x1F,1\nb,114.19,22.33,7,2\n")
    assert read_quietly(path)["code"].tolist() == ["0x1F", "7"]
    assert read_quietly(path, columns=["Name"]).columns.tolist() == ["name", "weight", "geometry"]
    with pytest.raises(OsmowaError, match="Did you mean 'name'"):
        read_points(path, columns=["nam"])


def test_osm_objects_keep_the_tags_that_are_asked_for(opl_file):
    path = opl_file("n1 Tname=診所 x114.17 y22.3\nn2 Tamenity=clinic x114.19 y22.33")
    assert read_quietly(path, columns=["name"])["name"].fillna("none").tolist() == ["診所", "none"]
    with pytest.raises(OsmowaError, match="fills the column 'weight' itself"):
        read_points(path, columns=["weight"])
