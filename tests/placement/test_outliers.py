import warnings

import numpy as np
import pytest

from osmowa import OsmowaWarning, build_coreset
from osmowa.placement.outliers import warn_of_far_points

RNG = np.random.default_rng(0)
TOWN, FERRY = RNG.random((20_000, 2)), RNG.uniform(3, 9, (150, 2))


def test_a_summary_gives_the_warning_of_the_points_behind_it():
    points = np.vstack((TOWN, FERRY))
    summary = build_coreset(points, 2, 0.1)
    assert np.mean(summary.points[:, 0] > 2) > 0.01, "the strays are not few among its rows"
    for arguments in ((points,), (summary.points, summary.weights)):
        with pytest.warns(OsmowaWarning, match="150 of 20,150 .*`clip`"):
            warn_of_far_points(*arguments)


@pytest.mark.parametrize("points", [TOWN, TOWN[:1], np.vstack((TOWN[:1000], FERRY))])
def test_a_compact_region_or_a_second_town_gets_no_warning(points):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_far_points(points)
    assert not caught
