"""Write CSV that both programs and spreadsheets read as it was meant."""

import csv
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.files import whole_file
from osmowa.geo.files.formulas import guarded
from osmowa.geo.files.writers.plain import Cell, PlainTable

# Python before 3.11.8 does not put a lone carriage return in quotes, and it would start a row.
_CARRIAGE_RETURN = re.compile(r"\r\n?")


def write_csv(path: Path, table: PlainTable) -> None:
    """Write UTF-8. Excel needs a byte order mark to see that, but only beyond ASCII."""
    table = table.flattened()
    encoding = "utf-8" if _is_ascii(table) else "utf-8-sig"
    with whole_file(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_safe, table.names))
        writer.writerows(map(_safe, row) for row in table.rows())


def _is_ascii(table: PlainTable) -> bool:
    texts = [column for column in table.columns if pa.types.is_large_string(column.type)]
    return all(name.isascii() for name in table.names) and all(
        pc.all(pc.string_is_ascii(text), min_count=0).as_py() for text in texts
    )


def _safe(cell: Cell) -> Cell:
    return guarded(_CARRIAGE_RETURN.sub("\n", cell)) if isinstance(cell, str) else cell
