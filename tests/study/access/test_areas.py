import numpy as np
import pytest
import shapely

from osmowa.study.access.areas import Footprint, usual_spacing


def areas_of(xy, sites):
    return Footprint.of(xy, usual_spacing(xy), 0.0).areas(np.asarray(sites, np.int32))


def test_areas_cover_a_grid_without_gaps_and_leave_its_bay_open():
    xy = 100.0 * np.indices((40, 40)).reshape(2, -1).T
    is_bay = (abs(xy[:, 0] - 2000) < 600) & (xy[:, 1] < 3000)
    land = xy[~is_bay]
    sites = np.where(land[:, 0] < 2000, 3, 8)
    areas = areas_of(land, sites)
    for number, area in areas.items():
        assert np.array_equal(shapely.contains_xy(area, *land.T), sites == number)
        assert not shapely.contains_xy(area, *xy[is_bay & (xy[:, 1] < 2800)].T).any()
        assert area.area == pytest.approx(100**2 * np.count_nonzero(sites == number), rel=0.03)
    assert areas[3].intersection(areas[8]).area == 0


def test_a_lone_point_has_an_area_and_a_point_without_a_site_has_none():
    assert areas_of(np.array([[5.0, 5.0]]), [1])[1].contains(shapely.Point(5, 5))
    assert areas_of(np.array([[0.0, 0.0], [900.0, 0.0]]), [0, 2]).keys() == {2}
