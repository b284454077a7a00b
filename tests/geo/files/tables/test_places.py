import geopandas as gpd
import numpy as np
import pytest
import shapely
from published import AB, assert_ab, clinics, read_quietly

from osmowa import OsmowaError, OsmowaWarning, read_points, to_metric
from osmowa.geo.files.checks import require_near_demand
from osmowa.geo.points import Points


@pytest.mark.parametrize(
    "nowhere", [",", "NA,NA", "n/a,-", "NULL,NULL", "nan,nan", "0,0", "0.0,0.0", "114.2,"]
)
def test_rows_with_no_location_are_skipped_counted_and_named(write, nowhere):
    text = f"weight,lon,lat\n10,114.17,22.3\n15,{nowhere}\n\n,,\n50,114.19,22.33\n25,{nowhere}\n"
    with pytest.warns(OsmowaWarning, match=r"2 of 4 rows with no location \(lines 3, 7\).* 40% "):
        found = read_points(write("a.csv", text))
    assert_ab(found)
    assert found["weight"].tolist() == [10, 50]
    skipped = {"outcome": "skipped", "reason": "with no location", "kind": "row", "count": 2}
    assert skipped in found.attrs["counts"]


def test_a_row_with_no_location_needs_no_weight(write):
    text = "lon,lat,weight\n114.17,22.3,1\n114.19,22.33,2\nSource: the census\n"
    with pytest.warns(OsmowaWarning, match=r"\(line 4\)"):
        assert_ab(read_points(write("a.csv", text)))


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.parquet"])
def test_features_with_no_geometry_are_skipped_too(tmp_path, name):
    frame = gpd.GeoDataFrame(geometry=[None, *shapely.points(AB), shapely.Point(0, 0)], crs=4326)
    (frame.to_parquet if "parquet" in name else frame.to_file)(tmp_path / name)
    with pytest.warns(OsmowaWarning, match=r"2 of 4 rows .*features 1, 4"):
        assert_ab(read_points(tmp_path / name))


def test_zero_zero_is_a_place_if_other_points_are_near(write):
    assert len(read_quietly(write("a.csv", "lon,lat\n0,0\n0.1,0.2\n"))) == 2
    with pytest.warns(OsmowaWarning, match="no location"):
        assert len(read_points(write("b.csv", "lon,lat\n0,0\n-0.19,5.6\n"))) == 1


@pytest.mark.parametrize(
    ("crs", "lonlat"),
    [
        (3346, (25.287, 54.679)),
        (2180, (15.0, 53.5)),
        (3826, (121.5, 25.0)),
        (4326, AB[0]),
        (4258, (10.7, 59.9)),
    ],
)
def test_swapped_axes_are_named_with_advice_that_works(write, crs, lonlat):
    point = gpd.GeoSeries([shapely.Point(lonlat)], crs=4326).to_crs(crs)[0]
    path = write("a.csv", f"X,Y\n{point.y:.4f},{point.x:.4f}\n")
    with pytest.raises(
        (OsmowaError, OsmowaWarning), match=r"swapped.*lon_column='Y'.*lat_column='X'"
    ):
        read_quietly(path, source_crs=crs)
    found = read_quietly(path, source_crs=crs, lon_column="Y", lat_column="X").geometry[0]
    assert (found.x, found.y) == pytest.approx(lonlat, abs=1e-6)


def test_points_far_outside_the_area_of_their_crs_are_refused(write, tmp_path):
    mislabelled = clinics().to_crs(32650).set_crs(2326, allow_override=True)
    mislabelled.to_file(tmp_path / "a.shp")
    table = write("a.csv", mislabelled.get_coordinates().to_csv(index=False))
    for path, options in ((table, {"source_crs": 2326}), (tmp_path / "a.shp", {})):
        with pytest.raises(OsmowaError, match=r"far outside the area of Hong Kong.*source_crs"):
            read_points(path, **options)
        assert_ab(read_quietly(path, source_crs=32650))
    with pytest.raises(OsmowaError, match=r"far outside.*set_crs"):
        to_metric(mislabelled)


def test_one_far_row_or_a_zone_used_beyond_its_edge_only_warns(write):
    text = "x,y\n835000,818000\n836000,819000\n835000,8180000\n"
    with pytest.warns(OsmowaWarning, match="line 4.* 1 of 3 points"):
        assert len(read_points(write("a.csv", text), source_crs=2326)) == 3
    with pytest.warns(OsmowaWarning, match="far outside"):
        read_points(write("gujarat.csv", "x,y\n-370000,2570000\n"), source_crs=32644)


def test_sites_must_be_near_the_demand():
    paris = Points(np.array([[2.3, 48.8], [2.4, 48.9]]))
    with pytest.raises(OsmowaError, match=r"9,6\d\d km or more from the demand"):
        require_near_demand(Points(AB), paris)
    with pytest.raises(OsmowaError, match="swapped"):
        require_near_demand(Points(paris.xy[:, ::-1]), paris)
    with pytest.warns(OsmowaWarning, match="km or more"):
        require_near_demand(Points(np.array([[4.8, 45.7]])), paris)
    with pytest.warns(OsmowaWarning, match="2 lie over 5,000 km"):
        require_near_demand(Points(np.vstack((paris.xy, AB))), paris)


@pytest.mark.filterwarnings("error")
def test_a_national_list_or_one_across_the_antimeridian_suits_a_city():
    require_near_demand(
        Points(np.array([[2.35, 48.85], [5.4, 43.3]])), Points(np.array([[2.3, 48.8]]))
    )
    require_near_demand(Points(np.array([[-179.9, -17.0]])), Points(np.array([[179.9, -17.0]])))
