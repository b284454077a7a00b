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

# The proof depends on this: both sums have only positive terms, and so round by far less.
_SUM_SLACK = 1e-10

# It keeps prices and divisors above 0.
_TINY = 1e-200


@dataclass(frozen=True)
class _Start:
    """The first prices. Any are sound, and better ones save steps."""

    # So many times the hint's cost is shared out on top of what the hint charges each cell,
    markup: float = 1.5
    # by squared distance, and this much again evenly.
    even_share: float = 0.5
    # No markup is above these shares of the cell's own distance plus the mean distance.
    own_cap: float = 0.2
    mean_cap: float = 0.1
    # For covering, prices are about this share of t, and grow from an offset with the distance.
    covering_scale: float = 1e-9
    covering_offset: float = 0.1


@dataclass(frozen=True)
class _Rounds:
    """What changes between rounds. More cells and sites tighten the bound, and slow each step."""

    # A bound that reaches this share of the hint's cost is good enough.
    goal: float = 0.998
    # So many times, one cell in so many is halved, if its need is within a factor of the greatest.
    splits: int = 2
    split_one_in: int = 10
    need_span: float = 30
    # The proof halves so many boxes at a time for each cell.
    boxes_for_a_cell: int = 2
    kept_sites_for_a_center: int = 40
    # A probe becomes a site if it gains this share of the most,
    fresh_gain: float = 0.8
    # and is the best in a square whose side is this share of a site's reach.
    fresh_spacing: float = 0.2
    fresh_logit: float = -3.0


@dataclass(frozen=True)
class _Ascent:
    """The steps of the prices. Larger ones get there sooner, and overshoot more."""

    first_rate: float = 0.1
    last_rate: float = 0.02
    momentum: float = 0.5
    # A price's own pace changes by these factors as it keeps its direction or turns.
    speed_up: float = 1.2
    slow_down: float = 0.6
    pace_range: tuple[float, float] = (0.1, 5)
    # No price falls below this share of a usual one, from where it could not come back in time.
    price_floor: float = 1e-3
    # Likewise for a site's logit.
    logit_floor: float = -12
    # How much more a site's present lead counts than its earlier ones.
    optimism: float = 10
    # Sites that are open by less than this share of the mean are left out, to save time.
    least_open: float = 1e-3


_START = _Start()
_ROUNDS = _Rounds()
_ASCENT = _Ascent()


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
        return self._improve(t, prices, hints, _ROUNDS.goal * cost, deadline)

    def uncovered(self, t: float, hints: list[FloatArray], deadline: Deadline) -> bool:
        """Whether L(t) > 0 can be proved, with prices too small to widen any center's reach."""
        lengths = self._lengths(min(hints, key=self.reach))
        prices = _START.covering_scale * t * (lengths / t + _START.covering_offset) ** 2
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
            if turn > 0:
                cells, prices = self._split(cells, prices, t)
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
                _ROUNDS.boxes_for_a_cell * len(self.cells),
                self.effort.tolerance,
                deadline,
            )
            gained = self.k * most + site_gains(demand, blocks, t, self.fixed).sum()
            paid = (cells.weights * prices).sum()
            best = max(best, paid * (1 - _SUM_SLACK) - gained * (1 + _SUM_SLACK))
            kept = largest(gains + _TINY, _ROUNDS.kept_sites_for_a_center * (self.k + 1))
            side = _ROUNDS.fresh_spacing * (t + np.median(prices))
            fresh = _best_in_each_square(probes, probe_gains, side)
            sites = np.concatenate((sites[kept], fresh))
            logits = np.concatenate((logits[kept], np.full(len(fresh), _ROUNDS.fresh_logit)))
        return float(best)

    def _split(self, cells: Cells, prices: FloatArray, t: float) -> tuple[Cells, FloatArray]:
        """Halve the wide cells that pay most. The halves keep their price."""
        for _ in range(_ROUNDS.splits):
            need = cells.weights * prices / (prices + t) * cells.radii
            chosen = largest(need, len(self.cells) // _ROUNDS.split_one_in)
            chosen &= need > need.max() / _ROUNDS.need_span
            cells, origin = self.tree.split(cells, chosen)
            prices = prices[origin]
        return cells, prices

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
        shares = lengths**2 / max((lengths**2).sum(), _TINY) + _START.even_share / len(cells)
        markups = _START.markup * total * shares / cells.weights
        caps = _START.own_cap * lengths + _START.mean_cap * lengths.mean()
        return total, charges + np.minimum(markups, caps) + _TINY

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
        for rate in np.geomspace(_ASCENT.first_rate, _ASCENT.last_rate, self.effort.steps):
            if deadline.passed:
                break
            blocks = demand.blocked(prices)
            gains = site_gains(demand, blocks, t, sites)
            paid = (weights * prices).sum()
            value = paid - self.k * gains.max() - site_gains(demand, blocks, t, self.fixed).sum()
            if value > best_value:
                best, best_value = prices, value
            lead = gains / max(gains.max(), _TINY) - 1
            logits = logits + lead
            logits = np.maximum(logits - logits.max(), _ASCENT.logit_floor)
            shares = np.exp(logits + _ASCENT.optimism * lead)
            shares *= self.k / shares.sum()
            used = shares > _ASCENT.least_open * shares.mean()
            opened = np.concatenate((sites[used], self.fixed))
            shares = np.concatenate((shares[used], np.ones(len(self.fixed))))
            cover = coverage(demand, blocks, t, opened, shares).ravel()[: len(prices)]
            keeps_direction = lack * (1 - cover) > 0
            pace *= np.where(keeps_direction, _ASCENT.speed_up, _ASCENT.slow_down)
            pace = np.clip(pace, *_ASCENT.pace_range)
            lack = np.maximum(1 - cover, -1)
            speed = _ASCENT.momentum * speed + rate * pace * lack
            usual = np.minimum(paid / len(prices) / weights, t + prices.max())
            prices = np.maximum(prices * np.exp(speed), _ASCENT.price_floor * usual)
        return best, logits


def _best_in_each_square(probes: FloatArray, gains: FloatArray, side: float) -> FloatArray:
    """Of the probes that gain nearly the most, the best one in each square of a grid."""
    count = np.count_nonzero(gains > _ROUNDS.fresh_gain * gains.max(initial=0))
    order = np.argsort(-gains, kind="stable")[:count]
    squares = np.floor((probes[order] - probes[:1]) / side)
    # One number for each square. If two far ones share it, that only loses a site.
    keys = (squares * (1, 1e5, 1e10)).sum(axis=1)
    _, first = np.unique(keys, return_index=True)
    return probes[order[first]]
