"""Real population data, and small files in the forms that people publish."""

import numpy as np
import pytest
from brute import coordinates
from published import AB

from osmowa import OsmowaError, OsmowaWarning, read_points

ABC = np.vstack((AB, [114.13, 22.37]))
ROWS = {
    **dict.fromkeys(["hxl.csv", "dms.csv", "tilde.csv", "records.json"], 1),
    **dict.fromkeys(["row-number-x.csv", "grid-index.csv", "merge-suffix.csv", "bilingual.csv"], 2),
    **dict.fromkeys(["wkt.csv", "inch.csv", "total.csv", "clinics.xlsx", "folder.zip"], 2),
    **dict.fromkeys(["features.json", "points.kml", "population.gpkg.gz", "cut-name.shp"], 2),
    **dict.fromkeys(["csv.zip", "plain.parquet", "no-suffix"], 3),
}


@pytest.fixture
def odd(test_data):
    return lambda name, **options: read_points(test_data / "odd-files" / name, **options)


@pytest.mark.filterwarnings("ignore:.*cut-name.shp has bytes")
@pytest.mark.parametrize("name", ROWS)
def test_an_odd_file_gives_its_points(odd, name):
    assert coordinates(odd(name)) == pytest.approx(ABC[: ROWS[name]])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dot-thousands.csv", {"source_crs": 2326, "weight": "population"}, "ambiguous"),
        ("northing-first.csv", {"source_crs": 3346}, "axes look swapped"),
        ("wrong-crs.csv", {"source_crs": 2326}, "far outside the area"),
    ],
)
def test_a_misleading_file_is_refused(odd, name, options, message):
    with pytest.raises(OsmowaError, match=message):
        odd(name, **options)


def test_odd_rows_and_encodings_are_read_and_announced(odd):
    assert len(odd("stray-quotes.tsv")) == 6
    swapped = odd("northing-first.csv", source_crs=3346, lon_column="Y", lat_column="X")
    assert coordinates(swapped)[0] == pytest.approx([25.287, 54.679], abs=1e-3)
    for name, line, count in (("null-island.csv", 5, 3), ("blank.csv", 3, 2)):
        with pytest.warns(OsmowaWarning, match=f"skipped 1 of .*line {line}"):
            assert len(odd(name)) == count
    with pytest.warns(OsmowaWarning, match="big5"):
        found = odd("big5.shp", weight="人口"), odd("big5.csv"), odd("big5.geojson")
    assert found[0]["weight"].tolist() == [100, 2500]
    assert (found[1]["名稱"][0], found[2]["name"][0]) == ("診所", "成功")


@pytest.mark.parametrize(
    ("name", "weight", "rows", "people"),
    [
        ("hong-kong-worldpop-2020.tif", None, 41_288, 7_496_988),
        ("porto-alegre.csv", "population", 1_227, 812_935),
        ("helsinki-2020.gpkg", "population", 92, 71_724),
    ],
)
def test_population_data_gives_its_published_total(test_data, name, weight, rows, people):
    found = read_points(test_data / "population" / name, weight=weight)
    assert sum(each["count"] for each in found.attrs["counts"]) == rows
    assert round(found["weight"].sum()) == people
    if weight is None:
        center = np.average(coordinates(found), axis=0, weights=found["weight"])
        assert center == pytest.approx([114.151335, 22.353905], abs=1e-6)
