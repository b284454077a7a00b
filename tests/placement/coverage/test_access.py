"""`evaluate` agrees with a full matrix."""

import numpy as np
import pytest
from random_roads import Case
from scipy.spatial.distance import cdist

import osmowa


@pytest.mark.parametrize("seed", range(5))
def test_the_figures_are_those_of_people_counted_one_by_one(seed):
    rng = np.random.default_rng(seed)
    points, sites = rng.integers(9, size=(40, 2)), rng.integers(9, size=(4, 2))
    weights, matrix = rng.integers(1, 5, 40), cdist(points, sites)
    access = osmowa.evaluate(points, sites, weights=weights)

    people = np.repeat(matrix.min(axis=1), weights)
    assert (access.costs == matrix.min(axis=1)).all()
    assert (access.labels == matrix.argmin(axis=1)).all()
    assert (access.loads == np.bincount(np.repeat(access.labels, weights), minlength=4)).all()
    assert (access.mean, access.largest) == pytest.approx((people.mean(), people.max()))
    assert access.share_within("2m") == pytest.approx((people <= 2).mean())
    for share in (0, 0.25, 0.5, 0.875):
        assert access.percentile(share) == np.sort(people)[int(share * len(people))]
    assert access.percentile("100%") == people.max()


def test_on_roads_the_costs_are_seconds():
    case = Case.random(np.random.default_rng(0))
    access = osmowa.evaluate(case.points, case.sites[:3], travel=case.roads)
    costs = case.costs[:, :3].min(axis=1)
    assert access.costs == pytest.approx(costs)
    assert access.share_within("2min") == pytest.approx((costs <= 120).mean())
    with pytest.raises(osmowa.OsmowaError, match="is a distance"):
        access.share_within("2km")


def test_a_percentile_is_a_share():
    with pytest.raises(osmowa.OsmowaError, match=r"0\.9 or 90%"):
        osmowa.evaluate([[0.0]], [[1.0]]).percentile(90)
