import itertools

import pytest
import shapely
from brute import coordinates
from published import AB, assert_ab, clinics, read_quietly

from osmowa import OsmowaError, OsmowaWarning, read_points

LON, LAT = ("114.17", "114.19"), ("22.30", "22.33")
EAST, NORTH = coordinates(clinics().to_crs(2326)).round(2).T.astype(str)
WKT = ("POINT (114.17 22.3)", "POINT (114.19 22.33)")


@pytest.fixture
def table(write):
    def save(columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        return write("a.csv", "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows))

    return save


@pytest.mark.parametrize(
    "names",
    [
        "decimalLongitude decimalLatitude",
        "decimallongitude decimallatitude",
        "XCOORD YCOORD",
        "POINT_X POINT_Y",
        "GPS_Longitude GPS_Latitude",
        "_gps_lon _gps_lat",
        "INTPTLONG INTPTLAT",
        "stop_lon stop_lat",
        "StationLng StationLat",
        "WGS84Lon WGS84Lat",
        "經度 緯度",
        "WGS84經度 WGS84緯度",
        "경도 위도",
        "좌표정보(X) 좌표정보(Y)",
        "X坐標 Y坐標",
        "Längengrad Breitengrad",
        "LONGITUD LATITUD",
        "Долгота Широта",
        "ｌｏｎ ｌａｔ",
        "lng y",
    ],
)
def test_the_usual_names_are_known(table, names):
    lon, lat = names.split()
    found = read_quietly(table({"id": (7, 8), lat: LAT, "size": (1.5, 2.5), lon: LON}))
    assert_ab(found)
    assert found.attrs["read_as"][0]["coordinates"] == [lon, lat]


REAL = [
    {"lon": LON, "lat": LAT},
    {"Longitude_DD": LON, "Latitude_DD": LAT},
    {"site_lon": LON, "site_lat": LAT},
    {"XCOORD": LON, "YCOORD": LAT},
    {"shape": WKT},
    {"Location": ("22.30, 114.17", "22.33, 114.19")},
]
DECOYS = [
    {"X": (1, 2)},
    {"X": (1, 2), "Y": (0.5, 0.7)},
    {"x": (0, 1), "y": (0, 0)},
    {"x": (5012, 5013), "y": (730, 730)},
    {"beds_x": (10, 20), "beds_y": (12, 22)},
    {"rate_x": (1.5, 2.5), "rate_y": (1.2, 2.2)},
    {"longitude": ("", ""), "latitude": ("", "")},
    {"long_name": ("a", "b"), "lat_name": ("c", "d")},
    {"address": ("12, 14", "3, 5"), "position": ("head", "nurse")},
]


@pytest.mark.parametrize(("real", "decoy"), list(itertools.product(REAL, DECOYS)))
def test_row_numbers_indices_and_counts_never_beat_real_coordinates(table, real, decoy):
    assert_ab(read_quietly(table(decoy | real)))
    assert_ab(read_quietly(table(real | decoy)))


def test_rivals_that_agree_are_no_conflict(table):
    dms = {"LONGITUDE": ("114-10-12", "114-11-24"), "LATITUDE": ("22-18-0", "22-19-48")}
    path = table(
        dms
        | {
            "經度": LON,
            "緯度": LAT,
            "EASTING": EAST,
            "坐標東": EAST,
            "NORTHING": NORTH,
            "坐標北": NORTH,
        }
    )
    assert_ab(read_quietly(path))
    projected = read_quietly(path, source_crs=2326)
    assert_ab(projected)
    assert projected.attrs["read_as"][0]["coordinates"] == ["EASTING", "NORTHING"]


@pytest.mark.parametrize(
    "rival",
    [{"經度": ("114.3", "114.4"), "緯度": LAT}, {"longitude": LON, "latitude": ("22.5", "22.6")}],
)
def test_rivals_that_disagree_are_refused_with_advice_that_works(table, rival):
    path = table({"lon": LON, "lat": LAT} | rival)
    with pytest.raises(OsmowaError, match=r"disagree.*lon_column='lon'. and .lat_column='lat'"):
        read_points(path)
    assert_ab(read_quietly(path, lon_column="lon", lat_column="lat"))


def test_x_and_y_far_from_a_named_location_are_in_doubt(table):
    with pytest.raises(OsmowaError, match="several columns"):
        read_points(table({"x": (0.5, 1.5), "y": (0.5, 0.5), "site_lon": LON, "site_lat": LAT}))
    near = {"x": LON, "y": LAT, "depot_lon": (114.1, 114.1), "depot_lat": (22.4, 22.4)}
    assert_ab(read_quietly(table(near)))


def test_grid_indices_do_not_stand_in_for_coordinates_that_lack_their_crs(table):
    path = table({"x": (0, 1), "y": (0, 0), "Easting": EAST, "Northing": NORTH})
    with pytest.raises(OsmowaError, match="names no CRS"):
        read_points(path)
    assert_ab(read_quietly(path, source_crs="EPSG:2326"))


def test_counts_alone_are_no_coordinates_and_indices_alone_warn(table):
    with pytest.raises(OsmowaError, match="cannot tell which columns"):
        read_points(table({"beds_x": (10, 20), "beds_y": (12, 22)}))
    with pytest.warns(OsmowaWarning, match="indices of a grid"):
        read_points(table({"x": (3, 1), "y": (2, 2)}))


def test_a_row_number_gives_way_to_a_longitude_or_is_announced(table):
    assert_ab(read_quietly(table({"X": (1, 2), "Lng": LON, "Y": LAT})))
    with pytest.warns(OsmowaWarning, match="row numbers"):
        read_points(table({"X": (1, 2), "Ost-West": LON, "Y": LAT}))


def test_a_hemisphere_may_stand_in_the_name_or_in_the_next_column(table):
    beside = {"lat": LAT, "NS": "SN", "lon": LON, "EW": "WE"}
    with pytest.warns(OsmowaWarning, match="has no signs"):
        assert coordinates(read_points(table(beside))) == pytest.approx(AB * [[-1], [1]])
    with pytest.warns(OsmowaWarning, match="has no signs"):
        found = read_points(table({"Longitude (°W)": LON, "Latitude (°N)": LAT}))
    assert coordinates(found) == pytest.approx(AB * [-1, 1])
    signed = table({"Longitude (W)": ("-114.17", "-114.19"), "Latitude (N)": LAT})
    assert coordinates(read_quietly(signed)) == pytest.approx(AB * [-1, 1])
    assert_ab(read_quietly(table({"lon": LON, "lat": LAT, "bound": "SN"})))


def test_degrees_are_not_read_without_their_minutes(table):
    parts = {"lat_deg": (22, 22), "lat_min": (18, 19), "lon_deg": (114, 114), "lon_min": (10, 11)}
    with pytest.raises(OsmowaError, match="degrees and minutes in separate columns"):
        read_points(table(parts))
    assert_ab(read_quietly(table(parts | {"lat_dd": LAT, "lon_dd": LON})))


def test_one_named_column_finds_its_partner(table):
    path = table({"from_lon": (1.5, 2.5), "from_lat": (3.5, 4.5), "to_lon": LON, "to_lat": LAT})
    assert_ab(read_quietly(path, lon_column="to_lon"))
    assert_ab(read_quietly(table({"a": LON, "b": LAT}), lon_column="A", lat_column=2))


POINTS = shapely.points(AB)
IN_HK_GRID = shapely.set_srid(clinics().to_crs(2326).geometry.to_numpy(), 2326)


@pytest.mark.parametrize(
    "cells",
    [
        ("point(114.17 22.3)", "POINT Z (114.19 22.33 5)"),
        ("MULTIPOINT ((114.16 22.3), (114.18 22.3))", "LINESTRING (114.19 22.32, 114.19 22.34)"),
        [f"SRID=2326;{point.wkt}" for point in IN_HK_GRID],
        shapely.to_wkb(POINTS, hex=True),
        shapely.to_wkb(POINTS, hex=True, byte_order=0),
        shapely.to_wkb(IN_HK_GRID, hex=True, include_srid=True),
        [text.replace('"', '""') for text in shapely.to_geojson(POINTS)],
        ("22.30, 114.17", "22.33,114.19"),
        ("114.17 22.30", "114.19 22.33"),
        ("(22.30, 114.17)", "1 Main St\n(22.33, 114.19)"),
        ("22,30; 114,17", "22,33 114,19"),
        ("22.30 114.17 12.0 4.5", "22.33 114.19 0 5"),
        ("22°18'N 114°10'12\"\"E", '22° 19\' 48"" N, 114° 11\' 24"" E'),
        ("N22°18' E114°10.2'", "N 22°19.8' E 114°11.4'"),
    ],
)
def test_one_column_of_any_name_can_hold_the_location(table, cells):
    assert_ab(read_quietly(table({"name": ("診所", "b"), "where": cells})), "name")


def test_the_order_within_a_cell_is_announced_if_in_doubt_and_can_be_given(table):
    cells = ("48.85, 2.35", "48.86, 2.36")
    path = table({"id": "ab", "geo_point_2d": cells})
    with pytest.warns(OsmowaWarning, match="latitude, then longitude.*lon_column='geo_point_2d'"):
        assert read_points(path).geometry.x.tolist() == [2.35, 2.36]
    assert read_quietly(path, lon_column="geo_point_2d").geometry.x.tolist() == [48.85, 48.86]
    assert read_quietly(path, lat_column="geo_point_2d").geometry.x.tolist() == [2.35, 2.36]
    assert read_quietly(table({"id": "ab", "LonLat": cells})).geometry.x.tolist() == [48.85, 48.86]


def test_a_cell_that_looks_like_a_name_is_no_header(table):
    with pytest.warns(OsmowaWarning, match="line 3"):
        assert_ab(
            read_points(table({"id": "abc", "at": ("22.30, 114.17", "no GPS", "22.33, 114.19")}))
        )


def test_a_broken_cell_names_its_line(table):
    for cells in (("POINT (114.17 22.3)", "POINT (114.19)"), ("22.30, 114.17", "22.33")):
        with pytest.raises(OsmowaError, match="line 3"):
            read_points(table({"id": "ab", "location": cells}))
