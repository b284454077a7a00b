"""From OSM ways to segments between numbered nodes, connected or not."""

from dataclasses import dataclass, fields, replace

import numpy as np
from pyproj import Geod

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, group_sums
from osmowa.geo.osm.table import Table, any_marked
from osmowa.geo.osm.tagged_ways import TaggedWays
from osmowa.geo.roads.profiles import Profile
from osmowa.geo.roads.rules import WayRules, node_rules, way_rules
from osmowa.geo.tally import Tally

# In place of the way of a segment that osmowa has added.
NO_WAY = -1
_SECONDS_PER_METRE_AT_1_KMH = 3.6
_ELLIPSOID = Geod(ellps="WGS84")
# Over so small an angle, about 300 m, a flat map gives lengths to a billionth, and much sooner.
_FLAT_RADIANS = 5e-5


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight pieces of ways.

    Attributes:
        metres: The length on the ellipsoid.
        forward: The seconds from tail to head, or infinity.
        backward: The seconds from head to tail, or infinity.
        ways: The number of each segment's way among those that the mode uses, or `NO_WAY`.
    """

    tails: IntArray
    heads: IntArray
    metres: FloatArray
    forward: FloatArray
    backward: FloatArray
    can_stop: BoolArray
    is_ferry: BoolArray
    is_link: BoolArray
    ways: IntArray

    def __len__(self) -> int:
        return len(self.tails)

    def __getitem__(self, rows: IntArray | BoolArray) -> "Segments":
        return Segments(**{name: values[rows] for name, values in vars(self).items()})

    def __add__(self, other: "Segments") -> "Segments":
        names = [each.name for each in fields(self)]
        return Segments(*(np.append(getattr(self, name), getattr(other, name)) for name in names))

    def touched(self, node_count: int) -> BoolArray:
        """Marks the nodes at which one of the segments begins or ends."""
        is_touched = np.zeros(node_count, bool)
        is_touched[self.tails] = is_touched[self.heads] = True
        return is_touched


@dataclass(frozen=True, eq=False)
class Draft:
    """All that a mode may use of a map.

    Attributes:
        lonlat: The place of each node.
        osm_ids: The id of each node.
        is_terminal: Marks the nodes at which a ferry calls.
        way_count: How many ways the mode may use.
        way_notes: Marks on those that are irregular, by reason.
    """

    lonlat: FloatArray
    osm_ids: IntArray
    is_terminal: BoolArray
    segments: Segments
    way_count: int
    way_notes: dict[str, BoolArray]


def ground_metres(starts: FloatArray, ends: FloatArray) -> FloatArray:
    """The lengths on the ellipsoid between points in longitude and latitude."""
    turns, rises = np.radians(ends - starts).T
    latitudes = np.radians(starts[:, 1] + ends[:, 1]) / 2
    # The ellipsoid's radii of curvature, across the meridian and along it.
    flatness = 1 - _ELLIPSOID.es * np.sin(latitudes) ** 2
    across = _ELLIPSOID.a / np.sqrt(flatness)
    along = across * (1 - _ELLIPSOID.es) / flatness
    metres = np.hypot(across * np.cos(latitudes) * turns, along * rises)
    long = np.flatnonzero(np.maximum(np.abs(turns), np.abs(rises)) > _FLAT_RADIANS)
    metres[long] = _ELLIPSOID.inv(*starts[long].T, *ends[long].T)[2]
    return metres


def seconds_at(speeds: FloatArray | float, metres: FloatArray) -> FloatArray:
    """The time for each length at a speed in km/h. At a speed of 0 it is infinite."""
    seconds = np.full(len(metres), np.inf)
    is_open = np.greater(speeds, 0)
    return np.divide(_SECONDS_PER_METRE_AT_1_KMH * metres, speeds, out=seconds, where=is_open)


def read_draft(osm: TaggedWays, profile: Profile, counts: Tally) -> Draft:
    """The segments that a mode may use. The ways that give none are added to `counts`."""
    rules = way_rules(osm.way_tags, profile)
    for reason, marks in rules.left_out.items():
        counts.add("skipped", "way", np.count_nonzero(marks), reason)
    used = np.flatnonzero(rules.is_used)
    steps = _Steps(osm.ways.take(used), osm.nodes, rules.is_ferry[used])
    has_steps = np.bincount(steps.ways, minlength=len(used)) > 0
    counts.add("skipped", "way", np.count_nonzero(~has_steps), "without two nodes in a row")

    tails, heads = steps.starts, steps.ends
    lonlat = osm.nodes.locations(np.arange(len(osm.nodes)))
    nodes = node_rules(osm.node_tags, profile)
    metres = ground_metres(lonlat[tails], lonlat[heads])
    forward, backward = _seconds(steps, metres, rules, used)
    # Whoever passes a signal loses half of its time on the way in, and half on the way out.
    delays = np.where(nodes.is_signal, profile.signal_seconds / 2, 0)
    segments = Segments(
        tails=tails,
        heads=heads,
        metres=metres,
        forward=forward + delays[tails] + delays[heads],
        backward=backward + delays[tails] + delays[heads],
        can_stop=rules.can_stop[used][steps.ways],
        is_ferry=rules.is_ferry[used][steps.ways],
        is_link=np.zeros(len(tails), bool),
        ways=steps.ways,
    )
    notes = {reason: marks[used] for reason, marks in rules.noted.items()}
    draft = Draft(
        lonlat=lonlat,
        osm_ids=osm.nodes.ids,
        is_terminal=_terminals(segments, nodes.is_terminal, steps.ferry_ends),
        segments=segments,
        way_count=len(used),
        way_notes={"cut at missing nodes": steps.is_cut, **notes},
    )
    return _with_nodes_of_segments(draft, nodes.is_barrier)


class _Steps:
    """Each pair of nodes that follow one another in a way and are both in the file.

    A ferry steps over missing nodes, as it may leave an extract between two ports within it.

    Attributes:
        starts: The row of each step's first node.
        ends: The row of its second node.
        ways: The way of each step.
        is_cut: Marks the ways with nodes that are not in the file.
        has_both_ends: Marks the ways whose first and last nodes are in the file.
        ferry_ends: The rows of the first and last nodes of ferries.
    """

    def __init__(self, ways: Table, nodes: Table, is_ferry: BoolArray) -> None:
        rows, owners = nodes.find(ways.values), ways.owners()
        is_missing = np.isnan(nodes.locations(rows)[:, 0])
        is_end = (np.diff(owners, prepend=-1) != 0) | (np.diff(owners, append=-1) != 0)
        self.is_cut = any_marked(is_missing, owners, len(ways))
        self.has_both_ends = ~any_marked(is_missing & is_end, owners, len(ways))
        self.ferry_ends = rows[is_end & is_ferry[owners] & ~is_missing]

        is_listed = ~(is_missing & is_ferry[owners])
        rows, owners, is_missing = rows[is_listed], owners[is_listed], is_missing[is_listed]
        is_step = (owners[:-1] == owners[1:]) & (rows[:-1] != rows[1:])
        is_step &= ~is_missing[:-1] & ~is_missing[1:]
        self.starts, self.ends = rows[:-1][is_step], rows[1:][is_step]
        self.ways = owners[1:][is_step]


def _seconds(
    steps: _Steps, metres: FloatArray, rules: WayRules, used: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Each step's time forward and backward. A ferry's duration is shared out by length."""
    way_metres = group_sums(steps.ways, metres, len(used))
    # The duration of a ferry that lacks an end is not that of the stretch in the file.
    timed_speeds = _SECONDS_PER_METRE_AT_1_KMH * way_metres / rules.seconds[used]
    is_timed = steps.has_both_ends & (timed_speeds > 0)

    def in_direction(usual_speeds: FloatArray) -> FloatArray:
        speeds = np.where(is_timed & (usual_speeds > 0), timed_speeds, usual_speeds)
        return seconds_at(speeds[steps.ways], metres)

    return in_direction(rules.forward[used]), in_direction(rules.backward[used])


