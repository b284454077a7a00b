"""Arrays so long that a second copy would decide how much memory a run needs."""

import tempfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An array that is full grows by at least this factor. More saves moves, and wastes more memory.
_GROWTH = 1.1
# A smaller array is not worth a file.
_LEAST_PARKED_BYTES = 20_000_000


class GrowingArray:
    """Joins batches as they come, where `np.concatenate` would hold all of them twice."""

    def __init__(self, first: NDArray[Any]) -> None:
        self._array, self._rows = first.copy(), len(first)

    def append(self, batch: NDArray[Any]) -> None:
        self._array = self._array.astype(np.result_type(self._array, batch), copy=False)
        rows = self._rows + len(batch)
        if rows > len(self._array):
            self._resize(max(rows, int(_GROWTH * len(self._array))))
        self._array[self._rows : rows] = batch
        self._rows = rows

    def finished(self) -> NDArray[Any]:
        """All the rows. No more may be appended."""
        self._resize(self._rows)
        return self._array

    def _resize(self, rows: int) -> None:
        # This is safe, as no view of the array has been handed out.
        self._array.resize((rows, *self._array.shape[1:]), refcheck=False)


def parked_on_disk(array: NDArray[Any]) -> NDArray[Any]:
    """The same values. Many numbers go to a nameless file, and take memory only once read."""
    if array.nbytes < _LEAST_PARKED_BYTES or array.dtype.hasobject:
        return array
    try:
        with tempfile.TemporaryFile() as file:
            file.write(array.data)
            file.flush()
            return np.asarray(np.memmap(file, array.dtype, "c", shape=array.shape))
    except OSError:
        return array
