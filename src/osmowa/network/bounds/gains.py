"""The k greatest gains among all allowed sites, by branch and bound over groups of sites.

If every one of the demand could use its nearest site of a group, the group would gain at least as
much as any one site in it. That *ceiling* takes one lane of a sweep. Groups with high ceilings are
split until they are single sites, or hardly above the gains that single sites are known to have.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.charges import Charge
from osmowa.network.paths.sweeps import Seeds, Sweeper
from osmowa.network.problem import RoadProblem
from osmowa.network.site_tree import Groups

# A wave splits this share of the groups that are too high, and at least so many. Smaller waves
# learn sooner what can be ruled out, and fill their sweeps with sites that lie further apart.
_WAVE_SHARE = 0.4
_LEAST_WAVE = 64


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of the gains of all sites.

    Attributes:
        most: No k distinct sites gain more together, but for rounding.
        sites: Those whose own `gains` were measured, each with its region.
    """

    most: float
    sites: IntArray
    gains: FloatArray
    regions: IntArray

    def best_sites(self, count: int, level: float) -> IntArray:
        """So many sites that gain much: those above `level` first, from each region in turn."""
        order = np.lexsort((-self.gains, self.regions))
        regions, gains = self.regions[order], self.gains[order]
        turns = np.arange(len(order)) - np.searchsorted(regions, regions)
        return self.sites[order[np.lexsort((-gains, turns, gains <= level))[:count]]]


class Surveyor:
    """Measures gains at one price for each of the demand.

    Attributes:
        paid: What the demand pays at these prices.
        work: The nodes that its sweeps have reached.
    """

    def __init__(self, problem: RoadProblem, charge: Charge, prices: FloatArray) -> None:
        self._problem, self._charge, self._prices = problem, charge, prices
        self._sweeper = sweeper_within(problem, charge, prices)
        self._one_slot = np.zeros(len(prices), np.int64)
        self.paid = float((problem.weights * prices).sum())
        self.work = 0

    def survey(self, level: float, slack: float, deadline: Deadline) -> Survey:
        """Split groups until none is more than `slack` above `level` and the k-th known gain."""
        tree, k = self._problem.site_tree, self._problem.k
        groups = regions = tree.regions
        ceilings = self._ceilings(groups, np.full(len(groups.starts), self.paid), deadline)
        places, gains = np.empty(0, np.int64), np.empty(0)
        while not deadline.passed:
            is_single = groups.sizes == 1
            places, gains = _merged(places, gains, groups.starts[is_single], ceilings[is_single])
            known = np.sort(gains)[-k] if len(gains) >= k else 0.0
            too_high = np.flatnonzero(~is_single & (ceilings > max(level, known) + slack))
            if not len(too_high):
                break
            count = max(int(_WAVE_SHARE * len(too_high)), _LEAST_WAVE)
            wave = too_high[np.argsort(-ceilings[too_high], kind="stable")[:count]]
            wave = wave[np.argsort(groups.starts[wave])]

            hubs = np.setdiff1d(tree.hubs(groups.take(wave)), places)
            hub_gains = self._ceilings(Groups(hubs, hubs + 1), np.zeros(len(hubs)), deadline)
            places, gains = _merged(places, gains, hubs, hub_gains)

            parts, wholes = tree.parts(groups.take(wave))
            part_ceilings = self._ceilings(parts, ceilings[wave][wholes], deadline)
            others = np.delete(np.arange(len(ceilings)), wave)
            groups = groups.take(others).joined(parts)
            ceilings = np.concatenate((ceilings[others], part_ceilings))

        highest = np.argsort(-ceilings)[:k]
        most = np.repeat(ceilings[highest], np.minimum(groups.sizes[highest], k))[:k].sum()
        homes = np.searchsorted(regions.starts, places, side="right")
        return Survey(float(most), tree.order[places], gains, homes)

    def _ceilings(self, groups: Groups, if_late: FloatArray, deadline: Deadline) -> FloatArray:
        """Each group's ceiling, or its value in `if_late` if there is no time for it."""
        problem, ceilings = self._problem, if_late.copy()
        if not len(ceilings):
            return ceilings
        places, lanes = problem.site_tree.members(groups)
        sites = problem.sites.take(problem.site_tree.order[places])

        def gains_of(seeds: Seeds) -> tuple[FloatArray, int]:
            return self._sweeper.gains(
                seeds, self._one_slot, problem.weights, self._prices, self._charge, 1
            )

        for batch, (gains, reached) in self._sweeper.each_batch(sites, gains_of, deadline, lanes):
            ceilings[batch] = gains[0]
            self.work += reached
        return ceilings


def sweeper_within(problem: RoadProblem, charge: Charge, prices: FloatArray) -> Sweeper:
    """For sweeps that reach every site that gains anything at these prices."""
    return Sweeper(problem.tree, problem.demand, np.where(prices > 0, charge.reach(prices), -1.0))


def _merged(
    places: IntArray, gains: FloatArray, more_places: IntArray, more_gains: FloatArray
) -> tuple[IntArray, FloatArray]:
    places, firsts = np.unique(np.concatenate((places, more_places)), return_index=True)
    return places, np.concatenate((gains, more_gains))[firsts]
