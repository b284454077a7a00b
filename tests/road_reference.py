"""Costs on a road graph by SciPy's Dijkstra: slow, plain, and apart from osmowa's own searches."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from osmowa.geo.roads.snapping import Snapper


def arc_matrix(graph):
    """The cost of the cheapest open segment from each node to each other. A cost of 0 is kept."""
    starts = np.concatenate((graph.tails, graph.heads))
    ends = np.concatenate((graph.heads, graph.tails))
    costs = np.concatenate((graph.forward, graph.backward))
    arcs = np.argsort(costs)[: np.isfinite(costs).sum()]
    arcs = arcs[np.unique(starts[arcs] * len(graph.xy) + ends[arcs], return_index=True)[1]]
    pairs = (starts[arcs].astype(np.int32), ends[arcs].astype(np.int32))
    return csr_array((costs[arcs], pairs), shape=(len(graph.xy),) * 2)


def _part(share, cost):
    """The cost of a share of a segment. None of it is free, even in a closed direction."""
    return share * np.where(share > 0, cost, 0)


def snapped_costs(graph, demand, sites):
    """The (demand, sites) costs between snapped points, with both walks."""
    arcs_reversed = arc_matrix(graph).T
    own, at = demand.segments, demand.fractions
    costs = np.empty((len(demand), len(sites)))
    for site, (segment, fraction) in enumerate(zip(sites.segments, sites.fractions, strict=True)):
        ends = [graph.tails[segment], graph.heads[segment]]
        to_tail, to_head = dijkstra(arcs_reversed, indices=ends)
        to_site = np.minimum(
            to_tail + _part(fraction, graph.forward[segment]),
            to_head + _part(1 - fraction, graph.backward[segment]),
        )
        by_tail = _part(at, graph.backward[own]) + to_site[graph.tails[own]]
        by_head = _part(1 - at, graph.forward[own]) + to_site[graph.heads[own]]
        along = np.where(at <= fraction, graph.forward[own], graph.backward[own])
        directly = np.where(own == segment, _part(np.abs(fraction - at), along), np.inf)
        costs[:, site] = np.minimum.reduce([by_tail, by_head, directly])
    return demand.walks[:, np.newaxis] + costs + sites.walks


def point_costs(graph, demand_xy, sites_xy):
    """The (demand, sites) costs between points in the graph's CRS."""
    snapper = Snapper(graph)
    return snapped_costs(graph, snapper.snap(demand_xy), snapper.snap(sites_xy))
