"""The tags of many objects as one column for each key, for rules that read many keys."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.geo.arrow import from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists, unescaped


class TagColumns:
    """The tags of `count` objects. Python sees each distinct value of a key, and never an object.

    Args:
        count: The number of objects.
        owners: The object of each tag.
        keys: The key of each tag, as plain text in bytes.
        values: Its value, likewise.
    """

    def __init__(self, count: int, owners: IntArray, keys: pa.Array, values: pa.Array) -> None:
        self._count = count
        self._owners = owners
        coded_keys, coded_values = pc.dictionary_encode(keys), pc.dictionary_encode(values)
        self._key_numbers = {key: n for n, key in enumerate(coded_keys.dictionary.to_pylist())}
        self._key_of_tag = from_arrow(coded_keys.indices, np.int32)
        self._distinct_values = coded_values.dictionary
        self._value_of_tag = from_arrow(coded_values.indices, np.int32)
        self._columns: dict[str, tuple[IntArray, IntArray, list[str]]] = {}

    @classmethod
    def of_lists(cls, tags: TagLists) -> "TagColumns":
        split = pc.split_pattern(tags.texts, ",")
        sizes = from_arrow(pc.list_value_length(split), np.int64)
        coded = pc.dictionary_encode(split.flatten())
        parts = pc.extract_regex(coded.dictionary, "(?P<key>[^=]*)=?(?P<value>.*)")
        keys, values = (
            unescaped(parts.field(name)).cast(pa.binary()).take(coded.indices)
            for name in ("key", "value")
        )
        return cls(len(tags), np.repeat(np.flatnonzero(tags.is_tagged), sizes), keys, values)

    def __len__(self) -> int:
        return self._count

    def mapped(self, key: str, meaning: Callable[[str], object], missing: object) -> NDArray[Any]:
        """The `meaning` of each object's value of `key`, in an array of the type of `missing`."""
        result = np.full(self._count, missing)
        if key.encode() in self._key_numbers:
            owners, which, values = self._column(key)
            result[owners] = np.array([meaning(value) for value in values], result.dtype)[which]
        return result

    def has(self, key: str, values: Collection[str]) -> BoolArray:
        """Marks the objects whose value of `key` is one of these."""
        return self.mapped(key, lambda value: value in values, False)

    def has_other_than(self, key: str, values: Collection[str]) -> BoolArray:
        """Marks the objects that have `key`, with a value that is none of these."""
        return self.mapped(key, lambda value: value not in values, False)

    def _column(self, key: str) -> tuple[IntArray, IntArray, list[str]]:
        """The objects that have the key, which of its distinct values each has, and those."""
        if key not in self._columns:
            rows = np.flatnonzero(self._key_of_tag == self._key_numbers[key.encode()])
            distinct, which = np.unique(self._value_of_tag[rows], return_inverse=True)
            values = self._distinct_values.take(to_arrow(distinct)).to_pylist()
            texts = [value.decode(errors="replace") for value in values]
            self._columns[key] = self._owners[rows], which, texts
        return self._columns[key]
