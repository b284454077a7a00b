"""From OSM files to the graph of one mode of travel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.errors import OsmowaError, suggestion
from osmowa.geo.crs import AUTO, DEGREES, choose_metric, outline, parse_target
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.table import any_marked
from osmowa.geo.osm.tagged_ways import read_tagged_ways
from osmowa.geo.points import OSM_CREDIT, Points
from osmowa.geo.roads.graph import NO_OSM_ID, Direction, Measure, Mode, RoadGraph
from osmowa.geo.roads.joining import Joined, Parts, join
from osmowa.geo.roads.profiles import Profile, profile_for
from osmowa.geo.roads.rules import KEYS
from osmowa.geo.roads.segments import NO_WAY, Draft, Segments, read_draft, seconds_at
from osmowa.geo.tally import Tally

Choice = TypeVar("Choice", bound=StrEnum)


def build_graph(
    paths: Sequence[Path],
    mode: str = Mode.DRIVE,
    *,
    measure: str = Measure.TIME,
    direction: str = Direction.TO_SITE,
    speeds: Mapping[str, float | str] | None = None,
    crs: object = AUTO,
    attribution: str | None = None,
) -> RoadGraph:
    """The roads that a mode can use, joined into one network.

    Args:
        paths: OSM files of any format. Ways join where they share a node, also across files.
        mode: ``"drive"``, ``"walk"`` or ``"cycle"``.
        measure: ``"time"`` for costs in seconds, or ``"distance"`` for metres.
        direction: ``"to_site"``, or ``"from_site"``, which reverses every segment.
        speeds: Speeds in km/h by kind of way, such as ``{"residential": 20, "walk": 4}``.
        crs: ``"auto"``, or a projected CRS for the nodes. It does not change the segments' costs.
        attribution: A credit to add to OpenStreetMap's.

    Raises:
        OsmowaError: If an argument is wrong, or the files hold no roads for the mode.
    """
    profile = profile_for(_choice(Mode, mode, "mode"), speeds)
    measure = _choice(Measure, measure, "measure")
    direction = _choice(Direction, direction, "direction")
    target = parse_target(crs)
    if not isinstance(target, CRS) and target == DEGREES:
        raise OsmowaError("crs: roads cannot be measured in degrees.", "Use {crs=auto}.")

    counts = Tally()
    draft = _read(paths, profile, counts)
    roads = _road_parts(draft, ", ".join(map(str, paths)), profile, counts)
    # A ferry may run a thousand kilometres out of the region, and must not decide the CRS.
    on_land = draft.segments[~draft.segments.is_ferry].touched(len(draft.lonlat))
    metric = choose_metric(outline(Points(draft.lonlat[on_land])), target)
    joined = join(draft, roads, metric.crs, profile.walking_speed)
    _count_ways(draft, joined, counts)

    segments = joined.segments[joined.is_kept]
    is_node = segments.touched(len(joined.xy))
    numbers = np.cumsum(is_node) - 1
    forward, backward = _costs(segments, measure)
    if direction is Direction.FROM_SITE:
        forward, backward = backward, forward
    seconds_per_metre = float(seconds_at(profile.walking_speed, np.ones(1))[0])
    return RoadGraph(
        xy=joined.xy[is_node],
        osm_ids=joined.osm_ids[is_node],
        is_stop=(_stops(joined.xy, segments) & (joined.osm_ids != NO_OSM_ID))[is_node],
        needs_link=joined.needs_link[is_node],
        tails=numbers[segments.tails],
        heads=numbers[segments.heads],
        forward=forward,
        backward=backward,
        can_stop=segments.can_stop,
        is_ferry=segments.is_ferry,
        is_link=segments.is_link,
        crs=metric.crs,
        distortion=metric.distortion,
        mode=profile.mode,
        measure=measure,
        direction=direction,
        walk_cost=seconds_per_metre if measure is Measure.TIME else 1.0,
        counts=counts,
        attribution="; ".join(dict.fromkeys(filter(None, (OSM_CREDIT, attribution)))),
    )


def _choice(choices: type[Choice], value: object, name: str) -> Choice:
    words = [each.value for each in choices]
    if not isinstance(value, str) or value not in words:
        raise OsmowaError(
            f"{name}: {value!r} is not one of {', '.join(words)}.{suggestion(value, words)}"
        )
    return choices(value)


def _read(paths: Sequence[Path], profile: Profile, counts: Tally) -> Draft:
    if not paths:
        raise OsmowaError("No source of roads was given. Name an OSM file.")
    sources = [identify(path) for path in paths]
    for source in sources:
        if not source.is_osm:
            raise OsmowaError(
                f"{source.path} is not OSM data, so it has no roads to travel on. Take the roads "
                "from an OSM extract of the region, such as an .osm.pbf file."
            )
    return read_draft(read_tagged_ways(sources, KEYS), profile, counts)


def _road_parts(draft: Draft, name: str, profile: Profile, counts: Tally) -> Parts:
    """The parts of the roads without their ferries. There must be one with a place to stop."""
    segments = draft.segments
    if not len(segments):
        had = f" (ways left out: {counts.reasons('skipped')})" if counts.total("skipped") else ""
        raise OsmowaError(
            f"{name} has no roads for {profile.noun}{had}. Take the roads from an OSM extract "
            "that has the region's highway ways and their nodes, or choose another mode."
        )
    on_land = replace(
        segments,
        forward=np.where(segments.is_ferry, np.inf, segments.forward),
        backward=np.where(segments.is_ferry, np.inf, segments.backward),
    )
    parts = Parts.of(on_land, len(draft.lonlat))
    if parts.metres[0] == 0:
        raise OsmowaError(
            f"{name} has no roads for {profile.noun} on which one can stop and come back: it has "
            "only motorways, tunnels, ferries or one-way dead ends. Use a larger extract."
        )
    return parts


def _count_ways(draft: Draft, joined: Joined, counts: Tally) -> None:
    """Count the ways that have segments, as kept if any of those is."""
    is_of_way = joined.segments.ways != NO_WAY
    segments, is_kept = joined.segments[is_of_way], joined.is_kept[is_of_way]

    def ways_with(marks: BoolArray) -> BoolArray:
        return any_marked(marks, segments.ways, draft.way_count)

    is_used, has_loss = ways_with(is_kept), ways_with(~is_kept)
    is_ferry = ways_with(segments.is_ferry)
    is_oneway = ways_with(np.isinf(segments.forward) | np.isinf(segments.backward)) & ~is_ferry
    reasons = {
        "ferries that join no roads": is_ferry,
        "one-way with no way in or out": is_oneway,
        "in fragments": ~is_ferry & ~is_oneway,
    }
    counts.add("kept", "way", np.count_nonzero(is_used))
    for reason, marks in reasons.items():
        counts.add("skipped", "way", np.count_nonzero(has_loss & ~is_used & marks), reason)
    for reason, marks in {**draft.way_notes, "used only in part": has_loss}.items():
        counts.add("noted", "way", np.count_nonzero(is_used & marks), reason)


def _costs(segments: Segments, measure: Measure) -> tuple[FloatArray, FloatArray]:
    if measure is Measure.TIME:
        return segments.forward, segments.backward
    return (
        np.where(np.isfinite(segments.forward), segments.metres, np.inf),
        np.where(np.isfinite(segments.backward), segments.metres, np.inf),
    )


def _stops(xy: FloatArray, segments: Segments) -> BoolArray:
    """Marks the nodes that points snap to. Of several in one place, it is the first segment's."""
    ends = np.column_stack((segments.tails, segments.heads))[segments.can_stop].ravel()
    nodes = ends[np.sort(np.unique(ends, return_index=True)[1])]
    places = xy[nodes, 0] + 1j * xy[nodes, 1]
    is_stop = np.zeros(len(xy), bool)
    is_stop[nodes[np.unique(places, return_index=True)[1]]] = True
    return is_stop
