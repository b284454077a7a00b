import geopandas as gpd
import numpy as np
import pytest
import shapely
from brute import coordinates
from pyproj import CRS, Geod

from osmowa import OsmowaError, OsmowaWarning, read_points, to_metric
from osmowa.geo.crs import outline
from osmowa.geo.density import Density
from osmowa.geo.points import Points


def scatter(west, south, east, north):
    lon, lat = np.random.default_rng(0).uniform((west, south), (east, north), (3000, 2)).T
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy((lon + 180) % 360 - 180, lat), crs=4326)


def worst_distance_error(frame, metric):
    a, b = np.random.default_rng(0).integers(len(frame), size=(2, 5000))
    lonlat, xy = coordinates(frame), coordinates(metric)
    geodesic = Geod(ellps="WGS84").inv(*lonlat[a].T, *lonlat[b].T)[2]
    apart = geodesic > 1
    return np.abs(np.linalg.norm(xy[a] - xy[b], axis=1)[apart] / geodesic[apart] - 1).max()


@pytest.mark.parametrize(
    ("box", "most"),
    [
        ((113.8, 22.1, 114.5, 22.6), 0.001),
        ((176.8, -19.2, 181.8, -16), 0.001),
        ((-51.3, -30.3, -51, -29.9), 0.001),
        ((-180, 88, 180, 90), 0.001),
        ((-60, -89.9, 60, -86), 0.001),
        ((-75, -55, -68, -18), 0.002),
        ((26, 36, 45, 42), 0.001),
    ],
)
def test_auto_keeps_distances_and_reports_its_distortion(box, most):
    frame = scatter(*box)
    metric = to_metric(frame)
    assert worst_distance_error(frame, metric) <= metric.attrs["distortion"] + 1e-6 <= most


@pytest.mark.parametrize("box", [(-180, 89, 180, 90), (-60, -89, 60, -80), (9, 47, 10, 48)])
def test_the_map_shows_every_point(box):
    frame = scatter(*box)
    metric = to_metric(frame)
    around = Points(outline(Points(coordinates(frame)))).to_crs(metric.crs)
    west, east, south, north = Density.around(around.xy).extent
    assert metric.within(shapely.box(west, south, east, north)).all()


def test_fijis_distances_agree_with_geodesic_ones(test_data):
    frame = read_points(test_data / "regions/fiji-ferry.osm.pbf")
    assert worst_distance_error(frame, to_metric(frame)) < 0.001


def test_a_town_gets_its_utm_zone_and_a_good_crs_is_kept():
    frame = scatter(114.1, 22.2, 114.3, 22.4)
    assert to_metric(frame).crs.to_epsg() == 32650
    assert to_metric(frame.to_crs(2326)).crs.to_epsg() == 2326
    assert to_metric(frame.to_crs(3857)).crs.to_epsg() == 32650


@pytest.mark.parametrize(
    ("box", "crs"),
    [((-10, 35, 40, 70), "auto"), ((9, 47, 10, 48), 3857), ((-180, -80, 180, 80), "auto")],
)
def test_a_large_distortion_is_warned_of(box, crs):
    with pytest.warns(OsmowaWarning, match="distorts distances"):
        to_metric(scatter(*box), crs)


def test_feet_are_converted():
    frame = scatter(-74, 40.6, -73.8, 40.8)
    for metric in (to_metric(frame, "EPSG:2263"), to_metric(frame.to_crs(2263))):
        assert metric.crs.axis_info[0].unit_name == "metre"
        assert worst_distance_error(frame, metric) < 1e-4


@pytest.mark.parametrize(
    ("crs", "message"),
    [
        (4326, "degrees"),
        (2326, f"meant for {CRS(2326).area_of_use.name}"),
        (4978, "no map"),
        ("EPSG:0", "no known CRS"),
    ],
)
def test_a_crs_that_cannot_measure_the_data_is_refused(crs, message):
    with pytest.raises(OsmowaError, match=message):
        to_metric(scatter(7.4, 43.7, 7.5, 43.8), crs)


def test_a_frame_needs_a_crs():
    with pytest.raises(OsmowaError, match="set_crs"):
        to_metric(gpd.GeoSeries([shapely.Point(0, 0)]))
