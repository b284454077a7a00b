"""A table on disk, as one file of bare values for each column."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.geo.osm.table import Table

_COLUMN_TYPES: dict[str, type] = {
    "ids": np.int64,
    "versions": np.uint32,
    "flags": np.uint8,
    "offsets": np.int64,
    "values": np.int64,
}
_OPTIONAL_COLUMN_TYPES: dict[str, type] = {"tag_numbers": np.int64}


@dataclass(frozen=True)
class TableFiles:
    """The files of one table. They are named by `stem` and their column."""

    stem: Path
    has_tags: bool

    @property
    def column_types(self) -> dict[str, type]:
        return _COLUMN_TYPES | _OPTIONAL_COLUMN_TYPES if self.has_tags else _COLUMN_TYPES

    def path(self, column: str) -> Path:
        return self.stem.with_suffix(f".{column}")

    def mapped(self) -> Table:
        """The table, mapped into memory."""
        types = self.column_types.items()
        return Table(**{column: mapped_array(self.path(column), dtype) for column, dtype in types})

    def move_to(self, target: "TableFiles") -> None:
        for column in self.column_types:
            self.path(column).replace(target.path(column))


@dataclass(frozen=True)
class Run:
    """The rows from `first` up to `stop`. They are sorted, and come from one source."""

    first: int
    stop: int
    source: int


class Spill:
    """A table that grows on disk, one sorted run at a time.

    Attributes:
        is_ordered: Whether the ids have risen all along, so that there is nothing to merge.
    """

    def __init__(self, files: TableFiles) -> None:
        self.files = files
        self.runs: list[Run] = []
        self.is_ordered = True
        self._row_count = 0
        self._value_count = 0
        self._last_id = 0
        for column in files.column_types:
            files.path(column).write_bytes(b"")
        append_array(files.path("offsets"), np.zeros(1, np.int64))

    def append(self, table: Table, source: int = 0) -> None:
        """Add a run. `source` is the number of the file that the objects came from."""
        if not len(table):
            return
        if not (table.ids[1:] > table.ids[:-1]).all():
            table = table.take(np.argsort(table.ids, kind="stable"))
            self.is_ordered = False
        if self.runs and table.ids[0] <= self._last_id:
            self.is_ordered = False
        for column in self.files.column_types:
            values = getattr(table, column)
            if column == "offsets":
                values = values[1:] + self._value_count
            append_array(self.files.path(column), values)
        self.runs.append(Run(self._row_count, self._row_count + len(table), source))
        self._row_count += len(table)
        self._value_count += len(table.values)
        self._last_id = table.ids[-1]


def append_array(path: Path, values: NDArray[Any]) -> None:
    """Add to a file of bare values."""
    with path.open("ab") as file:
        file.write(np.ascontiguousarray(values).data)


def mapped_array(path: Path, dtype: type) -> NDArray[Any]:
    """A file of bare values, mapped into memory."""
    if path.stat().st_size == 0:
        return np.empty(0, dtype)
    return np.asarray(np.memmap(path, dtype, "r"))
