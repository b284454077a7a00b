"""Costs from many places to many sites, by sweeps over a hierarchy.

A sweep climbs from the sites to the root, and then goes down through the tree in the order of its
numbers (PHAST, by Delling, Goldberg, Nowatzyk and Werneck). It carries several *lanes* at once,
each for one site or for the nearest of a group. Only the costs of the current node's ancestors are
kept, so it works within the processor's cache, and it skips every subtree that is out of reach.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.deadline import NEVER, Deadline
from osmowa.base.threads import prefetched
from osmowa.matrix.charges import Charge
from osmowa.matrix.lists import FINITE
from osmowa.network.graph import Places
from osmowa.network.paths.hierarchy import Hierarchy

Result = TypeVar("Result")

# Proofs depend on this: a sweep looks further than it is asked to, by more than a cost can round.
_REACH_SLACK = 1 + 1e-6

# More lanes share the work of walking the tree, and reach more of it. Each needs a bit of an int64.
LANES = 32
# A sweep hands over so many nodes at a time. More save calls, and fewer stay in the cache.
_CHUNK = 64


class Seeds(NamedTuple):
    """The sites of one sweep, in the order of their nodes, each with its lane."""

    nodes: IntArray
    walks: FloatArray
    lanes: IntArray


class _Wanted(NamedTuple):
    """The places that sweeps are to reach.

    Attributes:
        starts: Those at node v are ``rows[starts[v]:starts[v + 1]]``.
        needs: No place has use for a cost at this node that is higher.
        is_idle: Marks the nodes whose subtrees hold none of them.
    """

    starts: IntArray
    rows: IntArray
    walks: FloatArray
    needs: FloatArray
    is_idle: BoolArray


class _Sweep(NamedTuple):
    """The state of one sweep.

    Attributes:
        climbed: The sites' nodes and all their ancestors, in order, and then the tree's size.
        climbed_costs: From each of those down to the sites of each lane.
        path: By depth, the costs of the current node's ancestors.
        path_least: The least of each one's lanes; infinite if nothing has use for them.
        cursor: The next node, and the next place in `climbed`.
        nodes: The nodes that are being handed over, with their `costs`.
    """

    climbed: IntArray
    climbed_costs: FloatArray
    path: FloatArray
    path_least: FloatArray
    cursor: IntArray
    nodes: IntArray
    costs: FloatArray


@dataclass(frozen=True, eq=False)
class Sweeper:
    """Sweeps from `places` to any sites.

    Attributes:
        reach: A cost above a place's reach may count as infinite. A negative one leaves it out.
    """

    tree: Hierarchy
    places: Places
    reach: FloatArray | float = FINITE

    def gains(
        self,
        seeds: Seeds,
        slots: IntArray,
        weights: FloatArray,
        prices: FloatArray,
        charge: Charge,
        count: int,
    ) -> tuple[FloatArray, int]:
        """For each slot and lane, Σ weight × (price - charge)₊; and the nodes that were reached."""
        totals = np.zeros((count, LANES))
        terms = (charge.thresholds, charge.slopes, float(charge.limit))
        sweep = self._begin(seeds)
        reached = _add_gains(self.tree, self._wanted, sweep, slots, weights, prices, terms, totals)
        return totals[:, : seeds.lanes.max() + 1], reached

    def covers(self, seeds: Seeds, radius: float) -> IntArray:
        """For each place, a bit for each lane that is within `radius`."""
        masks = np.zeros(self.places.size, np.int64)
        _mark_covers(self.tree, self._wanted, self._begin(seeds), float(radius), masks)
        return masks

    def each_batch(
        self,
        sites: Places,
        work: Callable[[Seeds], Result],
        deadline: Deadline = NEVER,
        lanes: IntArray | None = None,
    ) -> Iterator[tuple[slice, Result]]:
        """Apply `work` to the seeds of each batch of lanes, on all threads, until the deadline.

        Each site has the next lane, unless the rising `lanes` put several in one.
        """
        lanes = np.arange(sites.size) if lanes is None else lanes
        count = int(lanes[-1]) + 1
        self._wanted  # noqa: B018 (it is made before the threads ask for it)

        def run(first: int) -> tuple[slice, Result]:
            start, stop = np.searchsorted(lanes, (first, first + LANES))
            rows = start + np.argsort(sites.nodes[start:stop])
            seeds = Seeds(sites.nodes[rows], sites.walks[rows], lanes[rows] - first)
            return slice(first, min(first + LANES, count)), work(seeds)

        firsts = takewhile(lambda _: not deadline.passed, range(0, count, LANES))
        return prefetched(run, firsts) if count > LANES else map(run, firsts)

    def mean_costs(
        self, sites: Places, slots: IntArray, shares: FloatArray, deadline: Deadline = NEVER
    ) -> FloatArray:
        """The matrix of Σ share × cost, with a row for each slot and a column for each site.

        It needs the full reach. Columns that the deadline leaves no time for are not filled in.
        """
        count = int(slots.max()) + 1

        def add_up(seeds: Seeds) -> FloatArray:
            totals = np.zeros((count, LANES))
            _add_costs(self.tree, self._wanted, self._begin(seeds), slots, shares, totals)
            return totals

        matrix = np.empty((count, sites.size))
        for batch, totals in self.each_batch(sites, add_up, deadline):
            matrix[:, batch] = totals[:, : batch.stop - batch.start]
        return matrix

    @cached_property
    def _wanted(self) -> _Wanted:
        nodes, walks = self.places
        room = np.minimum(self.reach, FINITE / 2) * _REACH_SLACK - walks
        return _Wanted(*_list_wanted(self.tree, nodes, walks, room))

    @cached_property
    def _height(self) -> int:
        return int(self.tree.depths.max()) + 1

    def _begin(self, seeds: Seeds) -> _Sweep:
        path = np.full((self._height, LANES), np.inf)
        climbed = _with_ancestors(self.tree, seeds.nodes)
        return _Sweep(
            climbed=climbed,
            climbed_costs=_climb(self.tree, seeds, climbed, path),
            path=path,
            path_least=np.empty(len(path)),
            cursor=np.zeros(2, np.int64),
            nodes=np.empty(_CHUNK, np.int64),
            costs=np.empty((_CHUNK, LANES)),
        )


def cost_matrix(tree: Hierarchy, demand: Places, sites: Places) -> FloatArray:
    """The cost from each of the demand to each site. The fewer of the two take the lanes."""
    if demand.size < sites.size:
        return cost_matrix(tree.reversed(), sites, demand).T
    return Sweeper(tree, demand).mean_costs(sites, np.arange(demand.size), np.ones(demand.size))


def nearest_sites(tree: Hierarchy, demand: Places, sites: Places) -> tuple[FloatArray, IntArray]:
    """The cost from each of the demand to its nearest site, and that site's row."""
    costs, labels = _spread_nearest(tree, sites.nodes, sites.walks)
    return costs[demand.nodes] + demand.walks, labels[demand.nodes]


