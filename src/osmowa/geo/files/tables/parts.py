"""Choose one of the several tables in a file: a sheet, a list in JSON, or a file in an archive."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from osmowa.base.errors import OsmowaError, suggestion
from osmowa.geo.files.tables.choice import NAME_THE_COLUMNS, choose_columns
from osmowa.geo.files.tables.locations import given_crs, has_geometries
from osmowa.geo.files.tables.table import NoLocationError, Table, listed_names, places_named
from osmowa.geo.options import ReadOptions


def named_part(names: Sequence[str], wanted: Any, file: str, option: str) -> str:
    """The part that an option gives by its name, or by its number from 1."""
    if places := places_named(names, str(wanted)):
        return names[places[0]]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise OsmowaError(
        f"{file} has no {option} {wanted!r}.{suggestion(wanted, names)} It has "
        f"{listed_names(names)}.",
        f"Choose one with {{{option}}}.",
    )


def several_parts(names: Sequence[str], file: str, option: str) -> OsmowaError:
    return OsmowaError(
        f"{file} has several {option}s with data: {listed_names(names)}.",
        f"Choose one with {{{option}}}.",
    )


def only_part_with_points(
    parts: Mapping[str, Callable[[], Table]], options: ReadOptions, file: str, option: str
) -> Table:
    """The one part that has coordinates. Notes and lists of codes are passed over."""
    if len(parts) == 1:
        (read,) = parts.values()
        return read()
    located: dict[str, Table] = {}
    causes = []
    for name, read in parts.items():
        try:
            located[name] = _with_points(read(), options)
        except NoLocationError as error:
            causes.append(error.cause)
    # Two numbers in a note pass for a table without a header.
    named = {
        name: each for name, each in located.items() if any(each.names) or each.shapes is not None
    }
    located = named or located
    if len(located) > 1:
        raise several_parts(list(located), file, option)
    if not located:
        raise NoLocationError(
            f"{file} has no {option} with coordinates. {' '.join(causes[:3])}", NAME_THE_COLUMNS
        )
    return located.popitem()[1]


def _with_points(table: Table, options: ReadOptions) -> Table:
    if not len(table):
        raise NoLocationError(f"{table.name} has no rows.")
    if not has_geometries(table):
        try:
            choose_columns(table, options, given_crs(options))
        except NoLocationError:
            raise
        except OsmowaError:
            pass  # It has coordinates, and their fault is reported if it is chosen.
    return table
