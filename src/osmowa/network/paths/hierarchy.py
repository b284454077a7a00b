"""A contraction hierarchy, laid out as a tree in which every arc leads to an ancestor.

Nodes are taken out one by one, those with few neighbours first, and the neighbours of each are
joined by shortcuts. Chains and dead ends go first, and the main crossings last. A node's parent is
the first of its last neighbours to go. Between any two nodes, some shortest route then climbs the
tree and comes down again (Dibbelt, Strasser and Wagner, Customizable Contraction Hierarchies).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.network.graph import Network

NodeArray = NDArray[np.uint32]

# Nodes with up to so many neighbours go from the start, as they add no more arcs than they remove.
_FIRST_DEGREE = 2


class Hierarchy(NamedTuple):
    """Nodes are numbered from the root, so that the subtree of v is ``range(v, ends[v])``.

    Attributes:
        starts: The arcs of node v are ``range(starts[v], starts[v + 1])``. The last is to its
            parent. They lead to every node outside its subtree that any node inside has an arc to.
        heads: The ancestor that each arc leads to.
        head_depths: The depth of that ancestor.
        up: The cost of going to it: infinite if no shortest route needs that.
        down: The cost of coming from it, likewise.
    """

    starts: IntArray
    heads: NodeArray
    head_depths: NodeArray
    up: FloatArray
    down: FloatArray
    depths: NodeArray
    ends: IntArray

    @property
    def size(self) -> int:
        return len(self.ends)

    def reversed(self) -> "Hierarchy":
        """The hierarchy of the network with every trip turned round."""
        return self._replace(up=self.down, down=self.up)


def contract(network: Network) -> tuple[Hierarchy, IntArray]:
    """The hierarchy of a network, and the number that each node has in it."""
    size = network.size
    both_ways = (network.tails * size + network.heads, network.heads * size + network.tails)
    pairs = np.sort(np.concatenate(both_ways))
    owners, neighbours = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], size)
    order, firsts, counts, pool = _eliminate(np.bincount(owners, minlength=size), neighbours)
    numbers, depths, ends, arcs = _lay_out(order, firsts, counts, pool)
    del pairs, owners, neighbours, pool
    arcs.sort()
    starts = np.searchsorted(arcs, np.arange(size + 1) * size)
    heads = (arcs % size).astype(np.uint32)

    up, down = np.full(len(arcs), np.inf), np.full(len(arcs), np.inf)
    first, second = numbers[network.tails], numbers[network.heads]
    own_arcs = np.searchsorted(arcs, np.maximum(first, second) * size + np.minimum(first, second))
    np.minimum.at(up, own_arcs, np.where(first > second, network.forward, network.backward))
    np.minimum.at(down, own_arcs, np.where(first > second, network.backward, network.forward))
    _price_shortcuts(starts, heads, up, down)

    # An arc is closed only if another way is shorter by more than rounding could explain.
    for costs, least in zip((up, down), _least_costs(starts, heads, up, down), strict=True):
        costs[least * (1 + 2 * network.rounding) < costs] = np.inf
    return Hierarchy(starts, heads, depths[heads], up, down, depths, ends), numbers


@kernel
def _eliminate(
    counts: IntArray, neighbours: IntArray
) -> tuple[IntArray, IntArray, IntArray, NodeArray]:
    """The order in which the nodes go, and the neighbours that each has by then.

    Those of node v are ``pool[firsts[v]:firsts[v] + counts[v]]``. No two neighbours go in one
    round, which keeps the tree shallow.
    """
    size = len(counts)
    firsts, room = np.empty(size, np.int64), counts.copy()
    pool = np.empty(2 * len(neighbours), np.uint32)
    used = 0
    for node in range(size):
        firsts[node] = used
        used += counts[node]
    for place in range(used):
        pool[place] = neighbours[place]

    order, waiting = np.empty(size, np.int64), np.arange(size)
    changed_in, seen_by = np.full(size, -1), np.full(size, -1)
    gone, turn, degree = 0, 0, _FIRST_DEGREE
    while gone < size:
        gone_before, kept = gone, 0
        for node in waiting[: size - gone]:
            if counts[node] > degree or changed_in[node] == turn:
                waiting[kept] = node
                kept += 1
                continue
            order[gone] = node
            gone += 1
            for entry in range(firsts[node], firsts[node] + counts[node]):
                other = np.int64(pool[entry])
                changed_in[other] = turn
                first, needed = firsts[other], counts[other] + counts[node] - 2
                if needed > room[other]:
                    if used + 2 * needed > len(pool):
                        pool = _grown(pool, used + 2 * needed)
                    firsts[other], room[other] = used, 2 * needed
                    used += 2 * needed

                # The other's list loses this node, and gains those of its neighbours that it lacks.
                stop = firsts[other]
                seen_by[other] = other
                for place in range(first, first + counts[other]):
                    if pool[place] != node:
                        seen_by[pool[place]] = other
                        pool[stop] = pool[place]
                        stop += 1
                for place in range(firsts[node], firsts[node] + counts[node]):
                    if seen_by[pool[place]] != other:
                        pool[stop] = pool[place]
                        stop += 1
                counts[other] = stop - firsts[other]
        turn += 1
        if gone == gone_before:
            degree += 1
    return order, firsts, counts, pool


@kernel
def _grown(pool: NodeArray, needed: int) -> NodeArray:
    larger = np.empty(2 * needed, np.uint32)
    for place in range(len(pool)):
        larger[place] = pool[place]
    return larger


@kernel
def _lay_out(
    order: IntArray, firsts: IntArray, counts: IntArray, pool: NodeArray
) -> tuple[IntArray, NodeArray, IntArray, IntArray]:
    """Each node's number; by number its depth and end; and the arcs, as tail × size + head."""
    size = len(order)
    ranks, parents, sizes = np.empty(size, np.int64), np.empty(size, np.int64), np.full(size, 1)
    arc_count = 0
    for rank in range(size):
        ranks[order[rank]] = rank
        arc_count += counts[rank]
    root = order[size - 1]
    for node in order[: size - 1]:
        parent = root
        for entry in range(firsts[node], firsts[node] + counts[node]):
            if ranks[pool[entry]] < ranks[parent]:
                parent = np.int64(pool[entry])
        parents[node] = parent
        sizes[parent] += sizes[node]

    # While the tree is laid out, a node's end is the next free number in its subtree.
    numbers, depths, ends = np.full(size, 0), np.zeros(size, np.uint32), np.full(size, 1)
    arcs = np.empty(arc_count, np.int64)
    for rank in range(size - 2, -1, -1):
        node = order[rank]
        parent = numbers[parents[node]]
        number = ends[parent]
        ends[parent] += sizes[node]
        numbers[node], depths[number], ends[number] = number, depths[parent] + 1, number + 1
        for entry in range(firsts[node], firsts[node] + counts[node]):
            arc_count -= 1
            arcs[arc_count] = number * size + numbers[pool[entry]]
    return numbers, depths, ends, arcs


@kernel
def _price_shortcuts(starts: IntArray, heads: NodeArray, up: FloatArray, down: FloatArray) -> None:
    """Lower each arc's costs to those of the best route through nodes below both its ends."""
    for node in range(len(starts) - 2, -1, -1):
        for near in range(starts[node], starts[node + 1]):
            across = starts[heads[near]]
            for far in range(starts[node], near):
                while heads[across] != heads[far]:
                    across += 1
                up[across] = min(up[across], down[near] + up[far])
                down[across] = min(down[across], down[far] + up[near])


@kernel
def _least_costs(
    starts: IntArray, heads: NodeArray, up: FloatArray, down: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The cost of the best route of all between the ends of each arc, up and down."""
    up, down = up.copy(), down.copy()
    for node in range(len(starts) - 1):
        for near in range(starts[node], starts[node + 1]):
            across = starts[heads[near]]
            for far in range(starts[node], near):
                while heads[across] != heads[far]:
                    across += 1
                up[far] = min(up[far], up[near] + up[across])
                up[near] = min(up[near], up[far] + down[across])
                down[far] = min(down[far], down[across] + down[near])
                down[near] = min(down[near], up[across] + down[far])
    return up, down