@kernel
def _spread_nearest(
    tree: Hierarchy, nodes: IntArray, walks: FloatArray
) -> tuple[FloatArray, IntArray]:
    starts, heads, _, up, down, _, ends = tree
    costs, labels = np.full(len(ends), np.inf), np.full(len(ends), 0)
    for site in range(len(nodes)):
        if walks[site] < costs[nodes[site]]:
            costs[nodes[site]], labels[nodes[site]] = walks[site], site
    for node in range(len(ends) - 1, -1, -1):
        if costs[node] < np.inf:
            for arc in range(starts[node], starts[node + 1]):
                if costs[node] + down[arc] < costs[heads[arc]]:
                    costs[heads[arc]], labels[heads[arc]] = costs[node] + down[arc], labels[node]
    for node in range(len(ends)):
        least, via = costs[node], np.uint32(node)
        for arc in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            if costs[heads[arc]] + up[arc] < least:
                least, via = costs[heads[arc]] + up[arc], heads[arc]
        costs[node], labels[node] = least, labels[via]
    return costs, labels


@kernel
def _list_wanted(
    tree: Hierarchy, nodes: IntArray, walks: FloatArray, room: FloatArray
) -> tuple[IntArray, IntArray, FloatArray, FloatArray, BoolArray]:
    """The fields of `_Wanted`, for places that have use for a cost up to `room` at their nodes."""
    size, heads, up = len(tree.ends), tree.heads, tree.up
    starts, needs = np.full(size + 2, 0), np.full(size, -np.inf)
    for row in range(len(nodes)):
        if room[row] >= 0:
            starts[nodes[row] + 2] += 1
            needs[nodes[row]] = max(needs[nodes[row]], room[row])
    for node in range(size):
        starts[node + 2] += starts[node + 1]
    rows = np.empty(starts[size + 1], np.int64)
    for row in range(len(nodes)):
        if room[row] >= 0:
            rows[starts[nodes[row] + 1]] = row
            starts[nodes[row] + 1] += 1

    is_idle = np.empty(size, np.bool_)
    for node in range(size - 1, -1, -1):
        is_idle[node] = starts[node] == starts[tree.ends[node]]
        if needs[node] >= 0:
            for arc in range(np.uint64(tree.starts[node]), np.uint64(tree.starts[node + 1])):
                needs[heads[arc]] = max(needs[heads[arc]], needs[node] - up[arc])
    return starts, rows, walks, needs, is_idle


