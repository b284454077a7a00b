"""Dijkstra's search, where searches are too few or too short to pay for a hierarchy."""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.network.graph import Network, Places


class _Arcs(NamedTuple):
    """A search goes from node v to ``heads[starts[v]:starts[v + 1]]``, at the `costs`."""

    starts: IntArray
    heads: IntArray
    costs: FloatArray

    @classmethod
    def of(cls, network: Network, is_backward: bool) -> "_Arcs":
        tails = np.concatenate((network.tails, network.heads))
        heads = np.concatenate((network.heads, network.tails))
        if is_backward:
            tails, heads = heads, tails
        costs = np.concatenate((network.forward, network.backward))
        usable = np.flatnonzero(costs < np.inf)
        starts, order = _listed_by_node(tails[usable], network.size)
        return cls(starts, heads[usable[order]], costs[usable[order]])


class _Search(NamedTuple):
    """The arcs and the memory for one search after another.

    Attributes:
        costs: Infinite, except at the nodes that the last search has `settled`.
        labels: The source that each of those was reached from.
        settled: Their number, and then those nodes.
    """

    arcs: _Arcs
    costs: FloatArray
    labels: IntArray
    settled: IntArray
    heap_costs: FloatArray
    heap_nodes: IntArray

    @classmethod
    def on(cls, arcs: _Arcs, sources: int = 1) -> "_Search":
        size, room = len(arcs.starts) - 1, len(arcs.heads) + sources
        costs, labels = np.full(size, np.inf), np.empty(size, np.int64)
        settled = np.zeros(size + 1, np.int64)
        return cls(arcs, costs, labels, settled, np.empty(room), np.empty(room, np.int64))


def nearest(network: Network, demand: Places, sites: Places) -> tuple[FloatArray, IntArray]:
    """The cost from each of the demand to its nearest site, and that site's row."""
    search = _Search.on(_Arcs.of(network, is_backward=True), sites.size)
    _run(search, sites.nodes, sites.walks, np.inf)
    return search.costs[demand.nodes] + demand.walks, search.labels[demand.nodes]


class Assignment(NamedTuple):
    """Each place's representative, as a row of the places, and its move to it."""

    representatives: IntArray
    moves: FloatArray


class Mover:
    """Measures moves between places: the most by which their costs to any one site can differ.

    If x walks s to the node a, and r walks s' to the node a', the triangle inequality makes that
    at most the larger of s - s' + d(a, a') and s' - s + d(a', a).
    """

    def __init__(self, network: Network, places: Places) -> None:
        self._places = places
        self._at_nodes = _listed_by_node(places.nodes, network.size)
        self._arcs = _Arcs.of(network, is_backward=True), _Arcs.of(network, is_backward=False)

    def moves(self, representatives: Places, labels: IntArray) -> FloatArray:
        """Each place's move to the one of the `representatives` that its label names."""
        starts, members = _listed_by_node(labels, representatives.size)
        there, back = (
            _ways(_Search.on(arcs), self._places.nodes, representatives.nodes, starts, members)
            for arcs in self._arcs
        )
        longer_walk = self._places.walks - representatives.walks[labels]
        return np.maximum(there + longer_walk, back - longer_walk)

    def try_out(
        self,
        rows: IntArray,
        radii: FloatArray,
        assignment: Assignment,
        weights: FloatArray,
        allowance: float,
        least_saving: float,
    ) -> FloatArray:
        """What each of these places in turn would save as a representative, within its radius.

        A saving is the weighted fall in the moves above `allowance`. A place that saves
        `least_saving` or more takes over those whose moves it shortens, in `assignment`.
        """
        searches = _Search.on(self._arcs[0]), _Search.on(self._arcs[1])
        terms = float(allowance), float(least_saving)
        return _try_out(
            searches, self._places, self._at_nodes, rows, radii, assignment, weights, terms
        )


def _listed_by_node(nodes: IntArray, size: int) -> tuple[IntArray, IntArray]:
    """The rows that have node v are ``rows[starts[v]:starts[v + 1]]``."""
    starts = np.concatenate(([0], np.cumsum(np.bincount(nodes, minlength=size))))
    return starts, np.argsort(nodes, kind="stable")