def _terminals(segments: Segments, is_tagged: BoolArray, ferry_ends: IntArray) -> BoolArray:
    """Marks where ferries call. Where one ferry's way only goes on as another's, they do not."""
    ferries = segments[segments.is_ferry]
    degrees = np.bincount(np.append(ferries.tails, ferries.heads), minlength=len(is_tagged))
    is_on_road = segments[~segments.is_ferry].touched(len(is_tagged))
    is_terminal = (degrees > 0) & (is_tagged | is_on_road)
    is_terminal[ferry_ends[degrees[ferry_ends] == 1]] = True
    return is_terminal


def _with_nodes_of_segments(draft: Draft, is_barrier: BoolArray) -> Draft:
    """Drop the nodes that no segment has, and give each segment its own copy of a barrier.

    So routes reach a barrier from every side, and cannot pass it.
    """
    is_shared = draft.segments.touched(len(is_barrier)) & ~is_barrier
    old_ends = np.append(draft.segments.tails, draft.segments.heads)
    at_barrier = np.flatnonzero(is_barrier[old_ends])
    originals = np.append(np.flatnonzero(is_shared), old_ends[at_barrier])
    ends = (np.cumsum(is_shared) - 1)[old_ends]
    ends[at_barrier] = np.count_nonzero(is_shared) + np.arange(len(at_barrier))
    tails, heads = np.split(ends, 2)
    segments = replace(draft.segments, tails=tails, heads=heads)
    is_on_ferry = segments[segments.is_ferry].touched(len(originals))
    return replace(
        draft,
        lonlat=draft.lonlat[originals],
        osm_ids=draft.osm_ids[originals],
        is_terminal=draft.is_terminal[originals] & is_on_ferry,
        segments=segments,
    )
