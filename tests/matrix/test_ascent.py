import numpy as np
import pytest

from osmowa.matrix.bounds.ascent import Offers, gains_of
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.lists import nearby

ROWS, SITES, THRESHOLD = 200, 30, 2


@pytest.mark.parametrize("seed", range(3))
def test_the_gains_are_those_of_the_formula(seed):
    """Whole numbers put many charges on the very edges of a row's blur."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(12, size=(ROWS, SITES))
    prices, blurs = rng.integers([[7], [3]], size=(2, ROWS)).astype(float)
    weights, kinks, caps = rng.random(ROWS), rng.random(ROWS) / 2, np.full(ROWS, np.inf)
    lists = nearby(DenseCosts(costs), np.arange(ROWS), np.arange(SITES), caps)
    offers = Offers(lists.with_costs(lists.costs - THRESHOLD), weights, caps, blurs, kinks, 0, 1.0)

    margins = prices - (costs.T - THRESHOLD)
    gains = np.maximum(margins, 0) + kinks * np.maximum(blurs - abs(margins), 0)
    assert gains_of(offers, prices, SITES) == pytest.approx(np.minimum(gains, prices) @ weights)
