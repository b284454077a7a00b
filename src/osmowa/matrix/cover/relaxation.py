"""Find good prices against a pool of columns. Nothing here has to be exact.

The linear relaxation is a saddle point. A row's price rises while less than one site covers it, a
column's share rises while it gains more than the *level*, and the level rises while the shares add
up to more than k. This is a primal-dual iteration (Chambolle and Pock) that restarts from its mean,
with each step scaled to its own price or share.
"""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.runs import Runs, prefix_sums


@dataclass(frozen=True)
class _Tuning:
    # The steps between two restarts.
    steps: int = 50
    # A price's step is at least that of this share of the mean price, and a share's step that of
    # this part of the mean share. More wakes them sooner, and leaves more noise.
    idle_price: float = 0.1
    idle_share: float = 0.3
    # The bounds on the pace, which is the share by which a price may move in one step.
    least_pace: float = 0.01
    most_pace: float = 0.2


_TUNING = _Tuning()
_TINY = 1e-200


@dataclass(frozen=True, eq=False)
class Saddle:
    """Where the iteration stands: a price for each row, and a share for each column of a pool."""

    prices: FloatArray
    shares: FloatArray
    level: float
    pace: float = _TUNING.most_pace


class Relaxation:
    """The relaxation for k of the pool's columns, with stretches of like rows taken as one.

    A column covers a stretch by the share of its weight that it covers. So the prices found, which
    are in proportion to the weights within a stretch, gain on the real rows what they gain here.
    """

    def __init__(self, pool: Runs, weights: FloatArray, k: int, most_rows: int) -> None:
        from scipy.sparse import csr_array

        self._k, self._weights, self._firsts = k, weights, pool.blocks(most_rows)
        self._counts = np.diff(self._firsts, append=len(weights))
        self._caps = np.add.reduceat(weights, self._firsts)

        # A prefix sum at an edge lies between those at the two ends of its stretch.
        before = prefix_sums(weights)
        homes = np.repeat(np.arange(len(self._firsts)), self._counts)
        homes = np.append(homes, homes[-1])[pool.edges]
        parts = (before[pool.edges] - before[self._firsts][homes]) / self._caps[homes]
        parts = np.where(pool.edges == len(weights), 1.0, np.minimum(parts, 1.0))
        values = -pool.signs[:, None] * np.column_stack((1 - parts, parts))
        ends = np.column_stack((homes, homes + 1)).astype(np.int32)
        entries = values.ravel(), ends.ravel(), (2 * pool.starts).astype(np.int32)
        self._differences = csr_array(entries, shape=(len(pool), len(self._firsts) + 1))
        self._differences.sum_duplicates()
        self._differences.eliminate_zeros()
        self._transposed = self._differences.T

    def ascend(self, start: Saddle, restarts: int, deadline: Deadline) -> tuple[Saddle, float]:
        """A better saddle, and a weight that the relaxation leaves out at most."""
        prices = np.minimum(np.add.reduceat(start.prices, self._firsts), self._caps)
        saddle = replace(start, prices=prices)
        for _ in range(restarts):
            if deadline.passed:
                break
            saddle = self._mean_of_steps(saddle)
        shares = saddle.shares * min(1, self._k / max(saddle.shares.sum(), _TINY))
        left_out = float((self._caps * np.maximum(1 - self._coverage(shares), 0)).sum())
        prices = np.repeat(saddle.prices / self._caps, self._counts) * self._weights
        return replace(saddle, prices=prices), left_out

    def _gains(self, prices: FloatArray) -> FloatArray:
        gains: FloatArray = self._differences @ prefix_sums(prices)
        return gains

    def _coverage(self, shares: FloatArray) -> FloatArray:
        return -np.cumsum(self._transposed @ shares)[:-1]

    def _mean_of_steps(self, start: Saddle) -> Saddle:
        k, caps = self._k, self._caps
        paid = max(start.prices.sum(), _TINY * caps.sum())
        price_sizes = start.prices + _TUNING.idle_price * paid * (caps / caps.sum())
        share_sizes = start.shares + _TUNING.idle_share * k / len(start.shares)
        level_size = max(start.level, _TUNING.idle_price * paid / k)
        reached = np.maximum(self._coverage(share_sizes), share_sizes.min())
        price_steps = start.pace * price_sizes / reached
        level_step = start.pace * level_size / share_sizes.sum()
        share_steps = share_sizes / (start.pace * (np.abs(self._gains(price_sizes)) + level_size))

        prices, shares, level = start.prices.copy(), start.shares, start.level
        price_sum, share_sum, level_sum = np.zeros_like(prices), np.zeros_like(shares), 0.0
        for _ in range(_TUNING.steps):
            moved = (shares + share_steps * (self._gains(prices) - level)).clip(0, 1)
            ahead, shares = 2 * moved - shares, moved
            prices += price_steps * (1 - self._coverage(ahead))
            np.minimum(np.maximum(prices, 0, out=prices), caps, out=prices)
            level = max(level + level_step * (ahead.sum() - k), 0.0)
            price_sum += prices
            share_sum += shares
            level_sum += level
        prices, shares = price_sum / _TUNING.steps, share_sum / _TUNING.steps

        # The side that had further to go takes the longer steps next (as in PDLP).
        price_way = ((prices - start.prices) ** 2 / np.maximum(price_steps, _TINY)).sum()
        share_way = ((shares - start.shares) ** 2 / share_steps).sum()
        pace = start.pace * (price_way / share_way) ** 0.25 if share_way > _TINY else start.pace
        pace = min(max(pace, _TUNING.least_pace), _TUNING.most_pace)
        return Saddle(prices, shares, level_sum / _TUNING.steps, pace)
