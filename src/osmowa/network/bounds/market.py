"""The market of a network: prices rise on groups of the demand, and are proved on all of it.

A group's price is spread over its members, such that all have about the same reach: one at the far
end of a dead end pays more, by the charge for that dead end. The proof then measures the real gains
at those real prices, so a poor summary can weaken a bound, but never make it wrong.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.ascent import Offers
from osmowa.matrix.bounds.pricing import Pricing, Proof
from osmowa.matrix.charges import Charge
from osmowa.matrix.lists import Lists
from osmowa.network.bounds.gains import Surveyor, sweeper_within
from osmowa.network.paths.sweeps import Seeds, nearest_sites
from osmowa.network.summary import Summary

# Proofs depend on this.
_ROUNDOFF = float(np.finfo(float).eps)

# In one round a price's reach may grow by this factor, and by this part of the mean reach. More
# room makes longer lists, and less takes more rounds.
_GROWTH = 1.25
_MEAN_GROWTH = 0.15
# Prices start at the charge for so many times the cost that a good choice gives the demand.
_FIRST_STRETCH = 1.15
# How far out each of the demand lies is judged by its costs to so many random choices.
_REFERENCE_CHOICES = 6
# A group's reach is bisected so many times before its members' prices are interpolated.
_SPREADING_STEPS = 3
# Where a site's reach cuts a group, it gains more than the group's mean suggests. The ascent
# allows for that within so many standard deviations and at this slope, as for a normal spread.
_BLUR, _KINK = 1.4, 0.3
# A proof names at most so many fresh sites for each one to be chosen, and so many more. More take
# fewer rounds, and each takes a lane in the next round's sweeps.
_FRESH_PER_SITE, _SPARE_FRESH = 10, 60
# A node of a sweep takes as long as so many visits of the ascent.
_VISITS_PER_NODE = 20


@dataclass(frozen=True, eq=False)
class RoadMarket:
    """The groups of a summary and all allowed sites, under one charge that has a slope.

    Attributes:
        offsets: How much more each of the demand costs than its group does, to a typical site.
        scatters: For each group, the standard deviation of those offsets from site to site.
        deadline: After it, offers are left incomplete.
    """

    summary: Summary
    offsets: FloatArray
    scatters: FloatArray
    charge: Charge
    deadline: Deadline

    @classmethod
    def of(
        cls,
        summary: Summary,
        charge: Charge,
        pool: IntArray,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> "RoadMarket":
        """`pool` holds at least k sites, spread like the demand."""
        problem = summary.problem
        offsets, squares = np.zeros(problem.demand.size), np.zeros(summary.size)
        for _ in range(_REFERENCE_CHOICES):
            sites = problem.sites.take(rng.choice(pool, problem.k, replace=False))
            costs, _ = nearest_sites(problem.tree, problem.demand, sites)
            costs -= summary.means(costs)[summary.labels]
            offsets += costs / _REFERENCE_CHOICES
            squares += summary.means(costs * costs) / _REFERENCE_CHOICES
        scatters = np.sqrt(np.maximum(squares - summary.means(offsets * offsets), 0))
        return cls(summary, offsets, scatters, charge, deadline)

    @property
    def k(self) -> int:
        return self.summary.problem.k

    def first_pricing(self, choice: IntArray, pool: IntArray) -> Pricing:
        """Prices a little above what a good choice charges, against it and the pool."""
        summary = self.summary
        served = summary.problem.served(choice)
        charges = summary.means(self._unlimited.of(_FIRST_STRETCH * served))
        total = float((summary.weights * charges).sum()) or float(served.max())
        even_part = total / summary.size / summary.weights
        even_part = np.minimum(even_part, self.charge.slopes.sum() * served.mean())
        prices = charges + (_FIRST_STRETCH - 1) * even_part
        return Pricing.starting(self, prices, np.concatenate((choice, pool)))

    def offers(self, sites: IntArray, prices: FloatArray) -> Offers:
        """A site charges a group the mean of its charges, each cut off at that member's cap."""
        summary, problem, charge = self.summary, self.summary.problem, self.charge
        member_caps = self.spread(self._caps(prices))
        caps = summary.means(member_caps)
        sweeper = sweeper_within(problem, charge, member_caps)

        def offered(seeds: Seeds) -> tuple[IntArray, IntArray, FloatArray]:
            gains, _ = sweeper.gains(
                seeds, summary.labels, summary.shares, member_caps, charge, summary.size
            )
            groups, lanes = np.nonzero(gains > 0)
            return groups, lanes, np.maximum(caps[groups] - gains[groups, lanes], 0)

        entries = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        batches = sweeper.each_batch(problem.sites.take(sites), offered, self.deadline)
        entries += [(rows, batch.start + lanes, paid) for batch, (rows, lanes, paid) in batches]
        groups, places, charges = map(np.concatenate, zip(*entries, strict=True))
        order = np.lexsort((charges, groups))
        starts = np.searchsorted(groups[order], np.arange(summary.size + 1))
        lists = Lists(starts, places[order].astype(np.uint32), charges[order])
        reach = self._unlimited.reach(prices)
        blurs = self._unlimited.of(reach + _BLUR * self.scatters) - self._unlimited.of(reach)
        return Offers(lists, summary.weights, caps, blurs, np.full(summary.size, _KINK), 0, 1.0)

    def prove(
        self, prices: FloatArray, level: float, room: int, tolerance: float, deadline: Deadline
    ) -> Proof:
        surveyor = Surveyor(self.summary.problem, self.charge, self.spread(prices))
        paid = surveyor.paid
        survey = surveyor.survey(level, tolerance * paid / self.k, deadline)
        roundings = len(self.offsets) + self.k * (len(self.charge.slopes) + 4)
        floor = paid - survey.most - 2 * roundings * _ROUNDOFF * (paid + survey.most)
        return Proof(
            floor,
            survey.best_sites(min(room, _FRESH_PER_SITE * self.k + _SPARE_FRESH), level),
            _VISITS_PER_NODE * surveyor.work,
        )

    def charging(self, charge: Charge) -> "RoadMarket":
        return replace(self, charge=charge)

    def refined(self, prices: FloatArray) -> tuple["RoadMarket", FloatArray]:
        return self, prices

    def spread(self, prices: FloatArray) -> FloatArray:
        """A price for each of the demand, with about the groups' `prices` for their means.

        None is above what a fixed site charges, so the fixed sites gain nothing.
        """
        summary, charge = self.summary, self._unlimited
        labels = summary.labels

        def prices_at(reach: FloatArray) -> FloatArray:
            return np.minimum(charge.of(reach[labels] + self.offsets), self._highest_prices)

        reach = charge.reach(prices)
        below, above, full_reach = self._reach_limits
        low, high = reach - below, np.maximum(reach + above, full_reach)
        for _ in range(_SPREADING_STEPS):
            middle = (low + high) / 2
            is_enough = summary.means(prices_at(middle)) >= prices
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        lower, higher = prices_at(low), prices_at(high)
        missing, rise = prices - summary.means(lower), summary.means(higher - lower)
        parts = np.divide(missing, rise, out=np.zeros(summary.size), where=rise > 0).clip(0, 1)
        spread = np.minimum(lower + parts[labels] * (higher - lower), self._highest_prices)
        return np.where(prices[labels] > 0, spread, 0.0)

    def _caps(self, prices: FloatArray) -> FloatArray:
        """How high the prices may rise in this round."""
        summary, charge = self.summary, self._unlimited
        reach = np.minimum(charge.reach(prices), self._fixed_costs)
        mean_reach = np.minimum(reach, self.charge.limit).mean()
        reach = _GROWTH * reach + _MEAN_GROWTH * mean_reach
        caps = np.maximum(charge.of(reach), _GROWTH * prices)
        # A single point that is nearly out of the limit may have to pay for a site of its own.
        is_decisive = (reach > self.charge.limit) & (np.bincount(summary.labels) == 1)
        all_paid = float((summary.weights * prices).sum())
        return np.where(is_decisive, np.maximum(caps, all_paid / summary.weights), caps)

    @cached_property
    def _unlimited(self) -> Charge:
        return Charge(self.charge.thresholds, self.charge.slopes)

    @cached_property
    def _fixed_costs(self) -> FloatArray:
        return self.summary.largest(self.summary.problem.fixed_cost)

    @cached_property
    def _highest_prices(self) -> FloatArray:
        return self.charge.of(self.summary.problem.fixed_cost)

    @cached_property
    def _reach_limits(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """How far each group's offsets go up and down, and the reach that fixed sites cut off."""
        summary = self.summary
        is_capped = self._highest_prices < np.inf
        cut_offs = np.where(is_capped, summary.problem.fixed_cost - self.offsets, -np.inf)
        up, down = summary.largest(self.offsets), summary.largest(-self.offsets)
        return up, down, summary.largest(cut_offs)
