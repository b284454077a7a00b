"""Read a long table of origin, destination and cost, as routers such as r5py and OSRM give."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.text import folded
from osmowa.geo.files.formats import identify
from osmowa.geo.files.point_files import read_table
from osmowa.geo.files.tables.numbers import amounts, nothing_in
from osmowa.geo.files.tables.table import Table, listed_names, matching
from osmowa.geo.options import ReadOptions
from osmowa.geo.sources.addresses import parse_source
from osmowa.study.settings import MatrixSettings
from osmowa.study.travel.measurement import METRES, SECONDS

# Each of the settings' units, as a number of the units of costs.
_UNITS = {
    "seconds": (1, SECONDS),
    "minutes": (60, SECONDS),
    "hours": (3600, SECONDS),
    "metres": (1, METRES),
    "kilometres": (1000, METRES),
}
# The names that a column is known by, if no option names it.
_USUAL_NAMES = {
    "origin_column": r"(from|origin|source|src)(_?id)?",
    "destination_column": r"(to|destination|dest|target|dst)(_?id)?",
    "cost_column": r"(travel_?)?(time|duration|distance|cost)(_.+)?|seconds|minutes|hours|km",
}
# A column's name states its unit if its last word is one of these.
_UNIT_WORDS = {
    "seconds": ("s", "sec", "secs", "seconds"),
    "minutes": ("min", "mins", "minutes"),
    "hours": ("h", "hours"),
    "metres": ("m", "metres", "meters"),
    "kilometres": ("km", "kilometres", "kilometers"),
}
_INFINITY = r"(?i)^\s*\+?(inf|infinity|∞)\s*$"
# The units in which routers write the columns of these names.
_CUSTOMS = {
    r"travel_time(_p\d+)?": ("minutes", "as r5py and r5r write it"),
    r"duration": ("seconds", "as OSRM's server gives it"),
    r"distance": ("metres", "as OSRM's server gives it"),
}


@dataclass(frozen=True, eq=False)
class CostRows:
    """The rows of a long table.

    Attributes:
        costs: In `unit`, and infinite where there is no way.
        note: The columns and the unit that were read, in words.
    """

    table: Table
    origins: pd.Categorical
    destinations: pd.Categorical
    costs: FloatArray
    unit: str
    note: str


def read_cost_rows(settings: MatrixSettings) -> CostRows:
    """The rows of a table in any format that points are read from."""
    table = read_table(identify(parse_source(settings.source).path), ReadOptions())
    if table.charset and (table.charset.is_guessed or table.charset.spoiled):
        warn(
            f"{table.name} is not valid UTF-8, and is read as {table.charset.name}.",
            "If its ids do not match the demand's or the sites', save it as UTF-8.",
        )
    places = [_column(table, option, getattr(settings, option)) for option in _USUAL_NAMES]
    origin, destination, cost = (table.columns[place] for place in places)
    stated = settings.unit or _unit_in_name(cost.name)
    unit_name = stated or _assumed_unit(table, cost.name)
    factor, unit = _UNITS[unit_name]
    note = (
        f"{table.name}: trips from {origin.name!r} to {destination.name!r}, with {cost.name!r} "
        f"{'in' if stated else 'assumed to be in'} {unit_name}."
    )
    costs = factor * _costs(table, places[-1])
    return CostRows(table, as_ids(origin.values()), as_ids(destination.values()), costs, unit, note)


def as_ids(values: NDArray[Any]) -> pd.Categorical:
    """Ids as text, in which 7, 7.0 and "7" are the same. An empty one is missing."""
    codes, distinct = pd.factorize(values)
    words = pd.Categorical([_id_text(value) or None for value in distinct.tolist()])
    return words.take(codes, allow_fill=True)


def _id_text(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if is_whole else str(value).strip()


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(name))


def _column(table: Table, option: str, given: str | None) -> int:
    if given is not None:
        return table.find(given, option)
    names = ["_".join(_words(name)) for name in table.names]
    found = [place for place, name in enumerate(names) if re.fullmatch(_USUAL_NAMES[option], name)]
    if len(found) != 1:
        raise OsmowaError(
            f"{table.name}: it is not clear which column holds each trip's "
            f"{option.removesuffix('_column')}. Its columns are "
            f"{listed_names(table.names) or 'unnamed'}. A matrix needs one row for each pair of "
            "origin and destination.",
            f"Give {{{option}}} a column's name or number.",
        )
    return found[0]


def _unit_in_name(name: str) -> str | None:
    words = _words(name)
    return next((unit for unit, ends in _UNIT_WORDS.items() if words and words[-1] in ends), None)


def _assumed_unit(table: Table, name: str) -> str:
    unit, reason = "seconds", "for want of any sign of its unit"
    for pattern, custom in _CUSTOMS.items():
        if re.fullmatch(pattern, folded(name)):
            unit, reason = custom
    warn(
        f"{table.name}: {name!r} is taken to be in {unit}, {reason}.",
        f"Confirm that with {{unit={unit}}}, or choose another of {', '.join(_UNITS)}.",
    )
    return unit


def _costs(table: Table, place: int) -> FloatArray:
    column = table.columns[place]
    # Where commas do not separate the cells, they may be decimal marks.
    has_commas = table.separator == ";" and any("," in cell for cell in column.as_list())
    costs = amounts(column, "," if has_commas else ".")
    costs[nothing_in(column, costs)] = np.inf
    if np.isnan(costs).any():
        costs[matching(column.text(), _INFINITY)] = np.inf
    if len(faulty := np.flatnonzero(~(costs >= 0))):
        raise OsmowaError(
            f"{table.where(faulty[0])}: {column.cell(faulty[0])!r} is no cost. Give a number of 0 "
            "or more, or leave the cell empty where there is no way."
        )
    return costs
