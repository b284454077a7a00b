"""Split text into rows of cells, such that a stray quote never swallows a row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.files.tables.notation import is_nothing
from osmowa.geo.files.tables.table import PADDING

_LIKE_A_NUMBER = re.compile(r"[\s\"]*[NSEW]?[-+]?\d[\d\s.,°'\"′″NSEW-]*")


class Row(NamedTuple):
    """A row's cells, the line that it starts on, and the byte at which the next line starts."""

    cells: list[str]
    line: int
    end: int


class Splitter:
    """Splits UTF-8 text whose lines end in a line feed.

    A quote opens a cell only if a quote at the end of a cell closes it. Any other is plain text.
    """

    def __init__(self, data: bytes, separator: str, name: str) -> None:
        self.data, self.name, self.separator = data, name, separator
        self._mark = separator.encode()
        spaces = b"" if separator == " " else b" *"
        closing = b'"' + spaces + b"(?=" + re.escape(self._mark) + rb"|\n|\Z)"
        self._quoted = re.compile(b' *"((?:[^"]++|"")*+)' + closing)
        # For writers that put a cell in quotes, but do not double the quotes within it.
        self._loosely_quoted = re.compile(rb' *"([^\n]*?)' + closing)
        self._stop = re.compile(re.escape(self._mark) + rb"|\n|\Z")

    def rows(self, start: int = 0, line: int = 1, width: int | None = None) -> Iterator[Row]:
        """The rows from a byte on, but for empty lines and comments.

        With the table's `width`, a quote that could be read two ways is read so that the row fits.
        """
        while start < len(self.data):
            end = self._line_end(start)
            line_count = 1
            if self.data.find(b'"', start, end) < 0:
                cells = self._plain(start, end)
            else:
                cells, end = self._with_quotes(start, end, line, width)
                line_count += self.data.count(b"\n", start, end)
            if not self._is_comment(cells) and "".join(cells).strip(PADDING):
                yield Row(cells, line, end + 1)
            start, line = end + 1, line + line_count

    def _is_comment(self, cells: list[str]) -> bool:
        """A header may start with a column named #, and so a comment has no separator."""
        is_one_text = len(cells) == 1 or self.separator == " "
        return is_one_text and bool(cells) and cells[0].startswith("#")

    def _line_end(self, start: int) -> int:
        end = self.data.find(b"\n", start)
        return len(self.data) if end < 0 else end

    def _plain(self, start: int, end: int) -> list[str]:
        text = self.data[start:end].decode()
        return text.split() if self.separator == " " else text.split(self.separator)

    def _cells(self, start: int, limit: int, quoted: re.Pattern[bytes]) -> tuple[list[str], int]:
        """One row that ends by `limit`, and its end."""
        cells = []
        while True:
            if found := quoted.match(self.data, start, limit):
                cells.append(found[1].replace(b'""', b'"').decode())
                end = found.end()
            else:
                stop = self._stop.search(self.data, start, limit)
                end = stop.start() if stop else limit
                if end > start or self.separator != " ":
                    cells.append(self.data[start:end].decode())
            if end >= limit or self.data.startswith(b"\n", end):
                return cells, end
            start = end + len(self._mark)

    def _with_quotes(
        self, start: int, line_end: int, line: int, width: int | None
    ) -> tuple[list[str], int]:
        cells, end = self._cells(start, len(self.data), self._quoted)
        if end > line_end:
            alone = self._cells(start, line_end, self._quoted)[0]
            if not self._swallows_rows(alone, line_end + 1, end, width or len(alone)):
                return cells, end
            if len(cells) == width:
                warn(
                    f"{self.name}, line {line}: a quote would swallow the rows after it, and is "
                    "read as plain text. Remove it, or the line breaks within the cell."
                )
            cells = alone
        if width is None:
            return cells, line_end
        self._require_closed(start, line_end, line, cells)
        if len(cells) != width:
            loose = self._cells(start, line_end, self._loosely_quoted)[0]
            readings = [loose]
            if self._may_be_bare(cells):
                readings.append(self._plain(start, line_end))
            cells = next((each for each in readings if len(each) == width), cells)
        return cells, line_end

    def _may_be_bare(self, cells: list[str]) -> bool:
        """Whether the separators within quotes may be real: they are tabs, or part numbers."""
        pieces = (piece for cell in cells for piece in cell.split(self.separator)[1:-1])
        return self.separator == "\t" or sum(map(_is_like_a_number, pieces)) >= 2

    def _swallows_rows(self, first: list[str], start: int, end: int, width: int) -> bool:
        """Whether a later line of a quoted cell is a row like the first line."""
        is_full = len(first) == width > 1
        for text in self.data[start:end].decode().split("\n"):
            later = text.split(self.separator)
            if is_full and len(later) == width and self.separator == "\t":
                return True
            if is_full and len(later) == width and any(map(_are_points, first, later)):
                return True
            in_step = sum(
                1
                for above, below in zip(first, later, strict=False)
                if _are_alike(above, below)
                or (is_full and is_nothing(above) and _is_like_a_number(below))
            )
            if in_step >= 2:
                return True
        return False

    def _require_closed(self, start: int, end: int, line: int, cells: list[str]) -> None:
        """Refuse the file's last quote if it opens a cell. TSV has no rule that it breaks."""
        is_open = any(cell.lstrip().startswith('"') and cell.count('"') == 1 for cell in cells)
        is_odd = self.data.count(b'"', start, end) % 2 == 1
        if is_open and is_odd and self.separator != "\t" and self._is_only_stray(start, end):
            raise OsmowaError(
                f"{self.name}, line {line}: a quote is not closed, so the file may be cut short. "
                "Close or remove it."
            )

    def _is_only_stray(self, start: int, end: int) -> bool:
        return self.data.find(b'"', end) < 0 and self.data.count(b'"', 0, start) % 2 == 0


def _is_like_a_number(cell: str) -> bool:
    return bool(_LIKE_A_NUMBER.fullmatch(cell))


def _are_alike(above: str, below: str) -> bool:
    """Whether two cells could be coordinates of one column, unlike 114.17 and a house number."""
    if not (_is_like_a_number(above) and _is_like_a_number(below)):
        return False
    (whole, *fraction), (other_whole, *other_fraction) = (
        re.findall(r"\d+", cell) for cell in (above, below)
    )
    return bool(fraction) == bool(other_fraction) or whole[:2] == other_whole[:2]


def _are_points(above: str, below: str) -> bool:
    return all(cell.lstrip().upper().startswith("POINT") for cell in (above, below))
