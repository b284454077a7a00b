import numpy as np
import pytest

from osmowa.matrix import costs as costs_module
from osmowa.matrix.costs import DenseCosts, nth_cheapest
from osmowa.matrix.lists import FINITE, nearby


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


SPREADS = {
    "even": lambda rng, shape: rng.random(shape),
    "many ties": lambda rng, shape: rng.integers(3, size=shape).astype(float),
    "all the same": lambda rng, shape: np.full(shape, 7.0),
    "of every magnitude": lambda rng, shape: 10 ** rng.uniform(-320, 308, shape),
    "all but 0": lambda rng, shape: 5e-324 * rng.integers(9, size=shape),
    "a few huge": lambda rng, shape: np.where(rng.random(shape) < 0.02, FINITE, rng.random(shape)),
}


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("width", [1, 2, 17, 40, 100, 3000])
def test_lists_are_in_the_order_of_a_plain_sort_however_the_costs_are_spread(spread, width):
    matrix = SPREADS[spread](np.random.default_rng(width), (20, width))
    lists = nearby(DenseCosts(matrix), np.arange(20), np.arange(width), np.full(20, np.inf))
    items, costs = lists.items.reshape(matrix.shape), lists.costs.reshape(matrix.shape)
    assert (costs == np.sort(matrix)).all()
    assert (costs == np.take_along_axis(matrix, items, axis=1)).all()
    assert (np.sort(items) == np.arange(width)).all()


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_the_nth_cheapest_is_that_of_a_sort(rank):
    matrix = np.random.default_rng(0).random((50, 6))
    expected = np.sort(np.column_stack((matrix[:, :3], np.full(50, np.inf))))[:, rank - 1]
    assert (nth_cheapest(DenseCosts(matrix), np.arange(3), rank) == expected).all()
