import numpy as np
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from osmowa import OrderedKMedian


@parametrize_with_checks([OrderedKMedian(n_clusters=3)])
def test_it_passes_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


def test_weights_and_the_objective_move_the_center():
    points = np.array([[0.0], [1.0], [10.0], [99.0]])
    median = OrderedKMedian(1).fit(points, sample_weight=[1, 1, 5, 0])
    center = OrderedKMedian(1, objective="center").fit(points, sample_weight=[1, 1, 5, 0])
    assert median.cluster_centers_.tolist() == [[10]]
    assert center.cluster_centers_.tolist() == [[5]]
    assert center.score(points) == -94
    assert (center.cost_, center.gap_) == pytest.approx((5, 0))
