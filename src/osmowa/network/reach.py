"""Who is within a limit of whom on a network."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.cover.reach import Keys, Parts
from osmowa.matrix.cover.runs import Runs
from osmowa.network.graph import Places
from osmowa.network.paths.hierarchy import Hierarchy, contract
from osmowa.network.paths.sweeps import Seeds, Sweeper, nearest_sites
from osmowa.network.site_tree import Groups, SiteTree
from osmowa.network.travel import Travel

# Up to so many sites are all listed at once.
_MOST_LISTED = 3000
# More are first put in as many groups as a search for so many sites would have.
_SITES_TO_GROUP_FOR = 30


class RoadReach:
    """A site is a place in a `SiteTree`'s order, and a group is a start and a stop in it.

    Attributes:
        rows: The points that some site covers, in the order of the solver's rows.
    """

    def __init__(
        self, tree: Hierarchy, demand: Places, sites: Places, coordinates: FloatArray, limit: float
    ) -> None:
        """The places are numbered as in the hierarchy."""
        self._site_tree = SiteTree.of(tree, sites, _SITES_TO_GROUP_FOR)
        order = self._site_tree.order
        self._sites, self._coordinates = sites.take(order), coordinates[order]
        costs, closest = nearest_sites(tree, demand, self._sites)
        rows = np.flatnonzero(costs <= limit)
        self.rows = rows[np.argsort(demand.nodes[rows], kind="stable")]
        self._closest, self._limit = closest[self.rows], limit
        self._sweeper = Sweeper(tree, demand.take(self.rows), limit)

    @classmethod
    def of(
        cls, travel: Travel, points: FloatArray, candidates: FloatArray | None, limit: float
    ) -> "RoadReach | None":
        """For the candidates, or else every node where one can stop. None if they cover nothing."""
        network, (demand, sites) = travel.joined(points, candidates)
        if candidates is None:
            stops, candidates = travel.stops
            sites = Places.at(stops)
        tree, numbers = contract(network)
        demand, sites = (Places(numbers[each.nodes], each.walks) for each in (demand, sites))
        order = np.argsort(sites.nodes, kind="stable")
        reach = cls(tree, demand, sites.take(order), candidates[order], limit)
        return reach if len(reach.rows) else None

    def named(self, sites: Keys) -> FloatArray:
        return self._coordinates[sites]

    def roots(self) -> Parts:
        places = np.arange(self._sites.size)
        is_few = len(places) <= _MOST_LISTED
        return _as_parts(Groups(places, places + 1) if is_few else self._site_tree.regions)

    def parts(self, groups: Keys) -> Parts:
        # Neighbours in one sweep reach the same nodes, which saves time.
        return _as_parts(self._site_tree.parts(Groups(*groups[np.argsort(groups[:, 0])].T))[0])

    def covers(self, sites: Keys) -> Runs:
        order = np.argsort(sites)
        return self._swept(sites[order], np.arange(len(sites))).take(np.argsort(order))

    def ceilings(self, groups: Keys) -> Runs:
        return self._swept(*self._site_tree.members(Groups(*groups.T)))

    def site_in(self, groups: Keys) -> Keys:
        return self._site_tree.hubs(Groups(*groups.T))

    def sites_for(self, rows: IntArray) -> Keys:
        return self._closest[rows]

    def _swept(self, sites: IntArray, columns: IntArray) -> Runs:
        """For each of the rising `columns`, the rows that any of its sites covers."""

        def runs_of(seeds: Seeds) -> Runs:
            masks = self._sweeper.covers(seeds, self._limit)
            flips = np.append(masks, 0) ^ np.append(0, masks)
            edges = np.flatnonzero(flips)
            lanes = np.arange(seeds.lanes.max() + 1)
            owners, places = np.nonzero(flips[edges] >> lanes[:, None] & 1)
            return Runs.of(np.bincount(owners, minlength=len(lanes)), edges[places], len(masks))

        batches = self._sweeper.each_batch(self._sites.take(sites), runs_of, lanes=columns)
        return Runs.joined([runs for _, runs in batches])


def _as_parts(groups: Groups) -> Parts:
    is_single = groups.sizes == 1
    return Parts(groups.starts[is_single], np.column_stack(groups)[~is_single])
