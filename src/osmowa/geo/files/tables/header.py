"""Find the header among the first rows of a text file or a sheet."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from osmowa.base.text import folded
from osmowa.geo.files.tables.names import Candidate, Rank, named_candidates
from osmowa.geo.files.tables.notation import is_nothing, is_shape, rough_number, split_pair
from osmowa.geo.files.tables.table import as_text, places_named
from osmowa.geo.options import ReadOptions

# The header must come within so many rows that are not empty.
MAX_PREAMBLE = 50
# So many rows are searched for the first point, which confirms the header.
HEAD_ROWS = 300
_UNITS = re.compile(r"[(\[]?(°.?|deg.*|dd|decimal.*|m|met(er|re)s?|ft|feet|wgs ?84|-|)[)\]]?")

Row = Sequence[Any]


class Certainty(NamedTuple):
    """The evidence for a header, strongest first. It decides between ways to split a text."""

    is_named_and_filled: bool = False
    is_named: bool = False
    is_filled: bool = False
    has_names_for_all: bool = False
    is_pair: bool = False


@dataclass(frozen=True)
class Header:
    """Where a table begins.

    Attributes:
        names: One for each column. Without a header, all are empty.
        aliases: A second name for each column, from a row under the header.
        first_row: The place of the first row of data among the rows that were searched.
    """

    names: list[str]
    aliases: list[str]
    first_row: int
    certainty: Certainty


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    """The row that names the coordinates. Failing that, the row above the first point."""
    naming: dict[int, list[Candidate]] = {}
    for place, row in enumerate(rows):
        confirmed = [
            (above, candidate)
            for above, candidates in naming.items()
            for candidate in candidates
            if _holds(row, candidate)
        ]
        if confirmed:
            # A title may speak of longitude and latitude too, but is not as wide as the table.
            above, candidate = max(
                confirmed, key=lambda each: (len(rows[each[0]]) == len(row), each[1].rank)
            )
            certainty = Certainty(
                is_named_and_filled=True,
                is_named=True,
                is_filled=True,
                has_names_for_all=len(rows[above]) == len(row) > 1,
                is_pair=candidate.is_pair,
            )
            return _named_header(rows, above, certainty)
        if place < MAX_PREAMBLE:
            # "POINT (1 2)" and "no GPS fix" look like names, but are cells of a column under way.
            naming[place] = [
                each
                for each in _candidates(row, options)
                if each.is_pair or not any(_holds(above, each) for above in rows[: place + 1])
            ]
    return _unconfirmed_header(rows, naming)


def _unconfirmed_header(rows: Sequence[Row], naming: dict[int, list[Candidate]]) -> Header:
    """With no point in the first rows, a row of sure names is the header, if it is no title."""
    unnamed = _unnamed_header(rows)
    for place, candidates in naming.items():
        is_above_another = unnamed.certainty.is_filled and place < unnamed.first_row - 1
        is_title = is_above_another and len(rows[place]) != len(rows[-1])
        if any(map(_is_sure, candidates)) and not is_title:
            return _named_header(rows, place, Certainty(is_named=len(rows[place]) >= len(rows[-1])))
    return unnamed


def _is_sure(candidate: Candidate) -> bool:
    return candidate.is_pair and candidate.rank >= Rank.NEUTRAL_XY


def _candidates(row: Row, options: ReadOptions) -> list[Candidate]:
    names = [as_text(cell) for cell in row]
    asked = [
        places_named(names, name)
        for name in (options.lon_column, options.lat_column)
        if name is not None and not str(name).isdecimal()
    ]
    if asked and all(asked):
        return [Candidate(asked[0][0], asked[-1][0], Rank.DEGREES), *named_candidates(names)]
    return named_candidates(names)


def _holds(row: Row, candidate: Candidate) -> bool:
    if max(candidate.x, candidate.y) >= len(row):
        return False
    if candidate.is_pair:
        return _is_numeric(row[candidate.x]) and _is_numeric(row[candidate.y])
    return _holds_both(row[candidate.x])


def _is_numeric(cell: Any) -> bool:
    return not math.isnan(rough_number(cell))


def _holds_both(cell: Any) -> bool:
    return is_shape(cell) or split_pair(cell) is not None


def _is_hxl(names: list[str]) -> bool:
    """Whether a row holds the tags of the Humanitarian Exchange Language, such as #geo+lat."""
    return any(names) and all(re.match(r"#[a-zA-Z]\w*\s*(\+|$)", name) for name in names if name)


def _named_header(rows: Sequence[Row], place: int, certainty: Certainty) -> Header:
    texts = [[as_text(cell) for cell in row] for row in rows[: place + 4]]
    if place and _is_hxl(texts[place]) and len(texts[place - 1]) >= len(texts[place]):
        place -= 1
    names = texts[place]
    # A merged cell of a header in two rows keeps its text in the upper row.
    if place and len(texts[place - 1]) == len(names) and sum(map(bool, texts[place - 1])) > 1:
        names = [name or above for name, above in zip(names, texts[place - 1], strict=True)]
    aliases = [""] * len(names)
    first_row = place + 1
    while first_row < len(texts) and _continues_header(texts[first_row], names):
        if named_candidates(texts[first_row]):
            aliases = (texts[first_row] + aliases)[: len(names)]
        first_row += 1
    return Header(names, aliases, first_row, certainty)


def _continues_header(row: list[str], names: list[str]) -> bool:
    """Whether a row under the header holds tags, units or the names in another language."""
    if _is_hxl(row):
        return True
    if any(map(_is_numeric, row)):
        return False
    has_units = all(_UNITS.fullmatch(folded(cell)) for cell in row)
    pairs = {(each.x, each.y) for each in named_candidates(names) if each.is_pair}
    return has_units or any((each.x, each.y) in pairs for each in named_candidates(row))


def _unnamed_header(rows: Sequence[Row]) -> Header:
    """The header of a table in which no name suggests a coordinate."""
    for place, row in enumerate(rows[:MAX_PREAMBLE]):
        is_pair = sum(map(_is_numeric, row)) >= 2
        if not is_pair and not any(map(_holds_both, row)):
            continue
        nameless = [""] * len(row)
        # A row with a fault is still a row of data, and must not be passed over as a title.
        faulty = [above for above in range(place) if _is_faulty_point(rows[above])]
        if place and not faulty and len(rows[place - 1]) == len(row):
            names = [as_text(cell) for cell in rows[place - 1]]
            if sum(map(bool, names)) >= min(2, len(names)):
                has_names = len(names) > 1
                certainty = Certainty(is_filled=True, has_names_for_all=has_names, is_pair=is_pair)
                return Header(names, nameless, place, certainty)
        certainty = Certainty(is_filled=True, is_pair=is_pair)
        return Header(nameless, nameless, min(faulty, default=place), certainty)
    names = [as_text(cell) for cell in rows[0]] if rows else []
    return Header(names, [""] * len(names), 1, Certainty(has_names_for_all=len(names) > 1))


def _is_faulty_point(row: Row) -> bool:
    texts = [as_text(cell) for cell in row]
    has_decimal = any(_is_numeric(text) and re.search(r"\d[.,]\d", text) for text in texts)
    return has_decimal or sum(1 for text in texts if text.isalpha() and is_nothing(text)) >= 2
