"""A directed network as plain arrays, and how points become nodes of it."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray


class Positions(NamedTuple):
    """Where points join a network.

    Attributes:
        segments: The segment that each joins.
        fractions: How far along it: exactly 0 at the tail, and exactly 1 at the head.
        walks: The cost of getting there, and of getting back.
    """

    segments: IntArray
    fractions: FloatArray
    walks: FloatArray


class Places(NamedTuple):
    """Points that join a network at nodes. A trip costs both walks and the way between."""

    nodes: IntArray
    walks: FloatArray

    @classmethod
    def at(cls, nodes: IntArray) -> "Places":
        """The nodes themselves, with no walk."""
        return cls(nodes, np.zeros(len(nodes)))

    @property
    def size(self) -> int:
        return len(self.nodes)

    def take(self, rows: IntArray) -> "Places":
        return Places(self.nodes[rows], self.walks[rows])


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, and segments between them. Every node can be reached from every other.

    Trips run from demand to a site. A cost may be 0, and two segments may join the same nodes.

    Attributes:
        size: The number of nodes.
        forward: The cost from a segment's tail to its head, or infinity if that way is closed.
        backward: The cost from its head to its tail, likewise.
        can_stop: Marks the segments that points may join.
    """

    size: int
    tails: IntArray
    heads: IntArray
    forward: FloatArray
    backward: FloatArray
    can_stop: BoolArray

    @property
    def rounding(self) -> float:
        """More than the share by which two ways to add up the cost of one route can differ.

        Proofs depend on this. A route passes each node once, and each step rounds a few times.
        """
        return 1e-13 + 4 * self.size * sys.float_info.epsilon

    def split(self, point_sets: Sequence[Positions]) -> tuple["Network", list[Places]]:
        """The network with a node wherever a point joins it, and each set's places there.

        The nodes that it had keep their numbers.
        """
        segments, fractions, _ = map(np.concatenate, zip(*point_sets, strict=True))
        nodes = np.where(fractions == 0, self.tails[segments], self.heads[segments])
        inner = np.flatnonzero((fractions > 0) & (fractions < 1))
        inner = inner[np.lexsort((fractions[inner], segments[inner]))]
        is_new = np.ones(len(inner), bool)
        is_new[1:] = (np.diff(segments[inner]) != 0) | (np.diff(fractions[inner]) != 0)
        nodes[inner] = self.size + np.cumsum(is_new) - 1

        ends = np.cumsum([len(each.walks) for each in point_sets])
        parts = zip(np.split(nodes, ends[:-1]), point_sets, strict=True)
        network = self._cut(segments[inner[is_new]], fractions[inner[is_new]])
        return network, [Places(part, each.walks) for part, each in parts]

    def with_stand_ins(self) -> tuple["Network", IntArray]:
        """The network with a node for the inside of each segment at which one can stop.

        That node is reached at no cost from either end that leads into the segment, so no place on
        the segment is nearer to any other node. Costs between the other nodes stay as they are.
        With it come all nodes that are, or stand in for, a place at which one can stop.
        """
        stops, others = np.flatnonzero(self.can_stop), np.flatnonzero(~self.can_stop)
        middles = self.size + np.arange(len(stops))
        tails, heads = self.tails[stops], self.heads[stops]
        forward, backward = self.forward[stops], self.backward[stops]
        from_tail, from_head = (np.where(cost < np.inf, 0.0, cost) for cost in (forward, backward))
        network = Network(
            size=self.size + len(stops),
            tails=np.concatenate((tails, middles, self.tails[others])),
            heads=np.concatenate((middles, heads, self.heads[others])),
            forward=np.concatenate((from_tail, forward, self.forward[others])),
            backward=np.concatenate((backward, from_head, self.backward[others])),
            can_stop=np.arange(len(stops) + len(self.tails)) < 2 * len(stops),
        )
        return network, np.concatenate((np.union1d(tails, heads), middles))

    def _cut(self, segments: IntArray, fractions: FloatArray) -> "Network":
        """Cut at these distinct places, which are in order. Each becomes the next new node."""
        piece_counts = 1 + np.bincount(segments, minlength=len(self.tails))
        origins = np.repeat(np.arange(len(self.tails)), piece_counts)
        tails, heads = self.tails[origins], self.heads[origins]
        starts, stops = np.zeros(len(origins)), np.ones(len(origins))
        pieces_before = segments + np.arange(len(segments))
        heads[pieces_before] = tails[pieces_before + 1] = self.size + np.arange(len(segments))
        stops[pieces_before] = starts[pieces_before + 1] = fractions
        return Network(
            size=self.size + len(segments),
            tails=tails,
            heads=heads,
            forward=(stops - starts) * self.forward[origins],
            backward=(stops - starts) * self.backward[origins],
            can_stop=self.can_stop[origins],
        )
