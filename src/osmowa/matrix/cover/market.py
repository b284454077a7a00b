"""Lower bounds on the weight that k sites leave out, for every k at once.

Give each row a price from 0 up to its weight, and let a column gain the prices of its rows. The
rows that k sites leave out weigh at least their prices: all prices, less at most the gains of those
sites. So all prices less the k greatest gains are a lower bound, whatever the prices are.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.catalogue import Catalogue
from osmowa.matrix.cover.effort import Effort
from osmowa.matrix.cover.relaxation import Relaxation, Saddle
from osmowa.matrix.scoreboard import rounding_share

# Proofs depend on these. Whole numbers of so many bits are added without rounding, and below this
# sum of prices they could underflow.
_EXACT_BITS = 51
_LEAST_PAID = 1e-200


@dataclass(frozen=True)
class _Tuning:
    # Each round adds to the pool the best columns of so many neighbourhoods, and so many of all.
    newcomers: int = 300
    newcomers_for_a_site: int = 6
    # A column leaves the pool if its share is below this, and its gain below so much of the level.
    least_share: float = 1e-4
    least_gain: float = 0.95
    # New prices suit the pool too well, so they are also tried with so much of the best ones.
    caution: float = 0.7
    # Each round splits groups so many times, unless they gain within this share of the level.
    splits: int = 3
    slack: float = 0.002
    # Rounds end when they can close no more than this share of what is left to prove.
    hopeless: float = 0.03


_TUNING = _Tuning()


@dataclass(frozen=True, eq=False)
class Quote:
    """Prices whose sums do not round, and what they prove for `k` sites.

    Attributes:
        level: The least of the k greatest gains.
    """

    prices: FloatArray
    gains: FloatArray
    bound: float
    level: float

    def columns_below(self, cutoff: float) -> IntArray:
        """The columns that k sites may have, if they are to leave out less than `cutoff`."""
        # A column that is not among the k best takes the place of the last of them.
        return np.flatnonzero(self.bound + (self.level - self.gains) <= cutoff)


class Market:
    """Keeps the prices from one k to the next, and the best bound for each.

    Attributes:
        pool: The sites that have `saddle.shares`.
        best_prices: Those that proved most for the last k.
    """

    def __init__(self, catalogue: Catalogue, weights: FloatArray) -> None:
        self._catalogue, self._weights = catalogue, weights
        self.is_whole = bool((weights == np.floor(weights)).all() and weights.sum() < 2.0**50)
        self.rounding = rounding_share(len(weights))
        self._floors = np.zeros(1)
        self.pool = np.empty(0, np.int64)
        self.saddle = Saddle(weights, np.empty(0), 0.0)
        self.best_prices = weights
        self.quote(weights, 1)

    def floor(self, k: int) -> float:
        """No `k` sites leave out less."""
        return float(self._floors[k]) if k < len(self._floors) else 0.0

    def fewest(self, allowed: float) -> int:
        """No fewer sites leave out `allowed` or less."""
        return int(np.count_nonzero(self._floors > allowed))

    def prove(self, bounds: FloatArray) -> None:
        """Count proofs for 0 sites, for 1, and so on."""
        bounds = bounds * (1 - self.rounding)
        self._floors = np.pad(self._floors, (0, max(len(bounds) - len(self._floors), 0)))
        known = self._floors[: len(bounds)]
        np.maximum(known, np.ceil(bounds) if self.is_whole else bounds, out=known)

    def quote(self, prices: FloatArray, k: int) -> Quote:
        """Count what these prices prove. They are rounded down until no sum of them rounds."""
        prices = prices.clip(0, self._weights)
        grain = 2.0 ** (math.frexp(max(prices.sum(), _LEAST_PAID))[1] - _EXACT_BITS)
        prices = np.floor(prices / grain) * grain
        gains = self._catalogue.gains(prices)
        greatest = np.pad(np.sort(gains)[::-1], (0, max(k - len(gains), 0)))
        bounds = prices.sum() - np.concatenate(([0.0], np.cumsum(greatest)))
        self.prove(bounds[bounds > 0])
        # Below 0 the sum of the gains may have rounded, so such a bound is lowered.
        bound = bounds[k] * (1 + rounding_share(k) * (bounds[k] < 0))
        return Quote(prices, gains, float(bound), float(greatest[k - 1]))

    def trade(
        self, k: int, choice: IntArray, cutoff: float, effort: Effort, deadline: Deadline
    ) -> None:
        """Raise the bound for `k` sites towards `cutoff`. `choice` is the best known."""
        # No higher price is needed, and so heavy rows cannot drown the others.
        weights = np.minimum(self._weights, 2 * cutoff)
        if not len(self.pool) or self.saddle.prices.sum() < _LEAST_PAID:
            self._start_from(choice, weights)
        best = quote = self.quote(self.saddle.prices, k)
        for _ in range(effort.rounds):
            if self.floor(k) >= cutoff or deadline.passed:
                break
            gains = quote.gains[: len(self._catalogue.sites)]
            self.pool, saddle = self._restocked(self.pool, self.saddle, gains, k, choice)
            self.saddle, reachable = self._ascend(self.pool, saddle, weights, k, effort, deadline)
            quote = self._split_groups(self.quote(self.saddle.prices, k), k, effort, deadline)
            best = self._best_of(best, quote, k)
            if reachable - self.floor(k) <= _TUNING.hopeless * (cutoff - self.floor(k)):
                break

        # The prices so far take no heed of the groups, which are now in the pool too.
        pool, saddle = self.pool, self.saddle
        for _ in range(effort.rounds // 2):
            are_groups_best = (quote.gains[len(self._catalogue.sites) :] >= quote.level).any()
            if self.floor(k) >= cutoff or deadline.passed or not are_groups_best:
                break
            pool, saddle = self._restocked(pool, saddle, quote.gains, k, choice)
            saddle, _ = self._ascend(pool, saddle, weights, k, effort, deadline)
            quote = self.quote(saddle.prices, k)
            best = self._best_of(best, quote, k)
        self.best_prices = best.prices

    def _best_of(self, best: Quote, new: Quote, k: int) -> Quote:
        mixed = self.quote(_TUNING.caution * best.prices + (1 - _TUNING.caution) * new.prices, k)
        return max(best, new, mixed, key=lambda each: each.bound)

    def _start_from(self, choice: IntArray, weights: FloatArray) -> None:
        """Prices at which each site of the choice gains about as much as one more would."""
        covers = self._catalogue.covers
        chosen = covers.take(choice)
        is_left_out = chosen.spread(np.ones(len(choice), np.int64)) == 0
        level = float(covers.sums(weights * is_left_out).max())
        crowding = chosen.spread(chosen.sums(weights))
        prices = weights * (level / np.maximum(crowding, max(level, _LEAST_PAID)))
        self.pool, self.saddle = np.sort(choice), Saddle(prices, np.ones(len(choice)), level)

    def _restocked(
        self, pool: IntArray, saddle: Saddle, gains: FloatArray, k: int, choice: IntArray
    ) -> tuple[IntArray, Saddle]:
        count = _TUNING.newcomers + _TUNING.newcomers_for_a_site * k
        greatest = np.argsort(-gains, kind="stable")[:count]
        leaders = self._catalogue.leaders(gains, count)
        is_close = gains[pool] > _TUNING.least_gain * saddle.level
        kept = pool[is_close | (saddle.shares > _TUNING.least_share)]
        restocked = np.unique(np.concatenate((kept, choice, greatest, leaders)))
        shares = np.zeros(len(gains))
        shares[pool] = saddle.shares
        return restocked, replace(saddle, shares=shares[restocked])

    def _ascend(
        self,
        pool: IntArray,
        saddle: Saddle,
        weights: FloatArray,
        k: int,
        effort: Effort,
        deadline: Deadline,
    ) -> tuple[Saddle, float]:
        relaxation = Relaxation(self._catalogue.columns(pool), weights, k, effort.rows)
        return relaxation.ascend(saddle, effort.restarts, deadline)

    def _split_groups(self, quote: Quote, k: int, effort: Effort, deadline: Deadline) -> Quote:
        """Split the groups that gain most, if that is more than the k best sites do."""
        catalogue = self._catalogue
        for _ in range(_TUNING.splits):
            of_sites, of_groups = np.split(quote.gains, [len(catalogue.sites)])
            level = np.sort(of_sites)[-k] if len(of_sites) >= k else 0.0
            count = np.count_nonzero(of_groups > level * (1 + _TUNING.slack))
            if not count or catalogue.is_full or deadline.passed:
                break
            catalogue.split(np.argsort(-of_groups, kind="stable")[: min(count, effort.splits)])
            quote = self.quote(quote.prices, k)
        return quote
