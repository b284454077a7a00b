import math

import numpy as np
import pytest
from published import assert_ab, read_quietly

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.files.tables.notation import parse_degrees, parse_number

IN_DEGREES = ("114.17", "22.3"), {}
WITH_COMMAS = ("114,17", "22,3"), {}
IN_METRES = ("835000", "818000"), {"source_crs": 2326}


@pytest.fixture
def weights(write):
    def read(cells, separator, place, reader=read_quietly, **options):
        rows = [("x", "y", "weight"), *((*place[0], cell) for cell in cells)]
        text = "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in rows)
        return reader(write("a.csv", text), **place[1], **options)["weight"].tolist()

    return read


@pytest.mark.parametrize("place", [IN_DEGREES, WITH_COMMAS, IN_METRES])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("mark", ".,")
def test_12_500_among_whole_numbers_is_never_taken_for_12_and_a_half(
    weights, mark, separator, place
):
    cells = [f"12{mark}500", "950"]
    try:
        assert weights(cells, separator, place) == [12500, 950]
    except OsmowaError as error:
        assert f"line 2: the weight '12{mark}500' is ambiguous" in str(error)  # noqa: PT017
    grouping, decimal = ("comma", "point") if mark == "." else ("point", "comma")
    assert weights(cells, separator, place, decimal=grouping) == [12500, 950]
    assert weights(cells, separator, place, decimal=decimal) == [12.5, 950]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12.500", "0.25"], [12.5, 0.25]),
        (["12.500", "1.234.567"], [12500, 1234567]),
        (["12.500", "3,5"], [12500, 3.5]),
        (["12,500", "1,234.5"], [12500, 1234.5]),
        (["1 234,5", "1'200", "1,23,456", "１２"], [1234.5, 1200, 123456, 12]),
    ],
)
def test_the_other_numbers_of_a_column_settle_its_decimal_mark(weights, cells, expected):
    assert weights(cells, ";", IN_METRES) == expected


def test_three_decimals_are_read_where_the_file_writes_decimal_points(weights):
    assert weights(["1.250", "3.125"], ",", IN_DEGREES) == [1.25, 3.125]
    with pytest.warns(OsmowaWarning, match="among whole numbers"):
        assert weights(["1.125", "2"], ",", IN_DEGREES, read_points) == [1.125, 2]
    with pytest.raises(OsmowaError, match="ambiguous"):
        weights(["1.250", "2.5", "3,5"], ",", IN_DEGREES)


def test_grouped_coordinates_are_not_taken_for_decimals(write):
    path = write("a.csv", "x;y\n835.000;818.000\n")
    with pytest.raises(OsmowaError, match="ambiguous"):
        read_points(path, source_crs=2326)
    found = read_quietly(path, source_crs=2326, decimal="comma")
    assert found.to_crs(2326).geometry.x[0] == pytest.approx(835000, abs=0.1)


def test_any_grouping_gives_the_number_back():
    for value in np.round(10 ** np.random.default_rng(0).uniform(0, 9, 200), 2):
        for group, decimal in (",.", ".,", " ,", "'.", "\xa0,"):
            text = f"{value:,.2f}".translate(str.maketrans(",.", group + decimal))
            assert parse_number(text, None) == value


@pytest.mark.parametrize(
    "form",
    [
        "{d}°{m}'{s}\"{h}",
        "{d}° {m}′ {s}″ {h}",
        "{d}º{m}’{s}” {h}",
        "{h}{d}°{m}'{s}''",
        "{h} {d} {m} {s}",
        "{sign}{d}-{m}-{s}",
        "{sign}{d}:{m:02}:{s}",
        "{sign}{d}d{m}m{s}s",
        "{d}-{m}-{s}{h}",
        "{sign}{d}度{m}分{s}秒",
        "{d}°{minutes:.6f}'{h}",
        "{sign}{d} {minutes:.6f}",
    ],
)
def test_minutes_and_seconds_give_the_angle_back(form):
    rng = np.random.default_rng(0)
    for d, m, s in [
        (0, 30, 0.0),
        *zip(
            rng.integers(0, 90, 30),
            rng.integers(0, 60, 30),
            rng.uniform(0, 59, 30).round(2),
            strict=True,
        ),
    ]:
        for h, sign, factor in (("N", "", 1), ("S", "-", -1)):
            text = form.format(d=d, m=m, s=s, h=h, sign=sign, minutes=m + s / 60)
            assert parse_degrees(text, "ns") == pytest.approx(factor * (d + m / 60 + s / 3600))


@pytest.mark.parametrize(
    "text",
    [
        "22-61-0",
        "22 18 75",
        "22.3 E",
        "-22.3 N",
        "2020-01-02",
        "22.18.30",
        "1_0",
        "N 22 S",
        "22.3-",
        "(22.3)",
    ],
)
def test_what_is_no_latitude_is_not_guessed_at(text):
    assert math.isnan(parse_degrees(text, "ns"))


def test_a_column_may_mix_notations(write):
    assert_ab(read_quietly(write("a.csv", "lat,lon\n22°18′,114.17\n22.33,114-11-24\n")))
