"""From tags to what a mode may do on each way and at each node. They follow the OSM wiki."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.osm.parsing.tag_columns import TagColumns
from osmowa.geo.roads.graph import Mode
from osmowa.geo.roads.profiles import (
    CAR_TRAIN,
    FERRY,
    FOOTWAYS,
    KINDS,
    MOTORWAYS,
    PIER,
    PLATFORM,
    PUSHING_SPEED,
    SHARE_OF_LIMIT,
    Profile,
)
from osmowa.geo.roads.quantities import duration, speed_limit

# A way or node without any of these keys matters to no mode.
KEYS = ("highway", "route", "man_made", "railway", "public_transport", "barrier", "amenity")

# In place of a number in `KINDS`: a way that is no road at all, and a `highway` of another value.
_NO_ROAD, _OTHER_HIGHWAY = -1, -2
# What an enumeration below has for a tag that is missing or not understood.
_UNSAID = 0


class _Access(IntEnum):
    """What an access tag says. Of several values, such as "forestry;destination", the highest."""

    UNSAID = _UNSAID
    CLOSED = 1
    DISMOUNT = 2
    # For those who have business there. Routes are not kept from passing through.
    LOCAL = 3
    OPEN = 4


class _Flow(IntEnum):
    """What a one-way tag says."""

    UNSAID = _UNSAID
    BOTH = 1
    FORWARD = 2
    BACKWARD = 3
    # One way or the other for hours on end, so that no route can count on it.
    REVERSIBLE = 4


_ACCESS_VALUES = {
    **dict.fromkeys(("yes", "designated", "permissive"), _Access.OPEN),
    **dict.fromkeys(("destination", "customers", "residents"), _Access.LOCAL),
    "dismount": _Access.DISMOUNT,
    **dict.fromkeys(("no", "private", "permit", "restricted", "use_sidepath"), _Access.CLOSED),
    **dict.fromkeys(("agricultural", "forestry", "delivery", "military"), _Access.CLOSED),
    **dict.fromkeys(("emergency", "psv", "bus", "taxi"), _Access.CLOSED),
}
_FLOW_VALUES = {
    **dict.fromkeys(("no", "false", "0", "alternating"), _Flow.BOTH),
    **dict.fromkeys(("yes", "true", "1"), _Flow.FORWARD),
    **dict.fromkeys(("-1", "reverse"), _Flow.BACKWARD),
    "reversible": _Flow.REVERSIBLE,
}
# The values of `route` that carry the traveller. All count as ferries.
_CARRIERS = (FERRY, CAR_TRAIN)
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_CONTRAFLOW = ("opposite", "opposite_lane", "opposite_track", "opposite_share_busway")


@dataclass(frozen=True, eq=False)
class WayRules:
    """What a mode may do on each of some ways.

    Attributes:
        forward: The km/h in the order of the way's nodes, or 0 if that direction is closed.
        backward: The km/h against that order, likewise.
        seconds: How long a ferry takes from end to end, or NaN if its tags do not say.
        is_used: Marks the ways that are open in some direction.
        left_out: Marks on the other roads, each under its first reason.
        noted: Marks on used ways with a tag that could not be read.
    """

    forward: FloatArray
    backward: FloatArray
    seconds: FloatArray
    can_stop: BoolArray
    is_ferry: BoolArray
    is_used: BoolArray
    left_out: dict[str, BoolArray]
    noted: dict[str, BoolArray]


@dataclass(frozen=True, eq=False)
class NodeRules:
    """Marks on the nodes that a mode cannot pass, on traffic signals, and on ferry terminals."""

    is_barrier: BoolArray
    is_signal: BoolArray
    is_terminal: BoolArray


def way_rules(tags: TagColumns, profile: Profile) -> WayRules:
    kinds = _kinds(tags)
    is_ferry = _is_one_of(kinds, _CARRIERS)
    is_motorroad = tags.has("motorroad", ["yes"])
    ahead, back = (_Passage(tags, kinds, profile, side) for side in ("forward", "backward"))
    flow = _flows(tags, kinds, profile)
    forward = np.where(ahead.is_open & (flow != _Flow.BACKWARD), ahead.speeds, 0)
    backward = np.where(back.is_open & (flow != _Flow.FORWARD), back.speeds, 0)

    reasons = {
        "unbuilt or of an unknown kind": kinds == _OTHER_HIGHWAY,
        f"not for {profile.noun}": ~(ahead.is_suited | back.is_suited),
        "areas": tags.has("area", ["yes"]) & (profile.mode is Mode.DRIVE),
        "closed or private": ~(ahead.is_open | back.is_open),
        "impassable": _are_impassable(tags) | (np.maximum(ahead.speeds, back.speeds) == 0),
        "of changing direction": flow == _Flow.REVERSIBLE,
        "closed in their only direction": np.maximum(forward, backward) == 0,
    }
    is_used, left_out = kinds != _NO_ROAD, {}
    for reason, applies in reasons.items():
        left_out[reason] = is_used & applies
        is_used = is_used & ~applies

    is_tunnel = tags.has_other_than("tunnel", ["no", "building_passage"])
    seconds = np.where(is_ferry, tags.mapped("duration", duration, np.nan), np.nan)
    has_odd_duration = is_ferry & tags.has_other_than("duration", []) & np.isnan(seconds)
    has_odd_limit = tags.mapped("maxspeed", lambda text: np.isnan(speed_limit(text)), False)
    return WayRules(
        forward=forward,
        backward=backward,
        seconds=seconds,
        can_stop=~(is_ferry | is_tunnel | is_motorroad | _is_one_of(kinds, MOTORWAYS)),
        is_ferry=is_ferry,
        is_used=is_used,
        left_out=left_out,
        noted={
            "with an unreadable duration": has_odd_duration,
            "with an unreadable maxspeed": has_odd_limit & (profile.mode is not Mode.WALK),
        },
    )


def node_rules(tags: TagColumns, profile: Profile) -> NodeRules:
    if profile.open_barriers is None:
        is_in_the_way = tags.has("barrier", profile.closed_barriers)
    else:
        is_in_the_way = tags.has_other_than("barrier", profile.open_barriers)
        # Mappers put the kerb of a crossing on the road's own node.
        is_flat = tags.has("kerb", ["lowered", "flush"]) | tags.has("highway", ["crossing"])
        is_in_the_way &= ~(tags.has("barrier", ["kerb"]) & is_flat)
        is_in_the_way &= ~tags.has("bollard", ["rising"])
    is_in_the_way |= tags.has("locked", ["yes"])
    access = _first_said(tags, profile.access_keys, _access_of)
    is_closed = np.where(access == _Access.UNSAID, is_in_the_way, access == _Access.CLOSED)
    return NodeRules(
        # Elsewhere, as on a crossing, access tags are not about those who pass along the road.
        is_barrier=is_closed & tags.has_other_than("barrier", ["no"]),
        is_signal=tags.has("highway", ["traffic_signals"]),
        is_terminal=tags.has("amenity", ["ferry_terminal"]),
    )


class _Passage:
    """Travel along ways in one direction, apart from their one-way tags.

    Attributes:
        is_suited: Marks the ways whose kind the mode uses, or whose tags invite it.
        is_open: Marks those of them that no access tag closes.
        speeds: The km/h on each.
    """

    def __init__(self, tags: TagColumns, kinds: IntArray, profile: Profile, side: str) -> None:
        keys = [each for key in profile.access_keys for each in (f"{key}:{side}", key)]
        access = _first_said(tags, keys, _access_of)
        # A plain access=yes lifts no rule of the way's kind: it lets no car onto steps.
        own_access = _first_said(tags, [k for k in keys if not k.startswith("access")], _access_of)
        is_invited = np.where(_is_one_of(kinds, ["track"]), access, own_access) == _Access.OPEN

        usual = _by_kind(kinds, profile.speeds)
        is_usual = ~np.isnan(usual)
        if profile.mode is Mode.DRIVE:
            is_usual &= ~tags.has("service", ["emergency_access"])
        else:
            is_usual &= ~tags.has("motorroad", ["yes"])
        self.is_suited = (is_usual | is_invited) & (usual != 0)
        self.is_open = self.is_suited & (access != _Access.CLOSED)

        is_carried = _is_one_of(kinds, _CARRIERS)
        limits = np.where(is_carried, np.nan, _limits(tags, side))
        speeds = np.where(np.isnan(usual), profile.invited_speed, usual)
        if profile.mode is Mode.DRIVE:
            speeds = np.where(np.isnan(limits), speeds, SHARE_OF_LIMIT * limits)
        if profile.mode is Mode.CYCLE:
            may_ride = is_invited & _is_one_of(kinds, FOOTWAYS)
            speeds = np.fmin(np.where(may_ride, profile.invited_speed, speeds), limits)
        speeds = np.where(_is_one_of(kinds, profile.overridden), usual, speeds)
        if profile.mode is Mode.CYCLE:
            is_pushed = (access == _Access.DISMOUNT) & ~is_carried
            speeds = np.where(is_pushed, np.minimum(speeds, PUSHING_SPEED), speeds)
        for key, caps in profile.speed_caps.items():
            speeds = np.minimum(speeds, _caps(tags, key, caps))
        self.speeds = speeds


def _kinds(tags: TagColumns) -> IntArray:
    """The number in `KINDS` of each way."""
    numbers = {kind: number for number, kind in enumerate(KINDS)}
    kinds = tags.mapped("highway", lambda value: numbers.get(value, _OTHER_HIGHWAY), _NO_ROAD)
    is_platform = tags.has("railway", [PLATFORM]) | tags.has("public_transport", [PLATFORM])
    kinds[(kinds == _NO_ROAD) & is_platform] = numbers[PLATFORM]
    kinds[(kinds == _NO_ROAD) & tags.has("man_made", [PIER])] = numbers[PIER]
    for route in _CARRIERS:
        kinds[tags.has("route", [route])] = numbers[route]
    return kinds


def _is_one_of(kinds: IntArray, names: Iterable[str]) -> BoolArray:
    return np.isin(kinds, [KINDS.index(name) for name in names])


def _by_kind(kinds: IntArray, speeds: Mapping[str, float]) -> FloatArray:
    """Each way's speed in a table, or NaN."""
    table = np.array([speeds.get(kind, np.nan) for kind in KINDS])
    return np.where(kinds >= 0, table[kinds], np.nan)


