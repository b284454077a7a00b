"""A lower bound on L(t), the least Σ w·(d - t)₊ that k centers can reach.

Give each cell a price u ≥ 0. A point's cost is at least its price, less what the centers gain
from it, so for any prices at all

    L(t) ≥ Σ w·u - (gains of the fixed centers) - k × (greatest gain of one site).

Good prices come from a fast, inexact ascent against a sample of sites. Only the last term of the
formula has to be proved, and `greatest_gain` proves it over all sites.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.plane.bounds.gains import Demand, coverage, padded, site_gains
from osmowa.plane.bounds.sites import Regions, greatest_gain
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.distances import nearest_distance

# Both sums have only positive terms, and so round by far less than this share.
_SUM_SLACK = 1e-10
_TINY = 1e-200


@dataclass(frozen=True)
class Effort:
    """How hard to work.

    Attributes:
        rounds: Of ascent and proof, for one threshold.
        steps: In each ascent.
        tolerance: The share by which the proof may overstate the greatest gain.
    """

    rounds: int
    steps: int
    tolerance: float


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The Lagrangian relaxation of placing `k` centers in `regions`, beside the `fixed` ones.

    Attributes:
        cells: The cut that each threshold starts from, and refines where its prices lie.
        sites: A sample of the allowed sites. Like `fixed`, it is padded to three dimensions.
    """

    tree: CellTree
    cells: Cells
    k: int
    regions: Regions
    sites: FloatArray
    fixed: FloatArray
    effort: Effort

    def bound(self, t: float, hints: list[FloatArray], deadline: Deadline) -> float:
        """At most L(t). `hints` are good sets of new centers, which only speed up the ascent."""
        if deadline.passed:
            return 0.0
        cost, prices = min((self._start(t, hint) for hint in hints), key=lambda start: start[0])
        return self._improve(t, prices, hints, 0.998 * cost, deadline)

    def uncovered(self, t: float, hints: list[FloatArray], deadline: Deadline) -> bool:
        """Whether L(t) > 0 can be proved, with prices too small to widen any center's reach."""
        prices = 1e-9 * t * (self._lengths(min(hints, key=self.reach)) / t + 0.1) ** 2
        return self._improve(t, prices, hints, _TINY, deadline) > 0

    def _improve(
        self, t: float, prices: FloatArray, hints: list[FloatArray], goal: float, deadline: Deadline
    ) -> float:
        """Rounds of ascent and proof. Between them, cells are split and sites are renewed."""
        cells, best = self.cells, 0.0
        sites = np.concatenate((*map(padded, hints), self.sites))
        logits = np.zeros(len(sites))
        for turn in range(self.effort.rounds):
            if deadline.passed or best >= goal:
                break
            for _ in range(2 if turn else 0):
                need = cells.weights * prices / (prices + t) * cells.radii
                chosen = largest(need, len(self.cells) // 10) & (need > need.max() / 30)
                cells, origin = self.tree.split(cells, chosen)
                prices = prices[origin]
            demand = Demand.of(cells)
            prices, logits = self._ascend(demand, cells.weights, prices, t, sites, logits, deadline)
            blocks = demand.blocked(prices)
            gains = site_gains(demand, blocks, t, sites)
            most, probes, probe_gains = greatest_gain(
                demand,
                blocks,
                t,
                self.regions,
                gains.max(),
                2 * len(self.cells),
                self.effort.tolerance,
                deadline,
            )
            gained = self.k * most + site_gains(demand, blocks, t, self.fixed).sum()
            paid = (cells.weights * prices).sum()
            best = max(best, paid * (1 - _SUM_SLACK) - gained * (1 + _SUM_SLACK))
            kept = largest(gains + _TINY, 40 * (self.k + 1))
            fresh = _best_in_each_square(probes, probe_gains, 0.2 * (t + np.median(prices)))
            sites = np.concatenate((sites[kept], fresh))
            logits = np.concatenate((logits[kept], np.full(len(fresh), -3.0)))
        return float(best)

    def reach(self, hint: FloatArray) -> float:
        """A threshold at which the hinted centers cost nothing, so that L is 0 from there on."""
        return float((self._lengths(hint) + self.cells.radii).max())

    def _lengths(self, hint: FloatArray) -> FloatArray:
        centers = np.concatenate((padded(hint), self.fixed))
        return nearest_distance(padded(self.cells.means), centers)

    def _start(self, t: float, hint: FloatArray) -> tuple[float, FloatArray]:
        """About what the hinted centers cost, and prices a little above what they charge."""
        cells = self.cells
        lengths = self._lengths(hint) + cells.radii / 2
        charges = np.maximum(lengths - t, 0)
        total = (cells.weights * charges).sum()
        shares = lengths**2 / max((lengths**2).sum(), _TINY) + 0.5 / len(cells)
        extra = 1.5 * total * shares / cells.weights
        return total, charges + np.minimum(extra, 0.2 * lengths + 0.1 * lengths.mean()) + _TINY

    def _ascend(
        self,
        demand: Demand,
        weights: FloatArray,
        prices: FloatArray,
        t: float,
        sites: FloatArray,
        logits: FloatArray,
        deadline: Deadline,
    ) -> tuple[FloatArray, FloatArray]:
        """The best prices met in a primal-dual iteration, and the sites' logits at its end.

        Sites open, in shares that add up to k, where they gain most. A price rises where less than
        one center covers its cell and falls where more do, faster while it keeps its direction.
        All changes are by factors, so weights and distances of any scale converge alike.
        """
        best, best_value = prices, -np.inf
        speed, lack, pace = np.zeros(len(prices)), np.zeros(len(prices)), np.ones(len(prices))
        for rate in np.geomspace(0.1, 0.02, self.effort.steps):
            if deadline.passed:
                break
            blocks = demand.blocked(prices)
            gains = site_gains(demand, blocks, t, sites)
            paid = (weights * prices).sum()
            value = paid - self.k * gains.max() - site_gains(demand, blocks, t, self.fixed).sum()
            if value > best_value:
                best, best_value = prices, value
            lead = gains / max(gains.max(), _TINY) - 1
            logits = np.maximum(logits + lead - (logits + lead).max(), -12)
            shares = np.exp(logits + 10 * lead)
            shares *= self.k / shares.sum()
            used = shares > 1e-3 * shares.mean()
            opened = np.concatenate((sites[used], self.fixed))
            shares = np.concatenate((shares[used], np.ones(len(self.fixed))))
            cover = coverage(demand, blocks, t, opened, shares).ravel()[: len(prices)]
            pace = np.clip(pace * np.where(lack * (1 - cover) > 0, 1.2, 0.6), 0.1, 5)
            lack = np.maximum(1 - cover, -1)
            speed = 0.5 * speed + rate * pace * lack
            floor = 1e-3 * np.minimum(paid / len(prices) / weights, t + prices.max())
            prices = np.maximum(prices * np.exp(speed), floor)
        return best, logits


def _best_in_each_square(probes: FloatArray, gains: FloatArray, side: float) -> FloatArray:
    """Of the probes that gain nearly the most, the best one in each square of a grid."""
    count = np.count_nonzero(gains > 0.8 * gains.max(initial=0))
    order = np.argsort(-gains, kind="stable")[:count]
    squares = np.floor((probes[order] - probes[:1]) / side)
    _, first = np.unique((squares * (1, 1e5, 1e10)).sum(axis=1), return_index=True)
    return probes[order[first]]
