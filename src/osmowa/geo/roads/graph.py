"""The roads of one mode of travel, and places on them, as plain arrays."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.tally import Tally

# The OSM id of a node that was added where a straight link meets a road. OSM never uses it.
NO_OSM_ID = 0
# In place of a node, for a place between two nodes.
BETWEEN_NODES = -1


class Mode(StrEnum):
    """How people travel."""

    DRIVE = "drive"
    WALK = "walk"
    CYCLE = "cycle"


class Measure(StrEnum):
    """What a route costs."""

    TIME = "time"
    DISTANCE = "distance"

    @property
    def unit(self) -> str:
        return "s" if self is Measure.TIME else "m"


class Direction(StrEnum):
    """Who travels: people to a site such as a clinic, or a vehicle such as an ambulance from it."""

    TO_SITE = "to_site"
    FROM_SITE = "from_site"


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """Nodes, and straight segments between them. Every node can be reached from every other.

    A route from demand to a site follows `forward` and `backward` as they are: for
    `Direction.FROM_SITE` they have been swapped already. Two segments may join the same two nodes,
    and a cost may be 0, but no segment joins a node to itself.

    Attributes:
        xy: The ``(n, 2)`` coordinates of the nodes in `crs`.
        osm_ids: Each node's OSM id, or `NO_OSM_ID`. A barrier is one node for each of its sides.
        is_stop: Marks the nodes that may be sites. A point at such a node snaps to that very node.
        needs_link: Marks the nodes with no way to the main roads and back but by a straight link.
        tails: The node at which each segment begins.
        heads: The node at which it ends.
        forward: The cost from tail to head, in `unit`. It is infinite if that direction is closed.
        backward: The cost from head to tail, likewise.
        can_stop: Marks the segments that points may join.
        is_ferry: Marks the segments of ferries.
        is_link: Marks the straight links, which join parts that no road or ferry joins.
        crs: A projected CRS in metres.
        distortion: The largest share by which `crs` changes a distance among these roads.
        walk_cost: The cost of one metre of a straight walk.
        counts: The ways that were used and left out, by reason.
        attribution: Whom the data must credit.
    """

    xy: FloatArray
    osm_ids: IntArray
    is_stop: BoolArray
    needs_link: BoolArray
    tails: IntArray
    heads: IntArray
    forward: FloatArray
    backward: FloatArray
    can_stop: BoolArray
    is_ferry: BoolArray
    is_link: BoolArray
    crs: CRS
    distortion: float
    mode: Mode
    measure: Measure
    direction: Direction
    walk_cost: float
    counts: Tally
    attribution: str

    @property
    def unit(self) -> str:
        """``"s"`` or ``"m"``."""
        return self.measure.unit


@dataclass(frozen=True, eq=False)
class Snapped:
    """Where each of some points joins the roads.

    Attributes:
        segments: The segment that it joins.
        fractions: How far along: exactly 0 at the tail, and exactly 1 at the head.
        nodes: The tail or head if the place is one of them, and otherwise `BETWEEN_NODES`. From a
            node, routes leave by all its segments, even if the point's own is closed that way.
        metres: The length of the straight walk to that place.
        walks: The cost of that walk.
        needs_link: Marks the points with no way to the main roads and back but by a straight link.
    """

    segments: IntArray
    fractions: FloatArray
    nodes: IntArray
    metres: FloatArray
    walks: FloatArray
    needs_link: BoolArray

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, rows: IntArray | BoolArray | slice) -> "Snapped":
        return Snapped(**{name: values[rows] for name, values in vars(self).items()})


def places_along(starts: FloatArray, ends: FloatArray, fractions: FloatArray) -> FloatArray:
    """The points at these fractions of the way from `starts` to `ends`, exact at 0 and 1."""
    shares = fractions[:, np.newaxis]
    return (1 - shares) * starts + shares * ends
