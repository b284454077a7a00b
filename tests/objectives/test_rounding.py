import numpy as np

from osmowa.objectives.ranking import Ranking
from osmowa.objectives.rounding import rounded_up


def test_values_that_share_a_bin_all_count_as_its_largest():
    values, weights = np.random.default_rng(0).uniform(1, 1.01, 100_000), np.ones(100_000)
    ranks = np.arange(1.0, 100_001)
    rounded, exact = rounded_up(values, weights).at(ranks), Ranking.of(values).at(ranks)
    assert rounded[0] == exact[0]
    assert (exact <= rounded).all()
    assert (rounded <= 1.001 * exact).all()
