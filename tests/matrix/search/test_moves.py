"""The two compiled searches, against their definitions in plain NumPy."""

import numpy as np
import pytest

from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.lists import nearby
from osmowa.matrix.search.covers import search_cover
from osmowa.matrix.search.swaps import Swaps, search_swaps


def both_ways(matrix, reach):
    rows, columns = map(np.arange, matrix.shape)
    by_row = nearby(DenseCosts(matrix), rows, columns, np.full(len(rows), reach))
    return by_row, by_row.transposed(len(columns))


@pytest.mark.parametrize("k", [1, 2, 6])
@pytest.mark.parametrize("kicks", [0, 25])
def test_swaps_keep_their_books_and_never_end_worse(k, kicks):
    matrix = np.random.default_rng(k).random((80, 25))
    charges = np.where(matrix <= 0.6, matrix, 5.0)
    swaps = Swaps.of(*both_ways(matrix, 0.6), np.full(80, 5.0), np.arange(k), seed=1)
    search_swaps(swaps, np.arange(kicks), 300_000)

    ranked = np.sort(np.column_stack((charges[:, swaps.site_in_slot], np.full(80, 5.0))))
    assert len(set(swaps.site_in_slot)) == k
    assert (swaps.first == ranked[:, 0]).all()
    assert (swaps.second == ranked[:, 1]).all()
    losses = np.bincount(swaps.first_slot, ranked[:, 1] - ranked[:, 0], k + 1)
    assert swaps.losses == pytest.approx(losses, abs=1e-9)
    assert swaps.first.sum() < charges[:, :k].min(axis=1).sum()


@pytest.mark.parametrize("seed", range(5))
def test_a_planted_cover_is_found_and_an_impossible_one_is_not_claimed(seed):
    rng = np.random.default_rng(seed)
    covers = rng.random((120, 60)) < 0.12
    covers[:, -8:] = np.arange(120)[:, None] % 8 == np.arange(8)
    lists = both_ways(np.where(covers, 0.0, 1.0), 0.5)
    sites = np.arange(8)
    assert search_cover(*lists, sites, np.ones(120), seed, 10**7)[0]
    assert covers[:, sites].any(axis=1).all()
    assert not search_cover(*lists, np.arange(4), np.ones(120), seed, 10**5)[0]
