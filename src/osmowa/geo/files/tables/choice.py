"""Choose the columns that hold the location, by their names and their values together."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.crs import degrees_outside
from osmowa.geo.files.shapes import parse_shape_cells, vertex_of_each
from osmowa.geo.files.tables.names import Candidate, Rank, axis_named, named_candidates
from osmowa.geo.files.tables.notation import is_nothing, is_shape, rough_number, split_pair
from osmowa.geo.files.tables.table import NoLocationError, Table, listed_names
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points

NAME_THE_COLUMNS = "Name or number the right columns with {lon_column} and {lat_column}."
# Columns are judged by so many rows from the start, and as many from all over the table.
_SAMPLE_ROWS = 100
# Two locations agree within about 100 m, which covers rounding to seconds of arc.
_SAME_DEGREES = 0.001
_SAME_METRES = 100.0
# Rivals agree if this share of the rows does. A few typing errors are no conflict.
_AGREEING_SHARE = 0.9
# Locations within so many degrees of each other, or of a CRS's area, are of one region.
_SAME_REGION = 3.0


class _Merit(NamedTuple):
    """What speaks for a candidate, strongest first."""

    holds_numbers: bool = False
    is_no_index: bool = True
    fits_crs: bool = False
    rank: Rank = Rank.VALUES_ALONE
    has_fractions: bool = False


@dataclass(frozen=True, eq=False)
class _Sampled:
    """A candidate, with its coordinates in the sampled rows. They are NaN where there are none."""

    candidate: Candidate
    xy: FloatArray
    merit: _Merit

    @property
    def filled(self) -> int:
        return int(np.isfinite(self.xy).all(axis=1).sum())


def choose_columns(table: Table, options: ReadOptions, crs: CRS | None) -> Candidate:
    """The columns that the options name, or else those that best pass for coordinates."""
    x = None if options.lon_column is None else table.find(options.lon_column, "lon_column")
    y = None if options.lat_column is None else table.find(options.lat_column, "lat_column")
    if x is not None and y is not None:
        return Candidate(x, y, Rank.DEGREES)
    rows = _sample_rows(len(table))
    cells = [column[rows].as_list() for column in table.columns]
    candidates = (
        _candidates(table, cells)
        if x is None and y is None
        else _candidates_including(table, x, y, cells)
    )
    sampled = [_sampled(each, cells, rows, crs or WGS84) for each in candidates]
    sampled = [each for each in sampled if _is_credible(each)]
    if not sampled:
        return _without_names(table, cells)
    best = max(sampled, key=lambda each: (each.merit, each.filled))
    rivals = [each for each in sampled if _is_rival(each, best, crs or WGS84)]
    if rivals:
        raise _several(table, [best, *rivals])
    _require_whole_angles(table, best)
    return best.candidate


def warn_of_doubts(table: Table, chosen: Candidate, xy: FloatArray, options: ReadOptions) -> None:
    """Warn where a choice that the user did not make rests on little."""
    is_located = ~np.isnan(xy[:, 0])
    if options.lon_column is not None or not is_located.any():
        return
    if not any(table.names) and np.abs(xy[is_located, 0]).max() <= 90:
        warn(
            f"{table.name} has no header, and is read as longitude, then latitude.",
            NAME_THE_COLUMNS,
        )
    elif chosen.rank.is_xy and _is_index(xy[is_located], np.flatnonzero(is_located)):
        names = " and ".join(repr(table.names[place]) for place in (chosen.x, chosen.y))
        warn(
            f"{table.name}: {names} are read as coordinates, but look like row numbers or the "
            "indices of a grid.",
            NAME_THE_COLUMNS,
        )


def _sample_rows(count: int) -> IntArray:
    spread = np.linspace(0, count - 1, min(count, _SAMPLE_ROWS)).astype(np.int64)
    return np.union1d(np.arange(min(count, _SAMPLE_ROWS)), spread)


def _candidates(table: Table, cells: list[list[Any]]) -> list[Candidate]:
    by_alias = named_candidates([column.alias for column in table.columns])
    by_values = [
        Candidate(place, place, Rank.SHAPES if _mostly(column, is_shape) else Rank.VALUES_ALONE)
        for place, column in enumerate(cells)
        if _mostly(column, is_shape) or _mostly(column, _is_precise_pair)
    ]
    return [*named_candidates(table.names), *by_alias, *by_values]


def _candidates_including(
    table: Table, x: int | None, y: int | None, cells: list[list[Any]]
) -> list[Candidate]:
    """The candidates that include the one column that the user named."""
    given = x if x is not None else y
    assert given is not None
    if _mostly(cells[given], lambda cell: is_shape(cell) or split_pair(cell) is not None):
        return [Candidate(given, given, Rank.DEGREES)]
    named = [each for each in _candidates(table, cells) if each.x == x or each.y == y]
    partners = [
        Candidate(given, place, axis.rank) if y is None else Candidate(place, given, axis.rank)
        for place, axis in enumerate(map(axis_named, table.names))
        if axis and axis.axis == ("y" if y is None else "x") and place != given
    ]
    if not named and not partners:
        raise NoLocationError(
            f"{table.name} has no column to pair with {table.label(given)!r}.", NAME_THE_COLUMNS
        )
    return [each for each in named if each.is_pair] or partners


def _mostly(cells: list[Any], test: Callable[[Any], bool]) -> bool:
    """Whether a test holds for more than half of the cells that are not empty."""
    filled = [cell for cell in cells if not is_nothing(cell)]
    return 2 * sum(1 for cell in filled if test(cell)) > len(filled)


def _is_precise_pair(cell: Any) -> bool:
    is_precise = len(re.findall(r"\d[.,]\d\d|°", str(cell)[:200])) >= 2
    return is_precise and split_pair(cell) is not None


def _sampled(candidate: Candidate, cells: list[list[Any]], rows: IntArray, crs: CRS) -> _Sampled:
    if candidate.is_pair:
        xy = np.array([[*map(rough_number, cells[each])] for each in (candidate.x, candidate.y)]).T
    elif _mostly(cells[candidate.x], is_shape):
        xy = vertex_of_each(parse_shape_cells(cells[candidate.x]))
    else:
        pairs = [split_pair(cell) or ("", "") for cell in cells[candidate.x]]
        xy = np.array([[*map(rough_number, pair)] for pair in pairs])
    is_filled = np.isfinite(xy).all(axis=1)
    is_located = is_filled & xy.any(axis=1)
    filled = xy[is_located]
    stated = sum(1 for cell in cells[candidate.x] if not is_nothing(cell))
    if not len(filled):
        return _Sampled(candidate, xy, _Merit(rank=candidate.rank))
    merit = _Merit(
        holds_numbers=2 * int(is_filled.sum()) >= stated,
        is_no_index=not (candidate.rank.is_xy and _is_index(filled, rows[is_located])),
        fits_crs=_fits(np.median(filled, axis=0), crs),
        rank=candidate.rank,
        has_fractions=bool((filled != np.floor(filled)).any(axis=0).all()),
    )
    return _Sampled(candidate, xy, merit)


def _is_index(xy: FloatArray, rows: IntArray) -> bool:
    return any(_counts_rows(axis, rows) for axis in xy.T) or _is_small_and_whole(xy)


def _counts_rows(values: FloatArray, rows: IntArray) -> bool:
    """Whether a column is whole and small, and rises as the number of a row does."""
    if not 0 <= values[0] <= rows[0] + 1:
        return False
    return bool((values == np.floor(values)).all() and (np.diff(values) > 0).all())


def _is_small_and_whole(xy: FloatArray) -> bool:
    return bool(np.abs(xy).max() <= 360 and (xy == np.floor(xy)).all())


def _fits(middle: FloatArray, crs: CRS) -> bool:
    """Whether a point suits a CRS, in either order of its axes."""
    is_degrees = bool(np.abs(middle).max() <= 360)
    if crs.is_geographic:
        return is_degrees
    lonlat = Points(np.array([middle, middle[::-1]]), crs).to_crs(WGS84).xy
    return not is_degrees and bool((degrees_outside(crs, lonlat) <= _SAME_REGION).any())


def _is_credible(sampled: _Sampled) -> bool:
    """Whether a candidate may be chosen at all. A faint name needs values that bear it out."""
    candidate, merit = sampled.candidate, sampled.merit
    if candidate.rank >= Rank.SHAPES:
        return True
    if candidate.rank == Rank.VALUES_ALONE:
        return merit.holds_numbers and merit.fits_crs
    return merit.holds_numbers and merit.is_no_index


def _is_rival(other: _Sampled, best: _Sampled, crs: CRS) -> bool:
    """Whether a candidate is as good as the best one, and puts the rows elsewhere."""
    if other.merit == best.merit:
        return not _agree(other, best, _SAME_DEGREES if _is_degrees(best) else _SAME_METRES)
    # x and y may be any two measures, so a location by another name must be in their region.
    is_location = other.candidate.rank in (Rank.QUALIFIED_DEGREES, Rank.SHAPES, Rank.BOTH_AXES)
    is_as_fit = other.merit._replace(rank=best.merit.rank) == best.merit
    if best.candidate.rank.is_xy and is_location and is_as_fit and crs.is_geographic:
        return not _agree(other, best, _SAME_REGION, in_any_order=True)
    return False


def _is_degrees(sampled: _Sampled) -> bool:
    return not (np.abs(sampled.xy) > 360).any()


def _agree(one: _Sampled, other: _Sampled, tolerance: float, in_any_order: bool = False) -> bool:
    is_shared = np.isfinite(one.xy + other.xy).all(axis=1)
    here, there = one.xy[is_shared], other.xy[is_shared]
    if in_any_order or not (one.candidate.is_pair and other.candidate.is_pair):
        here, there = np.sort(here), np.sort(there)
    is_same = (np.abs(here - there) <= tolerance).all(axis=1)
    return bool(is_same.sum() >= _AGREEING_SHARE * len(here))


def _several(table: Table, rivals: list[_Sampled]) -> OsmowaError:
    places = sorted({place for each in rivals for place in (each.candidate.x, each.candidate.y)})
    first = rivals[0].candidate
    return OsmowaError(
        f"{table.name} has several columns that could hold the coordinates, and they disagree: "
        f"{listed_names(table.names[place] for place in places)}.",
        f"Name the right ones, such as {column_options(table, first)}.",
    )


def column_options(table: Table, candidate: Candidate) -> str:
    """The options that choose a candidate, for advice."""
    return (
        f"{{lon_column={table.label(candidate.x)}}} and {{lat_column={table.label(candidate.y)}}}"
    )


def _require_whole_angles(table: Table, best: _Sampled) -> None:
    """Refuse a column of whole degrees whose minutes stand in a column of their own."""

    def named_candidates_including(*words: str) -> list[str]:
        axes = zip(table.names, map(axis_named, table.names), strict=True)
        return [name for name, axis in axes if axis and set(words) & set(axis.rest)]

    minutes = named_candidates_including("m", "min", "minutes", "分")
    # On its own, lat_min may be the edge of a box.
    others = named_candidates_including("d", "deg", "degrees", "度", "s", "sec", "seconds", "秒")
    if minutes and others and not best.merit.has_fractions and not best.candidate.rank.is_xy:
        raise OsmowaError(
            f"{table.name} has degrees and minutes in separate columns ({listed_names(minutes)}). "
            "Join them into one column for each axis, such as 22 18 30."
        )


def _without_names(table: Table, cells: list[list[Any]]) -> Candidate:
    """The only two numeric columns of a table that has no header."""
    numeric = [
        place
        for place, column in enumerate(cells)
        if _mostly(column, lambda cell: not np.isnan(rough_number(cell)))
    ]
    if len(numeric) == 2 and not any(table.names):
        return Candidate(numeric[0], numeric[1], Rank.VALUES_ALONE)
    seen = f" among {listed_names(table.names)}" if any(table.names) else ""
    raise NoLocationError(
        f"{table.name}: cannot tell which columns hold longitude and latitude{seen}.",
        NAME_THE_COLUMNS,
    )
