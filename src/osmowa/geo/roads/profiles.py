"""What each mode of travel may use, and how fast: tables of data, which docs/roads.md shows.

The speeds are those of OSRM's stock car, foot and bicycle profiles. All are in km/h.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real

from osmowa.base.errors import OsmowaError, suggestion
from osmowa.geo.roads.graph import Mode
from osmowa.geo.roads.quantities import plain_speed

# Kinds of way that are no value of `highway`.
FERRY, CAR_TRAIN, PIER, PLATFORM = "ferry", "shuttle_train", "pier", "platform"
# The key of `speeds=` for the speed on foot.
WALK = "walk"
WALKING_SPEED = 5.0

_THROUGH_ROADS = ("trunk", "primary", "secondary", "tertiary")
_STREETS = (
    *_THROUGH_ROADS,
    *(f"{road}_link" for road in _THROUGH_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
)
FOOTWAYS = ("footway", "pedestrian", "corridor", "elevator", PLATFORM, PIER)
MOTORWAYS = ("motorway", "motorway_link")
# Ways that exist and can be travelled by someone. Any other, such as a road that is only proposed
# or is being built, is never used.
KINDS = (
    *(*MOTORWAYS, *_STREETS, *FOOTWAYS),
    *("track", "path", "steps", "cycleway", "bridleway", "busway", "winter_road", "ice_road"),
    *(FERRY, CAR_TRAIN),
)

# Overrides outside this range are slips, and would make costs that swamp all others.
_SLOWEST, _FASTEST = 0.1, 1000.0


@dataclass(frozen=True)
class Profile:
    """The rules of one mode.

    Attributes:
        noun: The mode in a sentence, as in "roads for driving".
        access_keys: The keys that allow or forbid the mode, from the most specific to `access`.
        oneway_keys: The keys that make a way one-way for it, in the same order.
        speeds: The kinds of way that it uses unless they are closed, and its speed on each.
        invited_speed: Its speed on another kind of way, whose tags allow the mode.
        speed_caps: For a key such as `surface`, the highest speed for each value.
        open_barriers: The values of `barrier` that it passes. None means all but `closed_barriers`.
        closed_barriers: The values that stop it, where `open_barriers` is None.
        signal_seconds: What it loses at a traffic signal.
        walking_speed: The speed of straight walks and links.
        overridden: The kinds whose speed the user has set.
    """

    mode: Mode
    noun: str
    access_keys: tuple[str, ...]
    oneway_keys: tuple[str, ...]
    speeds: Mapping[str, float]
    invited_speed: float
    speed_caps: Mapping[str, Mapping[str, float]]
    open_barriers: frozenset[str] | None = None
    closed_barriers: frozenset[str] = frozenset({"yes", "wall", "fence"})
    signal_seconds: float = 0.0
    walking_speed: float = WALKING_SPEED
    overridden: frozenset[str] = field(default_factory=frozenset)


def _each(names_by_speed: Mapping[float, str]) -> dict[str, float]:
    return {name: speed for speed, names in names_by_speed.items() for name in names.split()}


# Cars average this share of a posted limit.
SHARE_OF_LIMIT = 0.8
# The speed of someone who pushes a bicycle.
PUSHING_SPEED = 4.0

DRIVING = Profile(
    mode=Mode.DRIVE,
    noun="driving",
    access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
    oneway_keys=("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"),
    speeds={
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        "unclassified": 25,
        "residential": 25,
        "living_street": 10,
        "service": 15,
        "road": 10,
        "winter_road": 20,
        "ice_road": 15,
        FERRY: 5,
        CAR_TRAIN: 10,
    },
    invited_speed=10,
    speed_caps={
        "surface": _each(
            {
                80: "cement compacted fine_gravel",
                60: "paving_stones metal bricks",
                40: "unpaved gravel pebblestone ground dirt grass grass_paver sett wood",
                30: "cobblestone clay snow",
                20: "earth stone rocky sand ice",
                15: "laterite",
                10: "mud",
            }
        ),
        "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
        "smoothness": {
            "intermediate": 80,
            "bad": 40,
            "very_bad": 20,
            "horrible": 10,
            "very_horrible": 5,
            "impassable": 0,
        },
    },
    open_barriers=frozenset(
        {"gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"}
        | {"cattle_grid", "entrance", "sally_port", "arch", "height_restrictor", "no"}
    ),
    signal_seconds=2,
)

CYCLING = Profile(
    mode=Mode.CYCLE,
    noun="cycling",
    access_keys=("bicycle", "vehicle", "access"),
    oneway_keys=("oneway:bicycle", "oneway:vehicle", "oneway"),
    speeds={
        **dict.fromkeys((*_STREETS, "cycleway"), 15),
        "path": 13,
        "track": 12,
        **dict.fromkeys(FOOTWAYS, PUSHING_SPEED),
        "steps": 2,
        FERRY: 5,
    },
    invited_speed=15,
    speed_caps={
        "surface": _each(
            {
                10: "paving_stones compacted fine_gravel ground wood metal",
                9: "sett",
                8: "dirt",
                7: "cobblestone",
                6: "unpaved gravel pebblestone earth grass grass_paver",
                3: "mud sand woodchips",
            }
        )
    },
    signal_seconds=2,
)


def _walking(speed: float) -> Profile:
    rough = _each({0.75 * speed: "gravel fine_gravel pebblestone", 0.5 * speed: "mud sand"})
    return Profile(
        mode=Mode.WALK,
        noun="walking",
        access_keys=("foot", "access"),
        oneway_keys=("oneway:foot",),
        speeds={
            **dict.fromkeys((*_STREETS, *FOOTWAYS, "track", "path", "steps"), speed),
            FERRY: 5,
        },
        invited_speed=speed,
        speed_caps={"surface": rough},
    )


def profile_for(mode: Mode, speeds: object = None) -> Profile:
    """A mode's rules, with the user's speeds in place of the usual ones."""
    chosen = checked_speeds(speeds)
    walking_speed = chosen.pop(WALK, WALKING_SPEED)
    usual = {Mode.DRIVE: DRIVING, Mode.CYCLE: CYCLING, Mode.WALK: _walking(walking_speed)}[mode]
    return replace(
        usual,
        speeds={**usual.speeds, **chosen},
        walking_speed=walking_speed,
        overridden=frozenset(chosen),
    )


def checked_speeds(speeds: object) -> dict[str, float]:
    """A user's speeds in km/h, by kind of way or `WALK`."""
    if speeds is None:
        return {}
    if not isinstance(speeds, Mapping):
        raise OsmowaError(
            f"speeds: {speeds!r} does not say on which roads. Give a speed in km/h for each kind "
            "of way to change, such as {'residential': 20, 'walk': 4}."
        )
    for kind in speeds:
        if kind != WALK and kind not in KINDS:
            raise OsmowaError(
                f"speeds: {kind!r} is no kind of way.{suggestion(kind, (*KINDS, WALK))} "
                f"Use {WALK!r} for the speed on foot, or one of {', '.join(KINDS)}."
            )
    return {kind: _checked_speed(kind, value) for kind, value in speeds.items()}


def _checked_speed(kind: str, value: object) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    speed = plain_speed(str(value)) if is_number or isinstance(value, str) else math.nan
    closes_the_kind = speed == 0 and kind != WALK
    if not (closes_the_kind or _SLOWEST <= speed <= _FASTEST):
        closing = "" if kind == WALK else ", or 0 to close these ways"
        raise OsmowaError(
            f"speeds: {value!r} is no speed for {kind!r}. Give km/h from {_SLOWEST:g} to "
            f"{_FASTEST:g}, or text such as '20 mph'{closing}."
        )
    return speed
