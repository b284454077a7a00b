"""Cover all rows within a radius, looking only at the rows that have been left out before."""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.costs import cheapest_places
from osmowa.matrix.lists import Lists, nearby
from osmowa.matrix.search.covers import search_cover
from osmowa.matrix.selection import Selection

# The first rows are a sample with about so many entries, and at least so many rows for each site.
# More rows slow each step, and fewer must be added to more often.
_FIRST_ENTRIES = 600_000
_FIRST_ROWS_PER_SITE = 10
# After a cover of the rows in view, about two missed rows for each site join them, and so many.
_SPARE_ROWS = 20
# The search looks at the clock after so many entries.
_WORK_STRIDE = 30_000_000
# Listing an entry takes as long as so many visits of the search.
_LISTING_WORK = 20


class _View(NamedTuple):
    """The entries within a radius, of the rows in view that no fixed site covers."""

    radius: float
    by_row: Lists
    by_site: Lists


class Coverer:
    """One chain of search, which keeps its rows, their weights and its sites between radii.

    Attributes:
        rows: The rows that it looks at.
        weights: How hard each of those has been to cover.
        work: The entries that it has visited.
    """

    def __init__(self, selection: Selection, choice: IntArray, rng: np.random.Generator) -> None:
        self._selection, self._rng = selection, rng
        self.restart(choice)
        sites_per_row = len(selection.allowed) / selection.k
        count = max(int(_FIRST_ENTRIES / sites_per_row), _FIRST_ROWS_PER_SITE * selection.k)
        self.rows = np.sort(rng.permutation(selection.rows)[:count])
        self.weights = np.ones(len(self.rows))
        self.work = 0
        self._view: _View | None = None

    def restart(self, choice: IntArray) -> None:
        """Go on from this choice."""
        self._sites = np.searchsorted(self._selection.allowed, choice)

    def cover(self, radius: float, work: int, deadline: Deadline) -> IntArray | None:
        """A choice that serves every row within `radius`, if `work` is enough to find one.

        Every row must have a column or a fixed site within the radius.
        """
        selection = self._selection
        while work > 0 and not deadline.passed:
            is_needy = selection.fixed_cost[self.rows] > radius
            _, by_row, by_site = self._view_within(radius)
            weights, stride = self.weights[is_needy], min(work, _WORK_STRIDE)
            seed = int(self._rng.integers(2**31))
            is_covered, spent = search_cover(by_row, by_site, self._sites, weights, seed, stride)
            self.weights[is_needy] = weights
            self.work += spent
            work -= spent
            if not is_covered:
                continue
            choice = np.sort(selection.allowed[self._sites])
            missed = missed_rows(selection, choice, radius)
            self.work += len(selection.weights) * selection.k
            if not len(missed):
                return choice
            self.rows = np.concatenate((self.rows, missed))
            self.weights = np.concatenate((self.weights, np.full(len(missed), self.weights.mean())))
            self._view = None
        return None

    def _view_within(self, radius: float) -> _View:
        selection = self._selection
        if self._view is None or self._view.radius != radius:
            rows = self.rows[selection.fixed_cost[self.rows] > radius]
            by_row = nearby(selection.costs, rows, selection.allowed, np.full(len(rows), radius))
            self._view = _View(radius, by_row, by_row.transposed(len(selection.allowed)))
            self.work += _LISTING_WORK * len(by_row.items) + len(rows) * len(selection.allowed)
        return self._view


def missed_rows(selection: Selection, choice: IntArray, radius: float) -> IntArray:
    """A few of the rows beyond the radius: the worst of each chosen column, and some others."""
    served = selection.served(choice)
    missed = np.flatnonzero(served > radius)
    if not len(missed):
        return missed
    missed = missed[np.argsort(-served[missed], kind="stable")]
    _, worst = np.unique(cheapest_places(selection.costs, missed, choice), return_index=True)
    others = missed[:: 1 + len(missed) // (2 * len(choice) + _SPARE_ROWS)]
    return np.union1d(missed[worst], others)
