"""Make one network of a map's roads, in which every node can be reached from every other.

A *part* is a largest set of nodes that can all reach one another. A small part beside a larger one
is a *fragment*, and is dropped. Every other part is an *island*, even if it is on dry land. Ferries
join islands, if need be by a short walk from the road, and straight links join the rest.
"""

from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, dense_labels, group_sums
from osmowa.geo.points import WGS84, Points
from osmowa.geo.roads.graph import NO_OSM_ID, places_along
from osmowa.geo.roads.nearest import NOT_FOUND, SegmentIndex
from osmowa.geo.roads.segments import NO_WAY, Draft, Segments, ground_metres, seconds_at

# A part is a fragment if it has less road than the first, and all of it is within the second of a
# larger part. Its demand then walks to that part. Higher values make those walks longer; lower ones
# make people go round by a link when a main road is next door.
FRAGMENT_METRES = 2000.0
FRAGMENT_REACH_METRES = 250.0
# A ferry's terminal is joined on foot to a road within this distance.
LANDING_METRES = 500.0


@dataclass(frozen=True, eq=False)
class Parts:
    """The parts of some segments, numbered from the one with the most road to stop on.

    Attributes:
        of_node: The part of each node.
        metres: For each part, the length of its roads on which one can stop.
        is_inner: Marks the segments on which one can stop, and whose ends are in one part.
    """

    of_node: IntArray
    metres: FloatArray
    is_inner: BoolArray

    @classmethod
    def of(cls, segments: Segments, node_count: int) -> "Parts":
        labels = strong_labels(segments, node_count)
        is_inner = segments.can_stop & (labels[segments.tails] == labels[segments.heads])
        metres = group_sums(labels[segments.tails[is_inner]], segments.metres[is_inner], node_count)
        order = np.argsort(-metres, kind="stable")
        numbers = np.empty(node_count, np.int64)
        numbers[order] = np.arange(node_count)
        return cls(numbers[labels], metres[order], is_inner)


def strong_labels(segments: Segments, node_count: int) -> IntArray:
    """A label for each node, which is the same for nodes that can reach one another."""
    ahead, back = np.isfinite(segments.forward), np.isfinite(segments.backward)
    starts = np.append(segments.tails[ahead], segments.heads[back])
    ends = np.append(segments.heads[ahead], segments.tails[back])
    arcs = coo_array((np.ones(len(starts)), (starts, ends)), shape=(node_count, node_count))
    return np.asarray(connected_components(arcs, connection="strong")[1], np.int64)


@dataclass(frozen=True, eq=False)
class Joined:
    """A draft's nodes and segments, and those that were added to join them.

    Attributes:
        is_kept: Marks the segments of the one network.
        needs_link: Marks the nodes that only a straight link joins to the largest part.
    """

    xy: FloatArray
    osm_ids: IntArray
    segments: Segments
    is_kept: BoolArray
    needs_link: BoolArray


def join(draft: Draft, roads: Parts, crs: CRS, walking_speed: float) -> Joined:
    """Join the islands of a draft. `roads` are its parts without ferries."""
    sketch = _Sketch(draft, crs, walking_speed)
    sketch.mark_islands(roads)
    parts = roads
    if draft.is_terminal.any():
        parts = sketch.add_landings(np.flatnonzero(draft.is_terminal))
    anchor = sketch.node_of_largest(parts)
    sketch.add_links(parts)

    labels = unlinked = parts.of_node
    if sketch.segments.is_link.any():
        labels = strong_labels(sketch.segments, len(sketch.xy))
        unlinked = strong_labels(sketch.segments[~sketch.segments.is_link], len(sketch.xy))
    is_inside = labels == labels[anchor]
    is_kept = is_inside[sketch.segments.tails] & is_inside[sketch.segments.heads]
    return Joined(
        xy=sketch.xy,
        osm_ids=np.append(draft.osm_ids, np.full(len(labels) - len(draft.osm_ids), NO_OSM_ID)),
        segments=sketch.segments,
        is_kept=_without_ferries_to_nowhere(sketch.segments, is_kept, len(labels)),
        needs_link=unlinked != unlinked[anchor],
    )