@kernel
def _push(costs: FloatArray, nodes: IntArray, size: int, node: int, cost: float) -> None:
    """Add a node to a binary heap of this size."""
    place = size
    while place and costs[(place - 1) >> 1] > cost:
        above = (place - 1) >> 1
        costs[place], nodes[place] = costs[above], nodes[above]
        place = above
    costs[place], nodes[place] = cost, node


@kernel
def _drop_first(costs: FloatArray, nodes: IntArray, size: int) -> None:
    """Take the cheapest node from a binary heap, which leaves it with this size."""
    cost, place, below = costs[size], 0, 1
    while below < size:
        if costs[below + 1] < costs[below]:
            below += 1
        if costs[below] >= cost:
            break
        costs[place], nodes[place] = costs[below], nodes[below]
        place, below = below, 2 * below + 1
    costs[place], nodes[place] = cost, nodes[size]


@kernel
def _run(search: _Search, sources: IntArray, walks: FloatArray, radius: float) -> float:
    """Settle the nodes within `radius` of the sources. Gives a cost that reaches further."""
    (starts, heads, steps), costs, labels, settled, heap_costs, heap_nodes = search
    for place in range(1, settled[0] + 1):
        costs[settled[place]] = np.inf
    settled[0] = 0

    size, count, beyond = settled[0], 0, np.inf
    for source in range(len(sources)):
        if walks[source] < costs[sources[source]]:
            costs[sources[source]], labels[sources[source]] = walks[source], source
            _push(heap_costs, heap_nodes, size, sources[source], walks[source])
            size += 1
    while size:
        cost, node = heap_costs[0], heap_nodes[0]
        size -= 1
        _drop_first(heap_costs, heap_nodes, size)
        if cost > costs[node]:
            continue
        count += 1
        settled[count] = node
        for arc in range(starts[node], starts[node + 1]):
            head, through = heads[arc], cost + steps[arc]
            if through > radius:
                beyond = min(beyond, through)
            elif through < costs[head]:
                costs[head], labels[head] = through, labels[node]
                _push(heap_costs, heap_nodes, size, head, through)
                size += 1
    settled[0] = count
    return beyond


@kernel
def _ways(
    search: _Search, nodes: IntArray, sources: IntArray, starts: IntArray, members: IntArray
) -> FloatArray:
    """The cost of the search from each source to its members. It widens until it has them all."""
    ways, no_walk = np.empty(len(nodes)), np.zeros(1)
    for source in range(len(sources)):
        radius, entry = 0.0, starts[source]
        while entry < starts[source + 1]:
            radius = 2 * _run(search, sources[source : source + 1], no_walk, radius)
            while entry < starts[source + 1] and search.costs[nodes[members[entry]]] < np.inf:
                ways[members[entry]] = search.costs[nodes[members[entry]]]
                entry += 1
    return ways


@kernel
def _try_out(
    searches: tuple[_Search, _Search],
    places: Places,
    at_nodes: tuple[IntArray, IntArray],
    rows: IntArray,
    radii: FloatArray,
    assignment: Assignment,
    weights: FloatArray,
    terms: tuple[float, float],
) -> FloatArray:
    (inward, outward), (nodes, walks), (starts, members) = searches, places, at_nodes
    (representatives, moves), (allowance, least_saving) = assignment, terms
    there, back, settled = inward.costs, outward.costs, inward.settled
    savings, no_walk = np.zeros(len(rows)), np.zeros(1)
    nearer, shorter_moves = np.empty(len(nodes), np.int64), np.empty(len(nodes))
    for turn in range(len(rows)):
        row, count = rows[turn], 0
        _run(inward, nodes[row : row + 1], no_walk, radii[turn])
        _run(outward, nodes[row : row + 1], no_walk, radii[turn])
        for node in settled[1 : settled[0] + 1]:
            for entry in range(starts[node], starts[node + 1]):
                member = members[entry]
                longer_walk = walks[member] - walks[row]
                move = max(there[node] + longer_walk, back[node] - longer_walk)
                if move < moves[member]:
                    fall = max(moves[member], allowance) - max(move, allowance)
                    savings[turn] += weights[member] * fall
                    nearer[count], shorter_moves[count] = member, move
                    count += 1
        if savings[turn] >= least_saving:
            for place in range(count):
                representatives[nearer[place]], moves[nearer[place]] = row, shorter_moves[place]
    return savings
