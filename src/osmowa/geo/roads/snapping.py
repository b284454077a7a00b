"""Getting on the road: each point walks straight to the nearest place where one can stop."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, require_finite
from osmowa.geo.roads.graph import BETWEEN_NODES, RoadGraph, Snapped, places_along
from osmowa.geo.roads.nearest import SegmentIndex

# A point this near a node is at the node. OSM's own grid is a centimetre wide, and coordinates
# that were projected and back, or stored as text, come back this near.
_AT_NODE_METRES = 1e-3


class Snapper:
    """Joins points to one graph's roads. Keep it for several sets of points: it holds an index."""

    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        self._segments = np.flatnonzero(graph.can_stop)
        self._index = SegmentIndex(
            graph.xy[graph.tails[self._segments]], graph.xy[graph.heads[self._segments]]
        )

    def snap(self, xy: FloatArray) -> Snapped:
        """Where each of the ``(n, 2)`` points, in the graph's CRS, joins the roads."""
        graph = self._graph
        if len(xy):
            require_finite(xy, "points")
        found = self._index.nearest(xy)
        segments = self._segments[found.segments]
        fractions, metres = found.fractions, found.distances

        # On a one-way street, a hair's breadth past a node would cost a trip round the block.
        is_exact = (metres == 0) & ((fractions == 0) | (fractions == 1))
        close = np.flatnonzero((metres <= _AT_NODE_METRES) & ~is_exact)
        corners = self._places(segments[close], np.rint(fractions[close]))
        is_at_node = np.hypot(*(xy[close] - corners).T) <= _AT_NODE_METRES
        at_node = close[is_at_node]
        exact = self._index.nearest(corners[is_at_node])
        segments[at_node] = self._segments[exact.segments]
        fractions[at_node] = exact.fractions
        metres[at_node] = 0

        tails, heads = graph.tails[segments], graph.heads[segments]
        nodes = np.select([fractions == 0, fractions == 1], [tails, heads], BETWEEN_NODES)
        needs_link = np.where(
            nodes == BETWEEN_NODES,
            graph.needs_link[tails] | graph.needs_link[heads],
            graph.needs_link[nodes],
        )
        return Snapped(segments, fractions, nodes, metres, metres * graph.walk_cost, needs_link)

    def places(self, snapped: Snapped) -> FloatArray:
        """The coordinates of the places at which points join the roads."""
        return self._places(snapped.segments, snapped.fractions)

    def _places(self, segments: IntArray, fractions: FloatArray) -> FloatArray:
        graph = self._graph
        tails, heads = graph.tails[segments], graph.heads[segments]
        return places_along(graph.xy[tails], graph.xy[heads], fractions)
