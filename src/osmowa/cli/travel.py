"""The flags for travel on roads, and for a user's own matrix."""

from collections.abc import Iterable, Mapping
from typing import Any

import click

from osmowa.base.errors import OsmowaError
from osmowa.cli.reading import Command, flag
from osmowa.study.settings import (
    DIRECTIONS,
    KEEP,
    MATRIX_UNITS,
    MEASURES,
    MODES,
    SKIP,
    MatrixSettings,
    RoadSettings,
    RoadTravel,
    Selection,
)

_FLAGS = {
    "travel": {
        "type": click.Choice(MODES),
        "help": "Measure trips on roads, and not straight lines.",
    },
    "roads": {
        "metavar": "SOURCE",
        "multiple": True,
        "help": "The OSM data that holds the roads. By default, INPUT. Repeatable.",
    },
    "measure": {
        "type": click.Choice(MEASURES),
        "default": MEASURES[0],
        "help": "Whether a trip costs its seconds or its metres.",
    },
    "direction": {
        "type": click.Choice(DIRECTIONS),
        "default": DIRECTIONS[0],
        "help": "Whether people travel to a site, or a vehicle comes from it.",
    },
    "speeds": {
        "metavar": "KIND=KM/H",
        "multiple": True,
        "help": "Speeds by kind of way, such as residential=20,walk=4. Repeatable.",
    },
    "unreachable": {
        "type": click.Choice((KEEP, SKIP)),
        "default": KEEP,
        "help": "What becomes of demand that only a straight link joins to the main roads.",
    },
}
_MATRIX_FLAGS = {
    "matrix": {
        "metavar": "FILE",
        "help": "Measure trips by a table of origin, destination and cost, as r5py writes it.",
    },
    "unit": {"type": click.Choice(MATRIX_UNITS), "help": "The unit of the matrix's costs."},
    "demand_id": {"metavar": "COLUMN", "help": "The column of INPUT with the matrix's ids."},
    "site_id": {"metavar": "COLUMN", "help": "The same for the sites. Both are `id` by default."},
    "origin_column": {"hidden": True},
    "destination_column": {"hidden": True},
    "cost_column": {"hidden": True},
}
# These hold for a matrix as they do for roads.
_FOR_BOTH = ("direction", "unreachable")


def travel_flags(command: Command) -> Command:
    """Gives a command the flags for roads, which `take_travel` collects."""
    return _with_flags(command, _FLAGS)


def matrix_flags(command: Command) -> Command:
    """The same for a matrix."""
    return _with_flags(command, _MATRIX_FLAGS)


def take_travel(values: dict[str, Any], demand: Selection) -> RoadTravel | MatrixSettings | None:
    """Remove these flags from a command's arguments. None is straight lines."""
    given = {name: values.pop(name) for name in _FLAGS}
    matrix = {name: values.pop(name, None) for name in _MATRIX_FLAGS}
    road_flags = [*_FLAGS, "compare_straight"]
    if source := matrix.pop("matrix"):
        idle = [name for name in road_flags if name not in _FOR_BOTH]
        _refuse(idle, "has no use beside --matrix.")
        return MatrixSettings(source, **matrix, **{name: given[name] for name in _FOR_BOTH})
    _refuse(matrix, "needs --matrix too.")
    if given["travel"] is None:
        _refuse(road_flags, f"needs --travel too: {', '.join(MODES)}.")
        return None
    settings = RoadSettings(
        sources=list(dict.fromkeys(given["roads"])) or demand.sources,
        mode=given["travel"],
        measure=given["measure"],
        direction=given["direction"],
        speeds=_parsed_speeds(given["speeds"]),
    )
    return RoadTravel(settings, given["unreachable"])


def _with_flags(command: Command, flags: Mapping[str, Any]) -> Command:
    for name in reversed(list(flags)):
        command = click.option(flag(name), **flags[name])(command)
    return command


def _refuse(names: Iterable[str], reason: str) -> None:
    context = click.get_current_context()
    for name in names:
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{flag(name)} {reason}")


def _parsed_speeds(texts: tuple[str, ...]) -> dict[str, float]:
    from osmowa.geo.roads.profiles import checked_speeds

    speeds = {}
    for entry in (entry for text in texts for entry in text.split(",")):
        kind, has_speed, speed = entry.partition("=")
        if not has_speed:
            raise click.BadParameter(
                f"{entry!r} is not like residential=20 or walk=4.5.", param_hint="--speeds"
            )
        speeds[kind.strip()] = speed.strip()
    try:
        return checked_speeds(speeds)
    except OsmowaError as error:
        raise click.BadParameter(str(error), param_hint="--speeds") from None
