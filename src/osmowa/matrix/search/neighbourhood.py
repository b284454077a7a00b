"""Swap search for an ordered objective: on the sum of the charges at fixed thresholds.

At a choice's own thresholds that sum gives its cost, and for any other choice at least its cost.
So a lower sum is a lower cost. Other thresholds lead to other valleys.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.pricing import Pricing
from osmowa.matrix.charges import Charge, Layers
from osmowa.matrix.costs import nth_cheapest
from osmowa.matrix.lists import Lists, nearby
from osmowa.matrix.search.swaps import Swaps, greedy_sites, search_swaps
from osmowa.matrix.selection import Selection

# A row's list reaches its so-manieth cheapest open site, and so many times the highest threshold.
# Longer lists allow longer moves, and slow all of them down.
_LISTED_OPEN_SITES = 4
_THRESHOLD_STRETCH = 1.3
# Of the kicks, this part forces open a site by its share in the relaxation, and the rest any site.
_GUIDED_KICKS = 0.7
_KICK_DRAWS_PER_SITE = 4
# In rounding, a whole share counts for so much of a site's saving.
_SHARE_FAVOUR = 0.3
# The search looks at the clock after so many entries.
_WORK_STRIDE = 20_000_000


@dataclass(frozen=True, eq=False)
class Guide:
    """Columns that are worth a look.

    Attributes:
        shares: How far the relaxation opens each of them.
        prices: The rows' prices in that relaxation, if there is one.
    """

    columns: IntArray
    shares: FloatArray
    prices: FloatArray | None = None

    @classmethod
    def of(cls, pricing: Pricing) -> "Guide":
        return cls(pricing.sites, pricing.shares, pricing.prices)


class Neighbourhood:
    """The swaps within reach of one choice, among a guide's columns."""

    def __init__(
        self,
        selection: Selection,
        layers: Layers,
        thresholds: FloatArray,
        choice: IntArray,
        guide: Guide,
    ) -> None:
        self._selection, self._guide = selection, guide
        self._columns = np.union1d(choice, guide.columns)
        self._start = np.searchsorted(self._columns, choice)
        self._shares = np.zeros(len(self._columns))
        self._shares[np.searchsorted(self._columns, guide.columns)] = guide.shares

        horizons = nth_cheapest(selection.costs, choice, _LISTED_OPEN_SITES)
        horizons = np.maximum(horizons, _THRESHOLD_STRETCH * thresholds.max())
        horizons = np.minimum(horizons, selection.fixed_cost)
        lists = nearby(selection.costs, selection.rows, self._columns, horizons)

        def charges(costs: FloatArray, weights: FloatArray) -> FloatArray:
            """Passing the largest cost's threshold is not forbidden here, but paid for."""
            strict = layers.charge(thresholds)
            paid = weights * Charge(strict.thresholds, strict.slopes).of(costs)
            if layers.has_peak:
                paid += layers.rates[0] * np.maximum(costs - thresholds[0], 0)
            return paid

        self._by_row = lists.with_costs(charges(lists.costs, lists.spread(selection.weights)))
        self._by_site = self._by_row.transposed(len(self._columns))
        # Leaving a row beyond its list costs more than the whole choice, so it never pays.
        total = charges(selection.served(choice), selection.weights).sum()
        penalties = 2 * total + _last_charges(self._by_row)
        self._unserved = np.minimum(charges(selection.fixed_cost, selection.weights), penalties)

    @property
    def size(self) -> int:
        """The entries of its lists: about the work of trying every swap once."""
        return len(self._by_row.items) + len(self._columns) * self._selection.k

    def searched(
        self, sweeps: float, is_rounding: bool, rng: np.random.Generator, deadline: Deadline
    ) -> IntArray:
        """The choice after a search of so many times its size in work.

        If `is_rounding`, it starts from the guide's shares and not from the choice.
        """
        start = self._rounded() if is_rounding else self._start
        seed = int(rng.integers(2**62))
        swaps = Swaps.of(self._by_row, self._by_site, self._unserved, start, seed)
        chances = np.full(len(self._shares), (1 - _GUIDED_KICKS) / len(self._shares))
        if self._shares.any():
            roots = np.sqrt(self._shares)
            chances += _GUIDED_KICKS * roots / roots.sum()
        draws = _KICK_DRAWS_PER_SITE * len(chances)
        kick_sites = rng.choice(len(chances), draws, p=chances / chances.sum())
        work = int(sweeps * self.size)
        while swaps.work < work and not deadline.passed:
            search_swaps(swaps, kick_sites, min(work, swaps.work + _WORK_STRIDE))
        return np.sort(self._columns[swaps.site_in_slot])

    def _rounded(self) -> IntArray:
        selection, prices = self._selection, self._guide.prices
        payments = self._unserved.copy()
        if prices is not None:
            payments = np.minimum(payments, selection.weights * prices)
        return rounded_sites(self._by_site, payments, self._shares, selection.k)


def rounded_sites(by_site: Lists, payments: FloatArray, shares: FloatArray, k: int) -> IntArray:
    """Sites that gain much of the `payments` and have much share, but do not compete for rows."""
    return greedy_sites(by_site, payments, 1 + _SHARE_FAVOUR * np.minimum(shares, 1), k)


def _last_charges(by_row: Lists) -> FloatArray:
    """The highest charge in each list, or 0."""
    ends = np.concatenate(([0.0], by_row.costs))[by_row.starts[1:]]
    return np.where(by_row.lengths > 0, ends, 0.0)
