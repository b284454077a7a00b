"""Hand data to Arrow, and take it back. Arrays pass without a copy.

Arrow's own conversions import pandas, which takes longer than reading a city.

Arrow's readers must get nothing that Python owns, be it bytes or an open file. Their threads may
let go of it after the read, and one that still waits for the GIL at exit aborts the process.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """A flat array of numbers."""
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def byte_strings(data: Any, offsets: NDArray[Any], kind: pa.DataType) -> pa.Array:
    """The stretches of the buffer `data` between consecutive `offsets`."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers)


def from_arrow(array: pa.Array, dtype: type) -> NDArray[Any]:
    """An array without nulls, cast to the NumPy type `dtype`. It cannot be written to."""
    stored = np.dtype(np.uint8 if dtype is bool else dtype)
    array = array.cast(pa.from_numpy_dtype(stored))
    values = np.frombuffer(array.buffers()[1] or b"", stored, array.offset + len(array))
    return values[array.offset :].view(dtype)


def taken(cells: pa.ChunkedArray, rows: NDArray[np.int64]) -> pa.ChunkedArray:
    """``cells.take(rows)``. For rows in order, this spares Arrow from joining all chunks first."""
    if not len(rows) or (rows[1:] < rows[:-1]).any():
        return cells.take(rows)
    starts = np.cumsum([0, *map(len, cells.chunks[:-1])])
    groups = np.split(rows, rows.searchsorted(starts[1:]))
    parts = zip(cells.chunks, starts, groups, strict=True)
    return pa.chunked_array([chunk.take(own - start) for chunk, start, own in parts if len(own)])


def arrow_copy(data: bytes) -> pa.Buffer:
    """A copy that Arrow owns, for its readers."""
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return copy


def arrow_file(path: Path) -> pa.NativeFile:
    """An open file that Arrow owns, for its readers. The name is never taken for an address."""
    return pa.OSFile(os.fsencode(path))