@kernel
def _with_ancestors(tree: Hierarchy, nodes: IntArray) -> IntArray:
    """The rising `nodes` and all their ancestors, once each and in order, and then the size."""
    starts, heads, depths = tree.starts, tree.heads, tree.depths
    # An ancestor that is not after the node before is an ancestor of that one too.
    fresh_counts = np.full(len(nodes), 0)
    total, before = 1, 0
    for place in range(len(nodes)):
        node = nodes[place]
        while node > before:
            node = np.int64(heads[starts[node + 1] - 1])
        fresh_counts[place] = depths[nodes[place]] - depths[node]
        total += fresh_counts[place]
        before = nodes[place]

    climbed = np.full(total + 1, len(depths))
    climbed[0], stop = 0, 1
    for place in range(len(nodes)):
        node = nodes[place]
        stop += fresh_counts[place]
        for step in range(fresh_counts[place]):
            climbed[stop - 1 - step] = node
            node = np.int64(heads[starts[node + 1] - 1])
    return climbed


@kernel
def _lesser(old: float, new: float) -> float:
    """`min` of two costs. Without `abs` it becomes a masked store, which is four times slower."""
    return abs(min(old, new))


@kernel
def _climb(tree: Hierarchy, seeds: Seeds, climbed: IntArray, path: FloatArray) -> FloatArray:
    """The cost from each climbed node down to each lane. `path` is infinite before and after."""
    starts, _, head_depths, _, down, depths, _ = tree
    costs = np.empty((len(climbed) - 1, LANES))
    seed = len(seeds.nodes) - 1
    for place in range(len(costs) - 1, -1, -1):
        node = climbed[place]
        depth = depths[node]
        while seed >= 0 and seeds.nodes[seed] == node:
            path[depth, seeds.lanes[seed]] = min(path[depth, seeds.lanes[seed]], seeds.walks[seed])
            seed -= 1
        for lane in range(costs.shape[1]):
            costs[place, lane] = path[depth, lane]
            path[depth, lane] = np.inf
        for arc in range(starts[node], starts[node + 1]):
            above, step = head_depths[arc], down[arc]
            if step < np.inf:
                for lane in range(costs.shape[1]):
                    path[above, lane] = _lesser(path[above, lane], costs[place, lane] + step)
    return costs


