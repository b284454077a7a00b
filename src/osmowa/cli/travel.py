"""The flags for travel on roads."""

from dataclasses import dataclass
from typing import Any

import click

from osmowa.base.errors import OsmowaError
from osmowa.cli.reading import Command
from osmowa.study.settings import (
    DIRECTIONS,
    KEEP,
    MEASURES,
    MODES,
    SKIP,
    RoadSettings,
    Selection,
)


@dataclass(frozen=True)
class RoadFlags:
    """The roads that a command is to measure on, and what becomes of demand that they miss."""

    settings: RoadSettings
    unreachable: str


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


def travel_flags(command: Command) -> Command:
    """Gives a command the flags that `take_travel` collects."""
    details: Any
    for name, details in reversed(_FLAGS.items()):
        command = click.option(f"--{name}", **details)(command)
    return command


def take_travel(values: dict[str, Any], demand: Selection) -> RoadFlags | None:
    """Remove what `travel_flags` adds from a command's arguments. None is straight lines."""
    given = {name: values.pop(name) for name in _FLAGS}
    if given["travel"] is None:
        context = click.get_current_context()
        for name in [*_FLAGS, "compare_straight"]:
            if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
                flag = name.replace("_", "-")
                raise click.UsageError(f"--{flag} needs --travel too: {', '.join(MODES)}.")
        return None
    settings = RoadSettings(
        sources=list(dict.fromkeys(given["roads"])) or demand.sources,
        mode=given["travel"],
        measure=given["measure"],
        direction=given["direction"],
        speeds=_parsed_speeds(given["speeds"]),
    )
    return RoadFlags(settings, given["unreachable"])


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
