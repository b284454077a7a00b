"""CSV and its kin, as people and spreadsheets save them."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from osmowa.base.arrays import IntArray
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MAX_LINE_BYTES, MEGABYTE, require_short_lines
from osmowa.geo.files.formats import Input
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


def read_delimited(source: Input, options: ReadOptions) -> Table:
    data, read_as, charset = read_utf8(source, options)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    block_ends = _block_ends(data, source.name)
    splitter, head, header = _layout(data, source.name, options)

    start = head[header.first_row - 1].end if 0 < header.first_row <= len(head) else 0
    line = data.count(b"\n", 0, start) + 1
    width = len(header.names)
    blocks = []
    for end in block_ends:
        if start < end:
            block = _regular_block(data, start, end, line, splitter.separator, width)
            block = block or _irregular_block(splitter, data, start, end, line, width, source.name)
            blocks.append(block)
            start, line = block.end, block.next_line
    columns = [
        Column(
            name,
            pa.chunked_array([each for b in blocks for each in b.columns[place]], pa.string()),
            is_typed=False,
            alias=alias,
        )
        for place, (name, alias) in enumerate(zip(header.names, header.aliases, strict=True))
    ]
    lines = np.concatenate([np.empty(0, np.int64), *(block.lines for block in blocks)])
    return Table(read_as, columns, lines, "line", separator=splitter.separator, charset=charset)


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


def _layout(data: bytes, name: str, options: ReadOptions) -> tuple[Splitter, list[Row], Header]:
    """The separator that gives the surest header, the first rows, and that header."""

    def tried(separator: str) -> tuple[Splitter, list[Row], Header]:
        splitter = Splitter(data, separator, name)
        head = list(islice(splitter.rows(), HEAD_ROWS))
        return splitter, head, find_header([row.cells for row in head], options)

    if told := re.match(r'"?sep=(.)"?[,;\t]*\n', data[:100].decode(errors="ignore")):
        return tried(told[1])
    start = data[:_START_BYTES].decode(errors="ignore")
    layouts = []
    for separator in _separators_in(start):
        layout = tried(separator)
        if separator in _USUAL_SEPARATORS or _is_convincing(*layout):
            layouts.append(layout)
        if all(layout[2].certainty):
            return layout
    # A table of one column has no separator, and any that does not occur stands for none.
    absent = [separator for separator in _USUAL_SEPARATORS if separator not in start]
    layouts += map(tried, absent[:1])
    return max(layouts, key=lambda layout: layout[2].certainty)


def _separators_in(start: str) -> list[str]:
    """The usual separators that occur, then the commonest other marks. A point is never one."""
    others = Counter(re.findall(r'[^\w\n".\t;,| ]|_', start)).most_common(_OTHER_SEPARATORS)
    return [*(mark for mark in _USUAL_SEPARATORS if mark in start), *(mark for mark, _ in others)]


def _is_convincing(_: Splitter, head: list[Row], header: Header) -> bool:
    """Whether an unusual separator does more than cut dates and times into numbers."""
    first_rows = head[header.first_row : header.first_row + 1]
    decimals = [cell for row in first_rows for cell in row.cells if re.search(r"\d[.,]\d", cell)]
    certainty = header.certainty
    return certainty.has_names_for_all or (certainty.is_pair and len(decimals) >= 2)


def _regular_block(
    data: bytes, start: int, end: int, line: int, separator: str, width: int
) -> _Block | None:
    """A block split by Arrow, if each line is one full row and each quote is beyond doubt."""
    text = data[start:end]
    if not separator.isascii() or width < 2 or not _is_beyond_doubt(text, separator):
        return None
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(text),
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
    cell = rf'(?:"(?:[^"\n]|"")*"|{"" if separator == " " else " *"}(?:[^" {mark}\n][^{mark}\n]*)?)'
    whole = rf"\A{cell}(?:[{mark}\n]{cell})*\z"
    return bool(matching(pa.chunked_array([[text]], pa.large_binary()), whole)[0])


def _irregular_block(
    splitter: Splitter, data: bytes, start: int, end: int, line: int, width: int, name: str
) -> _Block:
    """The rows that start in a block, split one by one. A short row ends in empty cells."""
    rows = []
    for row in splitter.rows(start, line, width):
        if "".join(row.cells[width:]).strip(PADDING):
            raise OsmowaError(
                f"{name}, line {row.line}: there are {len(row.cells)} cells, not {width}. "
                f"Put a value that holds {splitter.separator!r} in quotes."
            )
        row.cells.extend([""] * (width - len(row.cells)))
        rows.append(row)
        if row.end >= end:
            end = row.end
            break
    else:
        end = len(data)
    columns = [
        [pa.array([row.cells[place] for row in rows], pa.string())] for place in range(width)
    ]
    lines = np.array([row.line for row in rows], np.int64)
    return _Block(columns, lines, end, line + data.count(b"\n", start, end))
