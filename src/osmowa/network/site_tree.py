"""The allowed sites in nested groups of neighbours. No proof depends on how they are grouped."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.compiled import kernel
from osmowa.network.graph import Places
from osmowa.network.paths.hierarchy import Hierarchy

# Each level's groups are so many times as wide as the next finer ones. Wider steps make fewer
# levels, each with more groups to try.
_WIDENING = 2.5
# The finest groups are about so many arcs wide.
_FINEST_ARCS = 2
# A level is kept only if it has at most this share of the groups of the next finer one.
_MOST_GROUP_SHARE = 0.6
# The coarsest level has at least so many groups for each site to be chosen, and so many more.
# Coarser groups could never be ruled out.
_REGIONS_PER_SITE = 10
_SPARE_REGIONS = 20


class Groups(NamedTuple):
    """Group i holds the sites ``order[starts[i]:stops[i]]``."""

    starts: IntArray
    stops: IntArray

    @property
    def sizes(self) -> IntArray:
        return self.stops - self.starts

    def take(self, rows: IntArray) -> "Groups":
        return Groups(self.starts[rows], self.stops[rows])

    def joined(self, other: "Groups") -> "Groups":
        return Groups(*map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class SiteTree:
    """Level 0 has the coarsest groups, which are called regions. The last has single sites.

    Attributes:
        order: The sites, such that every group is a stretch of them.
        split_levels: For each place in `order`, the first level on which a group begins there.
        depths: The depth of each of those sites in the hierarchy.
    """

    order: IntArray
    split_levels: IntArray
    depths: IntArray

    @classmethod
    def of(cls, tree: Hierarchy, sites: Places, k: int) -> "SiteTree":
        levels = _leaders_by_level(tree, sites, _REGIONS_PER_SITE * k + _SPARE_REGIONS)
        order = np.lexsort(levels) if levels else np.arange(sites.size)
        split_levels = np.full(sites.size, len(levels))
        for finer_levels, leaders in enumerate(levels):
            is_first = np.diff(leaders[order], prepend=-1) != 0
            split_levels[is_first] = len(levels) - 1 - finer_levels
        return cls(order, split_levels, tree.depths[sites.nodes[order]].astype(np.int64))

    @property
    def regions(self) -> Groups:
        starts = np.flatnonzero(self.split_levels == 0)
        return Groups(starts, np.append(starts[1:], len(self.order)))

    def members(self, groups: Groups) -> tuple[IntArray, IntArray]:
        """The places in `order` of all sites of these groups, and the group of each."""
        owners = np.repeat(np.arange(len(groups.starts)), groups.sizes)
        shifts = groups.stops - np.cumsum(groups.sizes)
        return np.arange(len(owners)) + shifts[owners], owners

    def parts(self, groups: Groups) -> tuple[Groups, IntArray]:
        """The largest groups within these, which have several sites each; and the whole of each."""
        places, owners = self.members(groups)
        is_first = places == groups.starts[owners]
        inner_levels = np.where(is_first, np.iinfo(np.int64).max, self.split_levels[places])
        levels = np.minimum.reduceat(inner_levels, np.flatnonzero(is_first))
        firsts = np.flatnonzero(is_first | (inner_levels == levels[owners]))
        sizes = np.diff(firsts, append=len(places))
        starts, wholes = places[firsts], owners[firsts]
        return Groups(starts, starts + sizes), wholes

    def hubs(self, groups: Groups) -> IntArray:
        """The place in `order` of each group's site that is highest in the hierarchy."""
        places, _ = self.members(groups)
        keys = self.depths[places] * len(self.order) + places
        return np.minimum.reduceat(keys, np.cumsum(groups.sizes) - groups.sizes) % len(self.order)


def _leaders_by_level(tree: Hierarchy, sites: Places, least_groups: int) -> list[IntArray]:
    """For each level from the finest up, the node that leads each site's group."""
    steps = tree.up[(tree.up > 0) & (tree.up < np.inf)]
    radius = _FINEST_ARCS * float(np.median(steps)) if len(steps) else 1.0
    levels: list[IntArray] = []
    leaders, finer_count = sites.nodes, sites.size
    while True:
        leaders = _leaders(tree, radius)[leaders]
        count = int(np.count_nonzero(np.bincount(leaders)))
        if count < least_groups:
            return levels
        if count <= _MOST_GROUP_SHARE * finer_count:
            levels.append(leaders)
            finer_count = count
        radius *= _WIDENING


@kernel
def _leaders(tree: Hierarchy, radius: float) -> IntArray:
    """Each node follows the nearest leader above it within `radius`, or else leads a group."""
    starts, heads, _, up, _, _, ends = tree
    leaders, costs = np.arange(len(ends)), np.zeros(len(ends))
    for node in range(len(ends)):
        least = radius
        for arc in range(starts[node], starts[node + 1]):
            if costs[heads[arc]] + up[arc] <= least:
                least = costs[heads[arc]] + up[arc]
                leaders[node], costs[node] = leaders[heads[arc]], least
    return leaders