class _Sketch:
    """A draft on the map, to which walks are being added.

    Attributes:
        is_shore: Marks the segments at which a walk may end: those of islands where one can stop.
    """

    def __init__(self, draft: Draft, crs: CRS, walking_speed: float) -> None:
        self.xy = Points(draft.lonlat).to_crs(crs).xy
        self.segments = draft.segments
        self.is_shore = np.zeros(len(draft.segments), bool)
        self._shore_index: SegmentIndex | None = None
        self._crs = crs
        self._walking_speed = walking_speed

    def parts(self) -> Parts:
        return Parts.of(self.segments, len(self.xy))

    def node_of_largest(self, parts: Parts) -> int:
        """A node of the largest of the parts that hold an island."""
        nodes = self.segments.tails[self.is_shore]
        return int(nodes[np.argmin(parts.of_node[nodes])])

    def mark_islands(self, roads: Parts) -> None:
        inner = self.segments[roads.is_inner]
        is_island = roads.metres >= FRAGMENT_METRES
        is_island[0] = True
        nodes = np.flatnonzero(inner.touched(len(self.xy)) & ~is_island[roads.of_node])
        own = roads.of_node[nodes]
        to_larger = self._index(inner).nearest_outside(
            starts=self.xy[nodes],
            ends=self.xy[nodes],
            labels=roads.of_node[inner.tails],
            lowest=own,
            highest=np.full(len(nodes), len(self.xy)),
            reach=FRAGMENT_REACH_METRES,
        )
        is_island[own[to_larger.segments == NOT_FOUND]] = True
        self.is_shore = roads.is_inner & is_island[roads.of_node[self.segments.tails]]

    def add_landings(self, terminals: IntArray) -> Parts:
        """Walk from ferries to the nearest roads, where that joins islands which are apart.

        Elsewhere it would only let cars cross a harbour on a boat for passengers. The result is
        the parts with the ferries and these walks.
        """
        terminals = terminals[np.isfinite(self.xy[terminals]).all(axis=1)]
        parts = self.parts()
        part_of = parts.of_node
        shores = np.flatnonzero(self.is_shore)
        found = self._shores().nearest(self.xy[terminals], LANDING_METRES)
        targets = shores[found.segments]
        own, other = part_of[terminals], part_of[self.segments.tails[targets]]
        is_apart = (found.segments != NOT_FOUND) & (own != other)
        pairs = np.unique(np.column_stack((own, other))[is_apart], axis=0)
        reaches_two = np.bincount(pairs[:, 0], minlength=len(self.xy))[own] >= 2
        is_ashore = np.isin(own, part_of[self.segments.tails[shores]])
        rows = np.flatnonzero(is_apart & (reaches_two | is_ashore))
        if not len(rows):
            return parts
        ends = self._nodes_at(targets[rows], found.fractions[rows])
        self._add_walks(terminals[rows], ends, are_links=False)
        return self.parts()

    def add_links(self, parts: Parts) -> None:
        """Join each island to the nearest other one, then each group likewise, until all are one.

        This is Borůvka's method, which gives the links with the least total length.
        """
        rows = np.flatnonzero(self.is_shore)
        shores = self.segments[rows]
        groups = dense_labels(parts.of_node[shores.tails])
        starts, ends = self.xy[shores.tails], self.xy[shores.heads]
        # For each link, the segments of its two ends, and the fractions along them.
        segments, fractions = np.empty((0, 2), np.int64), np.empty((0, 2))
        while groups.any():
            # The largest group would take the longest to search from, and the others will find it.
            seeking = np.flatnonzero(groups != np.argmax(np.bincount(groups)))
            own = groups[seeking]
            found = self._shores().nearest_outside(starts[seeking], ends[seeking], groups, own, own)
            order = np.argsort(found.distances, kind="stable")
            shortest = order[np.unique(own[order], return_index=True)[1]]
            pairs = np.column_stack((seeking, found.segments))[shortest]
            places = np.column_stack((found.own_fractions, found.fractions))[shortest]
            needed, merged = _without_loops(groups[pairs], groups.max() + 1)
            segments = np.vstack((segments, pairs[needed]))
            fractions = np.vstack((fractions, places[needed]))
            groups = merged[groups]
        if not len(segments):
            return
        nodes = self._nodes_at(rows[segments.ravel()], fractions.ravel())
        self._add_walks(nodes[0::2], nodes[1::2], are_links=True)

    def _shores(self) -> SegmentIndex:
        if self._shore_index is None:
            self._shore_index = self._index(self.segments[self.is_shore])
        return self._shore_index

    def _index(self, segments: Segments) -> SegmentIndex:
        return SegmentIndex(*self.xy.take([segments.tails, segments.heads], axis=0))

    def _add_walks(self, starts: IntArray, ends: IntArray, are_links: bool) -> None:
        metres = ground_metres(self._lonlat(starts), self._lonlat(ends))
        seconds = seconds_at(self._walking_speed, metres)
        walks = Segments(
            tails=starts,
            heads=ends,
            metres=metres,
            forward=seconds,
            backward=seconds,
            can_stop=np.zeros(len(starts), bool),
            is_ferry=np.zeros(len(starts), bool),
            is_link=np.full(len(starts), are_links),
            ways=np.full(len(starts), NO_WAY),
        )
        self.segments += walks
        self.is_shore = np.append(self.is_shore, walks.can_stop)

    def _lonlat(self, nodes: IntArray) -> FloatArray:
        return Points(self.xy[nodes], self._crs).to_crs(WGS84).xy

    def _nodes_at(self, targets: IntArray, fractions: FloatArray) -> IntArray:
        """The nodes at these fractions of these segments, which are cut where there is none."""
        old = self.segments
        nodes = np.where(fractions == 0, old.tails[targets], old.heads[targets])
        is_inside = (fractions > 0) & (fractions < 1)
        places = np.column_stack((targets, fractions))[is_inside]
        cuts, which = np.unique(places, axis=0, return_inverse=True)
        cut, at = cuts[:, 0].astype(np.int64), cuts[:, 1].astype(np.float64)
        added = len(self.xy) + np.arange(len(cut))
        nodes[is_inside] = added[which.ravel()]
        xy = places_along(self.xy[old.tails[cut]], self.xy[old.heads[cut]], at)
        self.xy = np.vstack((self.xy, xy))

        # A piece begins at each tail and at each cut, and ends where its segment's next one begins.
        owners = np.append(np.arange(len(old)), cut)
        order = np.argsort(owners, kind="stable")
        owners = owners[order]
        tails = np.append(old.tails, added)[order]
        begins = np.append(np.zeros(len(old)), at)[order]
        is_last = np.diff(owners, append=-1) != 0
        shares = np.where(is_last, 1, np.roll(begins, -1)) - begins
        pieces = old[owners]
        self.segments = replace(
            pieces,
            tails=tails,
            heads=np.where(is_last, pieces.heads, np.roll(tails, -1)),
            metres=shares * pieces.metres,
            forward=shares * pieces.forward,
            backward=shares * pieces.backward,
        )
        self.is_shore = self.is_shore[owners]
        self._shore_index = None
        return nodes