def _first_said(tags: TagColumns, keys: Iterable[str], meaning: Callable[[str], int]) -> IntArray:
    """For each object, the meaning of the first of these keys that says something."""
    said = np.full(len(tags), _UNSAID)
    for key in keys:
        said = np.where(said == _UNSAID, tags.mapped(key, meaning, _UNSAID), said)
    return said


def _access_of(value: str) -> int:
    return max(_ACCESS_VALUES.get(part.strip(), _Access.UNSAID) for part in value.split(";"))


def _flow_of(value: str) -> int:
    return _FLOW_VALUES.get(value, _Flow.UNSAID)


def _flows(tags: TagColumns, kinds: IntArray, profile: Profile) -> IntArray:
    flow = _first_said(tags, profile.oneway_keys, _flow_of)
    if profile.mode is Mode.WALK:
        return flow
    is_implied = tags.has("junction", ["roundabout", "circular"]) | _is_one_of(kinds, ["motorway"])
    flow[(flow == _Flow.UNSAID) & is_implied] = _Flow.FORWARD
    if profile.mode is Mode.CYCLE:
        is_unsaid = _first_said(tags, ["oneway:bicycle"], _flow_of) == _Flow.UNSAID
        for key in _CYCLEWAY_KEYS:
            flow[is_unsaid & tags.has(key, _CONTRAFLOW)] = _Flow.BOTH
    return flow


def _limits(tags: TagColumns, side: str) -> FloatArray:
    """The speed limit in one direction, or NaN. The last keys name the zone that implies it."""
    limits = np.full(len(tags), np.nan)
    for key in (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed"):
        limits = np.where(np.isnan(limits), tags.mapped(key, speed_limit, np.nan), limits)
    return limits


def _caps(tags: TagColumns, key: str, caps: Mapping[str, float]) -> FloatArray:
    return tags.mapped(key, lambda value: caps.get(value, np.inf), np.inf)


def _are_impassable(tags: TagColumns) -> BoolArray:
    return tags.has("impassable", ["yes"]) | tags.has("status", ["impassable"])
