"""Work on one number of sites after another, with the same columns and prices for all."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.annealing import Annealer
from osmowa.matrix.cover.catalogue import Catalogue
from osmowa.matrix.cover.closing import close_gap
from osmowa.matrix.cover.effort import Effort
from osmowa.matrix.cover.market import Market
from osmowa.matrix.cover.moves import Plan
from osmowa.matrix.cover.reach import Keys, Reach
from osmowa.matrix.scoreboard import OPTIMAL_GAP


@dataclass(frozen=True)
class _Tuning:
    # Annealing may use the best sites of so many neighbourhoods, and as many by their shares.
    pool: int = 200
    pool_for_a_site: int = 12
    # Of the rows that a search for a full cover misses, so many for each site join its sample.
    hard_rows: int = 4
    # A problem whose columns have up to so many entries goes straight to HiGHS.
    few_entries: int = 1500
    # The shares of the time left for prices, and then for annealing.
    pricing_time: float = 0.4
    annealing_time: float = 0.6


_TUNING = _Tuning()
# To prove that more than some weight is left out, HiGHS is asked for this much more.
_ABOVE = 1 + 10 * OPTIMAL_GAP


@dataclass(frozen=True, eq=False)
class Choice:
    """Sites of a catalogue, and the weight that they leave out."""

    sites: IntArray
    left_out: float


@dataclass(frozen=True)
class Aim:
    """When the work on `k` sites is done.

    Attributes:
        gap: The gap to prove, on the weight that is left out and `lost` together.
        enough: If given, all that matters is whether at most this weight can be left out.
    """

    k: int
    gap: float = 0.0
    lost: float = 0.0
    enough: float | None = None


class CoverSolver:
    """Finds choices that leave out little weight, and proves how little can be.

    Attributes:
        report: Is called whenever a choice or a bound may have improved.
    """

    def __init__(self, reach: Reach, weights: FloatArray, seed: int, deadline: Deadline) -> None:
        self._catalogue, self._weights = Catalogue(reach, deadline), weights
        self._rng = np.random.default_rng(seed)
        self.market = Market(self._catalogue, weights)
        self._choices = {0: Choice(np.empty(0, np.int64), float(weights.sum()))}
        self._hard_rows = np.empty(0, np.int64)
        self.report: Callable[[], None] = lambda: None

    def keys_of(self, choice: Choice) -> Keys:
        """The sites as users know them."""
        return self._catalogue.reach.named(self._catalogue.sites[choice.sites])

    def best(self, k: int) -> Choice:
        """The best choice so far of at most `k` sites. Of equal ones it is the smallest."""
        fitting = (choice for size, choice in self._choices.items() if size <= k)
        return min(fitting, key=lambda choice: (choice.left_out, len(choice.sites)))

    def smallest(self, enough: float) -> Choice:
        """The smallest choice so far that leaves out at most `enough`, or else the nearest."""
        choices = self._choices.values()
        return min(choices, key=lambda each: (max(each.left_out, enough), len(each.sites)))

    def grow(self, start: Choice, k: int, enough: float = 0.0) -> None:
        """Add sites greedily, up to `k` or until at most `enough` is left out."""
        plan = self._plan(start.sites)
        plan.grow(k, enough, self._rng)
        self._offer(plan)
        plan.shrink(len(plan.choice), enough)
        self._offer(plan)

    def shrink(self, start: Choice, k: int) -> None:
        """Close the sites that are missed least, down to `k`."""
        plan = self._plan(start.sites)
        plan.shrink(k)
        self._offer(plan)

    def polish(self, sites: IntArray, k: int, effort: Effort, deadline: Deadline) -> None:
        """Make the sites up to `k`, and swap them for better ones."""
        plan = self._plan(sites)
        plan.grow(k, 0.0, self._rng)
        plan.polish(2 * effort.rounds, effort.splits // 4, deadline)
        self._offer(plan)

    def work(self, aim: Aim, effort: Effort, deadline: Deadline) -> None:
        """Polish, price, anneal and ask HiGHS, for as long as the aim is not met."""
        self.polish(self.best(aim.k).sites, aim.k, effort, deadline.share(_TUNING.pricing_time))
        if self.is_small:
            self._close(aim, effort, deadline)
        self.price(aim, effort, deadline.share(_TUNING.pricing_time))
        self._anneal(aim, effort, deadline.share(_TUNING.annealing_time))
        self._close(aim, effort, deadline)

    def price(self, aim: Aim, effort: Effort, deadline: Deadline) -> None:
        """Raise the bound, given a choice of about `aim.k` sites."""
        if not self.is_met(aim) and not deadline.passed:
            self.market.trade(aim.k, self.best(aim.k).sites, self._cutoff(aim), effort, deadline)
            self.report()

    def is_met(self, aim: Aim) -> bool:
        left_out, floor = self.best(aim.k).left_out, self.market.floor(aim.k)
        if aim.enough is not None:
            return left_out <= aim.enough or floor > aim.enough
        return floor >= self._cutoff(aim) * (1 - OPTIMAL_GAP - self.market.rounding)

    @property
    def is_small(self) -> bool:
        covers, few = self._catalogue.covers, _TUNING.few_entries
        return len(covers) <= few and covers.sizes.sum() <= few

    def _cutoff(self, aim: Aim) -> float:
        """The aim is met once no choice can leave out less than this."""
        if aim.enough is not None:
            above = aim.enough * _ABOVE
            return max(math.floor(aim.enough) + 0.5, above) if self.market.is_whole else above
        left_out = self.best(aim.k).left_out
        wanted = min((left_out - aim.gap * (left_out + aim.lost)) * (1 + 2 * OPTIMAL_GAP), left_out)
        return math.ceil(wanted) - 0.5 if self.market.is_whole else wanted

    def _anneal(self, aim: Aim, effort: Effort, deadline: Deadline) -> None:
        catalogue, market, k = self._catalogue, self.market, aim.k
        for chain in range(effort.chains):
            if self.is_met(aim) or deadline.passed:
                return
            best = self.best(k)
            gains = catalogue.covers.sums(market.saddle.prices)
            count = _TUNING.pool + _TUNING.pool_for_a_site * k
            leaders = catalogue.leaders(gains, int(self._rng.integers(count, 2 * count)))[:count]
            shared = market.pool[np.argsort(-market.saddle.shares, kind="stable")[:count]]
            pool = np.unique(np.concatenate((best.sites, shared, leaders)))
            places = np.searchsorted(pool, best.sites)
            weights = np.minimum(self._weights, 2 * best.left_out)
            annealer = Annealer(
                catalogue.covers.take(pool), weights, places, self._hard_rows, effort.rows
            )
            start = (
                places if chain % 2 or not market.saddle.shares.any() else self._rounded(pool, k)
            )
            next_gain = None if aim.enough == 0 else float(self._plan(best.sites).gains().max())
            found = annealer.annealed(start, next_gain, effort.work, self._rng, deadline)
            if aim.enough == 0:
                missed = self._rng.permutation(self._plan(pool[found]).missed_rows)
                self._hard_rows = np.union1d(self._hard_rows, missed[: _TUNING.hard_rows * k])
            self.polish(pool[found], k, effort, deadline)

    def _rounded(self, pool: IntArray, k: int) -> IntArray:
        """Places in the pool, drawn by their shares so that each neighbourhood gets its due.

        A site whose share was too small for the pool gives way to the next one that is in it.
        """
        covers, sites = self._catalogue.covers, self.market.pool
        order = np.argsort(covers.edges[(covers.starts[sites] + covers.starts[sites + 1]) // 2])
        passed = np.cumsum(self.market.saddle.shares[order])
        marks = (np.arange(k) + self._rng.random()) * (passed[-1] / k)
        drawn = np.searchsorted(passed, np.minimum(marks, passed[-1]))
        return np.searchsorted(pool, sites[order[drawn]]).clip(max=len(pool) - 1)

    def _close(self, aim: Aim, effort: Effort, deadline: Deadline) -> None:
        if self.is_met(aim) or deadline.passed:
            return
        closing = close_gap(
            self._catalogue, self.market, self._weights, aim.k, self._cutoff(aim), effort, deadline
        )
        self.market.prove(np.full(aim.k + 1, closing.bound))
        if closing.sites is not None:
            self.polish(closing.sites, aim.k, effort, deadline)
        self.report()

    def _plan(self, sites: IntArray) -> Plan:
        return Plan(self._catalogue, self._weights, sites)

    def _offer(self, plan: Plan) -> None:
        choice = Choice(np.unique(plan.choice), plan.left_out)
        known = self._choices.get(len(choice.sites))
        if known is None or choice.left_out < known.left_out:
            self._choices[len(choice.sites)] = choice
            self.report()
