"""Columns that Arrow holds in several chunks, or that threads convert in several blocks."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osmowa.base.threads import BLOCK_ROWS
from osmowa.geo.files.tables.numbers import degrees
from osmowa.geo.files.tables.table import Column

CHUNKS = st.lists(st.lists(st.none() | st.text("ab", max_size=3), max_size=4), max_size=5)


@given(CHUNKS, st.booleans(), st.data())
def test_rows_are_found_across_chunks(chunks, is_in_order, data):
    cells = [cell for chunk in chunks for cell in chunk]
    rows = data.draw(st.lists(st.sampled_from(range(len(cells))))) if cells else []
    rows = sorted(rows) if is_in_order else rows
    column = Column("name", pa.chunked_array(chunks, pa.string()))
    assert column[np.array(rows, np.int64)].as_list() == [cells[row] for row in rows]


@pytest.mark.parametrize("last", ["22.5", "22°30'N"])
def test_every_block_of_a_long_column_is_converted(last):
    expected = np.append(np.arange(2 * BLOCK_ROWS) % 719 / 8, 22.5)
    column = Column.of_text("lat", [*map(str, expected[:-1]), last])
    assert np.array_equal(degrees(column, "ns"), expected)