@kernel
def _descend(tree: Hierarchy, wanted: _Wanted, sweep: _Sweep) -> int:
    """Go on until the sweep's `nodes` are full of nodes with places. Gives how many there are."""
    starts, _, head_depths, up, _, depths, ends = tree
    place_starts, _, _, needs, is_idle = wanted
    climbed, climbed_costs, path, path_least, cursor, nodes, costs = sweep
    node, next_climbed, count = cursor[0], cursor[1], 0
    while node < len(ends) and count < len(nodes):
        if is_idle[node]:
            node = ends[node]
            continue
        while climbed[next_climbed] < node:
            next_climbed += 1
        least, need = np.inf, needs[node]
        is_reached = climbed[next_climbed] == node
        if is_reached:
            for lane in range(costs.shape[1]):
                costs[count, lane] = climbed_costs[next_climbed, lane]
                least = min(least, costs[count, lane])

        for arc in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            above, step = head_depths[arc], up[arc]
            is_reached |= path_least[above] < np.inf
            if path_least[above] + step > need:
                continue
            if least == np.inf:
                for lane in range(costs.shape[1]):
                    costs[count, lane] = path[above, lane] + step
            else:
                for lane in range(costs.shape[1]):
                    costs[count, lane] = _lesser(costs[count, lane], path[above, lane] + step)
            least = min(least, path_least[above] + step)
        if not is_reached:
            node = ends[node]
            continue

        depth = depths[node]
        path_least[depth] = least if least <= need else np.inf
        if least <= need:
            if ends[node] > node + 1:
                for lane in range(costs.shape[1]):
                    path[depth, lane] = costs[count, lane]
            if place_starts[node] < place_starts[node + 1]:
                nodes[count] = node
                count += 1
        node += 1
    cursor[0], cursor[1] = node, next_climbed
    return count


@kernel
def _add_costs(
    tree: Hierarchy,
    wanted: _Wanted,
    sweep: _Sweep,
    slots: IntArray,
    shares: FloatArray,
    totals: FloatArray,
) -> None:
    starts, rows, walks, _, _ = wanted
    nodes, costs = sweep.nodes, sweep.costs
    while sweep.cursor[0] < len(tree.ends):
        count = _descend(tree, wanted, sweep)
        for place in range(count):
            for entry in range(starts[nodes[place]], starts[nodes[place] + 1]):
                row = rows[entry]
                slot, share, walk = slots[row], shares[row], walks[row]
                for lane in range(costs.shape[1]):
                    totals[slot, lane] += share * (costs[place, lane] + walk)


@vector_kernel
def _add_gains(
    tree: Hierarchy,
    wanted: _Wanted,
    sweep: _Sweep,
    slots: IntArray,
    weights: FloatArray,
    prices: FloatArray,
    charge: tuple[FloatArray, FloatArray, float],
    totals: FloatArray,
) -> int:
    """The charge has at least one slope. Its last is dealt with as the gains are added up."""
    starts, rows, walks, _, _ = wanted
    thresholds, slopes, limit = charge
    nodes, costs = sweep.nodes, sweep.costs
    last_threshold, last_slope = thresholds[-1], slopes[-1]
    charges, reached = np.zeros(LANES), 0
    while sweep.cursor[0] < len(tree.ends):
        count = _descend(tree, wanted, sweep)
        reached += count
        for place in range(count):
            for entry in range(starts[nodes[place]], starts[nodes[place] + 1]):
                row = rows[entry]
                slot, weight, price, walk = slots[row], weights[row], prices[row], walks[row]
                for layer in range(len(slopes) - 1):
                    threshold, slope = thresholds[layer], slopes[layer]
                    for lane in range(costs.shape[1]):
                        charges[lane] += slope * max(costs[place, lane] + walk - threshold, 0.0)
                for lane in range(costs.shape[1]):
                    cost = costs[place, lane] + walk
                    charged = charges[lane] + last_slope * max(cost - last_threshold, 0.0)
                    offered = price if cost <= limit else 0.0
                    totals[slot, lane] += weight * max(offered - charged, 0.0)
                    charges[lane] = 0.0
    return reached


@kernel
def _mark_covers(
    tree: Hierarchy, wanted: _Wanted, sweep: _Sweep, radius: float, masks: IntArray
) -> None:
    starts, rows, walks, _, _ = wanted
    nodes, costs = sweep.nodes, sweep.costs
    while sweep.cursor[0] < len(tree.ends):
        count = _descend(tree, wanted, sweep)
        for place in range(count):
            for entry in range(starts[nodes[place]], starts[nodes[place] + 1]):
                mask, walk = 0, walks[rows[entry]]
                for lane in range(costs.shape[1]):
                    mask |= 1 << lane if costs[place, lane] + walk <= radius else 0
                masks[rows[entry]] = mask
