"""The tags of the objects whose points are to carry some of them as columns, kept on disk."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.geo.arrow import from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists
from osmowa.geo.osm.storage.spill import append_array, mapped_array
from osmowa.geo.osm.table import ABSENT
from osmowa.geo.osm.tags import plain_pattern, tag_pattern

# All lists of tags, one after another; and where each begins.
_TEXT_FILE = "tags.text"
_OFFSETS_FILE = "tags.offsets"


class TagWriter:
    """Stores the lists of tags that hold one of the `keys`, and numbers them."""

    def __init__(self, folder: Path, keys: Sequence[str]) -> None:
        self._folder = folder
        self._pattern = tag_pattern("|".join(map(plain_pattern, keys)))
        self._list_count = 0
        self._byte_count = 0
        (folder / _TEXT_FILE).write_bytes(b"")
        (folder / _OFFSETS_FILE).write_bytes(np.int64(0).tobytes())

    def append(self, tags: TagLists, is_selected: BoolArray) -> IntArray:
        """For each object, the number of its stored list, or `ABSENT`."""
        is_stored = is_selected & tags.match(self._pattern)
        numbers = np.full(len(tags), ABSENT)
        if not is_stored.any():
            return numbers
        texts = tags.where(is_stored).texts
        ends = np.cumsum(from_arrow(pc.binary_length(texts), np.int64))
        text = np.frombuffer(texts.buffers()[2], np.uint8, count=ends[-1])
        append_array(self._folder / _TEXT_FILE, text)
        append_array(self._folder / _OFFSETS_FILE, self._byte_count + ends)
        numbers[is_stored] = self._list_count + np.arange(len(texts))
        self._list_count += len(texts)
        self._byte_count += len(text)
        return numbers


class TagStore:
    """What a `TagWriter` has stored, mapped from disk."""

    def __init__(self, folder: Path, keys: Sequence[str]) -> None:
        self.keys = tuple(keys)
        offsets = mapped_array(folder / _OFFSETS_FILE, np.int64)
        text = mapped_array(folder / _TEXT_FILE, np.uint8)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
        self._texts = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)

    def lists(self, numbers: IntArray) -> TagLists:
        """All tags of these lists. An object whose number is `ABSENT` has none."""
        is_stored = numbers != ABSENT
        texts = self._texts.take(to_arrow(numbers[is_stored])).cast(pa.string())
        return TagLists(texts, is_stored)

    def columns(self, numbers: IntArray) -> dict[str, NDArray[np.object_]]:
        """For each key, its value in each of these lists, or None."""
        tags = self.lists(numbers)
        return {key: tags.values(key) for key in self.keys}
