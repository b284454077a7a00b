"""One placement problem on a network, as the searches and the bounds see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.scoreboard import Scoreboard, Target, rounding_share
from osmowa.network.graph import Network, Places
from osmowa.network.paths.hierarchy import Hierarchy, contract
from osmowa.network.paths.sweeps import Sweeper, nearest_sites
from osmowa.network.site_tree import SiteTree
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking


@dataclass(frozen=True, eq=False)
class RoadProblem:
    """Choose `k` of the `sites` for weighted `demand`. A *choice* is k distinct rows of `sites`.

    Demand and sites are in the order of their nodes, which keeps neighbours close together.

    Attributes:
        site_rows: The row that each site had as they were given.
        fixed_cost: What each of the demand costs with no new site: infinite without fixed ones.
        rounding: More than the share by which the cost of a trip can round.
    """

    tree: Hierarchy
    demand: Places
    weights: FloatArray
    k: int
    sites: Places
    site_rows: IntArray
    fixed_cost: FloatArray
    rounding: float

    @classmethod
    def of(
        cls,
        network: Network,
        demand: Places,
        weights: FloatArray,
        k: int,
        sites: Places,
        fixed: Places,
    ) -> "RoadProblem":
        tree, numbers = contract(network)

        def renumbered(places: Places) -> tuple[Places, IntArray]:
            rows = np.argsort(numbers[places.nodes], kind="stable")
            return Places(numbers[places.nodes[rows]], places.walks[rows]), rows

        (demand, demand_rows), (sites, site_rows) = renumbered(demand), renumbered(sites)
        fixed_cost, _ = nearest_sites(tree, demand, renumbered(fixed)[0])
        weights = weights[demand_rows]
        return cls(tree, demand, weights, k, sites, site_rows, fixed_cost, network.rounding)

    @cached_property
    def site_tree(self) -> SiteTree:
        return SiteTree.of(self.tree, self.sites, self.k)

    @cached_property
    def sweeper(self) -> Sweeper:
        """For sweeps from all demand, however far."""
        return Sweeper(self.tree, self.demand)

    @cached_property
    def closest(self) -> tuple[FloatArray, IntArray]:
        """The cost from each of the demand to the nearest of all sites, and that site."""
        return nearest_sites(self.tree, self.demand, self.sites)

    def nearest(self, choice: IntArray) -> tuple[FloatArray, IntArray]:
        """Each of the demand's cost, with the fixed sites helping; and its nearest new site."""
        costs, places = nearest_sites(self.tree, self.demand, self.sites.take(choice))
        return np.minimum(costs, self.fixed_cost), places

    def served(self, choice: IntArray) -> FloatArray:
        return self.nearest(choice)[0]

    def ranking(self, choice: IntArray) -> Ranking:
        return Ranking.of(self.served(choice), self.weights)

    def completed(self, sites: IntArray) -> IntArray:
        """A choice: these sites, which are k at most, and as many others as it takes."""
        distinct = np.unique(sites)
        spare = np.setdiff1d(np.arange(min(2 * self.k, self.sites.size)), distinct)
        return np.union1d(distinct, spare[: self.k - len(distinct)])

    def scoreboard(self, objective: Objective, start: IntArray, target: Target) -> Scoreboard:
        """Its bounds hold for the costs of trips however those are added up."""

        def cost_of(choice: IntArray) -> float:
            if objective.is_center:
                return objective.peak * float(self.served(choice).max())
            return self.ranking(choice).cost(objective)

        rounding = rounding_share(self.demand.size) + 2 * self.rounding
        return Scoreboard(cost_of, start, target, rounding=rounding)
