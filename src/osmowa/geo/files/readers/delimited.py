"""CSV and its kin, as people and spreadsheets save them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from osmowa.base.arrays import IntArray
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MAX_LINE_BYTES, MEGABYTE, require_short_lines
from osmowa.geo.arrow import arrow_copy
from osmowa.geo.files.formats import Input
from osmowa.geo.files.formulas import has_guards, unguarded, without_guards
from osmowa.geo.files.readers.encodings import read_utf8
from osmowa.geo.files.readers.splitting import Row, Splitter
from osmowa.geo.files.tables.header import HEAD_ROWS, Header, find_header
from osmowa.geo.files.tables.table import PADDING, Column, Table, matching
from osmowa.geo.options import ReadOptions

_USUAL_SEPARATORS = ("\t", ";", ",", "|", " ")
# So many other characters are tried, those that occur most first.
_OTHER_SEPARATORS = 8
# The separator occurs within so many bytes of the start.
_START_BYTES = 1 << 16
# Arrow splits the text in blocks of this size, unless a block is irregular. Larger blocks are
# faster, but one irregular row sends more of its neighbours down the slow path.
_BLOCK_BYTES = 4 * MEGABYTE


@dataclass(frozen=True, eq=False)
class _Block:
    """Some rows: their cells by column, their lines, and the byte and line after them."""

    columns: list[list[Any]]
    lines: IntArray
    end: int
    next_line: int


class _Layout(NamedTuple):
    """One way to split the text, the first rows that it gives, and the header among them."""

    splitter: Splitter
    head: list[Row]
    header: Header

    @property
    def first_byte(self) -> int:
        """Where the rows of data start."""
        above = self.head[: self.header.first_row]
        return above[-1].end if above else 0

    @property
    def is_convincing(self) -> bool:
        """Whether an unusual separator does more than cut dates and times into numbers."""
        certainty = self.header.certainty
        if certainty.has_names_for_all or not certainty.is_pair:
            return certainty.has_names_for_all
        cells = self.head[self.header.first_row].cells
        return sum(1 for cell in cells if re.search(r"\d[.,]\d", cell)) >= 2


def read_delimited(source: Input, options: ReadOptions) -> Table:
    data, read_as, charset = read_utf8(source, options)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    block_ends = _block_ends(data, source.name)
    layout = _best_layout(data, source.name, options)
    blocks = list(_blocks(layout, block_ends))
    header = layout.header
    has_apostrophes = b"'" in data
    columns = []
    for place, (name, alias) in enumerate(zip(header.names, header.aliases, strict=True)):
        chunks = [chunk for block in blocks for chunk in block.columns[place]]
        cells = pa.chunked_array(chunks, pa.string())
        # A guard against formulas marks its cell as text, even one such as +35621234567.
        is_text = has_apostrophes and has_guards(cells)
        cells = without_guards(cells) if is_text else cells
        columns.append(Column(unguarded(name), cells, is_typed=is_text, alias=alias))
    lines = np.concatenate([np.empty(0, np.int64), *(block.lines for block in blocks)])
    separator = layout.splitter.separator
    return Table(read_as, columns, lines, "line", separator=separator, charset=charset)


def _blocks(layout: _Layout, ends: list[int]) -> Iterator[_Block]:
    """The rows of data. A cell with line breaks may carry a block past its end."""
    splitter, width = layout.splitter, len(layout.header.names)
    start = layout.first_byte
    line = splitter.data.count(b"\n", 0, start) + 1
    for end in ends:
        if start < end:
            block = _regular_block(splitter, start, end, line, width)
            block = block or _irregular_block(splitter, start, end, line, width)
            yield block
            start, line = block.end, block.next_line


def _block_ends(data: bytes, name: str) -> list[int]:
    """Where blocks of whole lines end."""
    ends = [0]
    while ends[-1] < len(data):
        least = ends[-1] + _BLOCK_BYTES
        end = data.find(b"\n", least) + 1 or len(data)
        if end - ends[-1] > MAX_LINE_BYTES:
            require_short_lines(data[ends[-1] : end].decode(), name)
        ends.append(end)
    return ends[1:]


def _best_layout(data: bytes, name: str, options: ReadOptions) -> _Layout:
    """The layout that has the surest header."""

    def tried(separator: str) -> _Layout:
        splitter = Splitter(data, separator, name)
        head = list(islice(splitter.rows(), HEAD_ROWS))
        return _Layout(splitter, head, find_header([row.cells for row in head], options))

    if told := re.match(r'"?sep=(.)"?[,;\t]*\n', data[:100].decode(errors="ignore")):
        return tried(told[1])
    start = data[:_START_BYTES].decode(errors="ignore")
    layouts = []
    for separator in _separators_in(start):
        layout = tried(separator)
        if separator in _USUAL_SEPARATORS or layout.is_convincing:
            layouts.append(layout)
        if all(layout.header.certainty):
            return layout
    # A table of one column has no separator, and any that does not occur stands for none.
    absent = [separator for separator in _USUAL_SEPARATORS if separator not in start]
    layouts += map(tried, absent[:1])
    return max(layouts, key=lambda layout: layout.header.certainty)


def _separators_in(start: str) -> list[str]:
    """The usual separators that occur, then the commonest other marks. A point is never one."""
    others = Counter(re.findall(r'[^\w\n".\t;,| ]|_', start)).most_common(_OTHER_SEPARATORS)
    return [*(mark for mark in _USUAL_SEPARATORS if mark in start), *(mark for mark, _ in others)]


def _regular_block(
    splitter: Splitter, start: int, end: int, line: int, width: int
) -> _Block | None:
    """A block split by Arrow, if each line is one full row and each quote is beyond doubt."""
    text, separator = splitter.data[start:end], splitter.separator
    if not separator.isascii() or width < 2 or not _is_beyond_doubt(text, separator):
        return None
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            arrow_copy(text),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    lines = np.arange(line, line + len(table))
    return _Block([column.chunks for column in table.columns], lines, end, line + len(table))


def _is_beyond_doubt(text: bytes, separator: str) -> bool:
    if separator == " " and re.search(rb"(?m)^ | [ \n]|\t", text):
        return False
    if b'"' not in text:
        return True
    mark = rf"\x{ord(separator):02x}"
    indent = "" if separator == " " else " *"
    quoted = r'"(?:[^"\n]|"")*"'
    bare = rf'{indent}(?:[^" {mark}\n][^{mark}\n]*)?'
    cell = f"(?:{quoted}|{bare})"
    whole = rf"\A{cell}(?:[{mark}\n]{cell})*\z"
    return bool(matching(pa.chunked_array([[text]], pa.large_binary()), whole)[0])


def _irregular_block(splitter: Splitter, start: int, end: int, line: int, width: int) -> _Block:
    """The rows that start in a block, split one by one. A short row ends in empty cells."""
    rows = []
    for row in splitter.rows(start, line, width):
        if "".join(row.cells[width:]).strip(PADDING):
            raise OsmowaError(
                f"{splitter.name}, line {row.line}: there are {len(row.cells)} cells, not {width}. "
                f"Put a value that holds {splitter.separator!r} in quotes."
            )
        row.cells.extend([""] * (width - len(row.cells)))
        rows.append(row)
        if row.end >= end:
            end = row.end
            break
    else:
        end = len(splitter.data)
    columns = [
        [pa.array([row.cells[place] for row in rows], pa.string())] for place in range(width)
    ]
    lines = np.array([row.line for row in rows], np.int64)
    return _Block(columns, lines, end, line + splitter.data.count(b"\n", start, end))
