import numpy as np
import pytest

from osmowa.matrix import costs as costs_module
from osmowa.matrix.costs import DenseCosts, nth_cheapest
from osmowa.matrix.lists import nearby


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(costs_module, "_BLOCK_ENTRIES", 1)


def test_lists_hold_the_entries_within_reach_in_order():
    rng = np.random.default_rng(0)
    matrix = np.where(rng.random((50, 20)) < 0.2, np.inf, rng.integers(9, size=(50, 20)))
    rows, columns = rng.permutation(50)[:40], rng.permutation(20)[:15]
    reach = rng.choice([-1, 0, 4, np.inf], 40)
    lists = nearby(DenseCosts(matrix), rows, columns, reach)

    block = matrix[np.ix_(rows, columns)]
    expected = np.where(block <= reach[:, None], block, np.inf)
    for each, table in ((lists, expected), (lists.transposed(15), expected.T)):
        filled = np.full(table.shape, np.inf)
        filled[np.repeat(np.arange(len(table)), each.lengths), each.items] = each.costs
        assert (filled == table).all()
        assert len(each.items) == np.isfinite(table).sum()
    assert all((np.diff(part) >= 0).all() for part in np.split(lists.costs, lists.starts))


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_the_nth_cheapest_is_that_of_a_sort(rank):
    matrix = np.random.default_rng(0).random((50, 6))
    expected = np.sort(np.column_stack((matrix[:, :3], np.full(50, np.inf))))[:, rank - 1]
    assert (nth_cheapest(DenseCosts(matrix), np.arange(3), rank) == expected).all()
