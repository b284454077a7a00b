"""The tags of many objects as one column for each key, for rules that read many keys."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray
from osmowa.geo.arrow import from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists, unescaped


class TagColumns:
    """Tags that are split once. Python sees each distinct value of a key, and never an object."""

    def __init__(self, tags: TagLists) -> None:
        self._count = len(tags)
        split = pc.split_pattern(tags.texts, ",")
        sizes = from_arrow(pc.list_value_length(split), np.int64)
        self._owners = np.repeat(np.flatnonzero(tags.is_tagged), sizes)
        coded = pc.dictionary_encode(split.flatten())
        # The number of each tag among the distinct ones, which are cut into key and value.
        self._tag_numbers = from_arrow(coded.indices, np.int64)
        parts = pc.extract_regex(coded.dictionary, "(?P<key>[^=]*)=?(?P<value>.*)")
        self._values = parts.field("value")
        keys = pc.dictionary_encode(parts.field("key"))
        names = unescaped(keys.dictionary).to_pylist()
        self._key_numbers = {name: number for number, name in enumerate(names)}
        self._key_of_tag = from_arrow(keys.indices, np.int32)[self._tag_numbers]

    def __len__(self) -> int:
        return self._count

    def mapped(self, key: str, meaning: Callable[[str], object], missing: object) -> NDArray[Any]:
        """The `meaning` of each object's value of `key`, in an array of the type of `missing`."""
        result = np.full(self._count, missing)
        if key not in self._key_numbers:
            return result
        rows = np.flatnonzero(self._key_of_tag == self._key_numbers[key])
        distinct, which = np.unique(self._tag_numbers[rows], return_inverse=True)
        values: pa.Array = unescaped(self._values.take(to_arrow(distinct)))
        meanings = np.array([meaning(value) for value in values.to_pylist()], result.dtype)
        result[self._owners[rows]] = meanings[which]
        return result

    def has(self, key: str, values: Collection[str]) -> BoolArray:
        """Marks the objects whose value of `key` is one of these."""
        return self.mapped(key, lambda value: value in values, False)

    def has_other_than(self, key: str, values: Collection[str]) -> BoolArray:
        """Marks the objects that have `key`, with a value that is none of these."""
        return self.mapped(key, lambda value: value not in values, False)