def _without_loops(pairs: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """The fewest rows that join what all pairs of groups join, and each group's new number."""
    numbers_from_1 = np.arange(1.0, len(pairs) + 1)
    links = coo_array((numbers_from_1, tuple(pairs.T.astype(np.int32))), shape=(count, count))
    forest = minimum_spanning_tree(links)
    merged = connected_components(forest, directed=False)[1]
    return np.sort(forest.data).astype(np.int64) - 1, merged.astype(np.int64)


def _without_ferries_to_nowhere(segments: Segments, is_kept: BoolArray, count: int) -> BoolArray:
    """Peel off the stretches of ferries that end at sea, such as those that leave the extract."""
    is_ashore = segments[is_kept & ~segments.is_ferry].touched(count)
    ferries = np.flatnonzero(is_kept & segments.is_ferry)
    ends = np.column_stack((segments.tails[ferries], segments.heads[ferries]))
    is_afloat = ~is_ashore[ends]
    numbers = np.unique(ends, return_inverse=True)[1].reshape(ends.shape)
    while len(ferries):
        is_loose = is_afloat & (np.bincount(numbers.ravel())[numbers] == 1)
        goes_on = ~is_loose.any(axis=1)
        if goes_on.all():
            break
        ferries, numbers, is_afloat = ferries[goes_on], numbers[goes_on], is_afloat[goes_on]
    is_useful = is_kept & ~segments.is_ferry
    is_useful[ferries] = True
    return is_useful
