"""Protocol buffers: one message in plain Python, or many at once in kernels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import IntArray
from osmowa.base.compiled import kernel

# A field is stored as a number, or as a length and so many bytes. OSM uses no other wire type.
_NUMBER_TYPE = 0
_BYTES_TYPE = 2
# In place of a position, after a number that breaks off or is too long.
_BROKEN = -1
# A number of so many bytes has 56 bits. `packed_lists` leaves longer ones to a full reader.
_MOST_NUMBER_BYTES = 8

ByteArray = NDArray[np.uint8]


class UnusualError(Exception):
    """The data is damaged, or is of a form that only a full reader knows."""


class Message:
    """One message in which no field is repeated."""

    def __init__(self, content: bytes | memoryview) -> None:
        self._values: dict[int, int | memoryview] = {}
        data, at = memoryview(content), 0
        while at < len(data):
            key, at = _plain_number_at(data, at)
            number, at = _plain_number_at(data, at)
            field, wire_type = divmod(key, 8)
            if field in self._values:
                raise UnusualError
            if wire_type == _NUMBER_TYPE:
                self._values[field] = number
            elif wire_type == _BYTES_TYPE and number <= len(data) - at:
                self._values[field] = data[at : at + number]
                at += number
            else:
                raise UnusualError

    @property
    def fields(self) -> set[int]:
        return set(self._values)

    def number(self, field: int, default: int = 0) -> int:
        value = self._values.get(field, default)
        if not isinstance(value, int):
            raise UnusualError
        return value

    def content(self, field: int) -> memoryview:
        """The bytes of a field, which are none if it is missing."""
        value = self._values.get(field, memoryview(b""))
        if isinstance(value, int):
            raise UnusualError
        return value


def _plain_number_at(data: memoryview, at: int) -> tuple[int, int]:
    """`_number_at`, run by Python."""
    value, after = _number_at.__wrapped__(data, at, len(data))  # type: ignore[attr-defined]
    if after == _BROKEN:
        raise UnusualError
    return value, after


def packed_lists(contents: Sequence[memoryview]) -> tuple[IntArray, IntArray]:
    """The numbers of some packed fields, one field after another, and where each field's end."""
    if any(content[-1] >= 0x80 for content in contents if content):
        raise UnusualError
    data = np.frombuffer(b"".join(contents), np.uint8)
    byte_ends = np.cumsum([len(content) for content in contents])
    is_last = data < 0x80
    if is_last.all():
        return data.astype(np.int64), byte_ends
    lasts = np.flatnonzero(is_last)
    return _numbers_ending_at(data, lasts), lasts.searchsorted(byte_ends)


def _numbers_ending_at(data: ByteArray, lasts: IntArray) -> IntArray:
    """Each number is read backwards from its last byte, which holds its highest seven bits."""
    values = data.take(lasts).astype(np.int64)
    # A step back from the first byte leads to the data's last one, which stops the number too.
    rows = np.flatnonzero(data.take(lasts - 1) >= 0x80)
    at = lasts.take(rows) - 1
    for _ in range(_MOST_NUMBER_BYTES - 1):
        values[rows] = (values.take(rows) << 7) | (data.take(at) & 0x7F)
        at -= 1
        longer = np.flatnonzero(data.take(at) >= 0x80)
        rows, at = rows.take(longer), at.take(longer)
    if len(rows):
        raise UnusualError
    return values


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of some bytes. Each is a message, a text, or one or more numbers.

    Attributes:
        owners: For a field, the row of the message that holds it.
    """

    data: ByteArray
    starts: IntArray
    ends: IntArray
    owners: IntArray

    @classmethod
    def whole(cls, content: bytes) -> "Spans":
        first = np.zeros(1, np.int64)
        return cls(np.frombuffer(content, np.uint8), first, first + len(content), first)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: IntArray) -> "Spans":
        return Spans(self.data, self.starts[rows], self.ends[rows], self.owners[rows])

    def contents(self) -> list[bytes]:
        return [self.data[a:b].tobytes() for a, b in zip(self.starts, self.ends, strict=True)]

    def numbers(self) -> tuple[IntArray, IntArray]:
        """All numbers in the spans, and the owner of each."""
        values, counts, is_whole = _numbers(self.data, self.starts, self.ends)
        if not is_whole:
            raise UnusualError
        return values, np.repeat(self.owners, counts)


class Fields:
    """The fields of some messages. Indexing by a field's number gives all fields that have it."""

    def __init__(self, messages: Spans) -> None:
        self._data = messages.data
        self._table, is_whole = _fields(messages.data, messages.starts, messages.ends)
        if not is_whole:
            raise UnusualError

    def __getitem__(self, number: int) -> Spans:
        numbers, starts, ends, owners = self._table.T
        rows = np.flatnonzero(numbers == number)
        return Spans(self._data, starts[rows], ends[rows], owners[rows])


def signed(values: IntArray) -> IntArray:
    """Numbers of the type sint64, which has its sign in the lowest bit."""
    return (values.view(np.uint64) >> np.uint64(1)).view(np.int64) ^ -(values & 1)


@kernel
def _number_at(data: ByteArray, at: int, end: int) -> tuple[int, int]:
    """A number in groups of seven bits, and the position after it or `_BROKEN`."""
    value = 0
    for shift in range(0, 64, 7):
        if at >= end:
            break
        byte = int(data[at])
        at += 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value, at
    return 0, _BROKEN


@kernel
def _numbers(data: ByteArray, starts: IntArray, ends: IntArray) -> tuple[IntArray, IntArray, bool]:
    """`_number_at` for whole spans, in one loop, which is quicker than a call for each."""
    values = np.empty((ends - starts).sum(), np.int64)
    counts = np.zeros(len(starts), np.int64)
    total = 0
    for span in range(len(starts)):
        value, shift, first = 0, 0, total
        for at in range(starts[span], ends[span]):
            byte = int(data[at])
            value |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                values[total] = value
                value, shift, total = 0, 0, total + 1
            elif shift >= 64:
                break
        if shift:
            return values, counts, False
        counts[span] = total - first
    return values[:total], counts, True


@kernel
def _fields(data: ByteArray, starts: IntArray, ends: IntArray) -> tuple[IntArray, bool]:
    """Rows of each field's number, start, end and message; and whether all messages are whole."""
    # A field takes two bytes or more. Rows that stay unused take no memory.
    table = np.empty(((ends - starts).sum() // 2, 4), np.int64)
    count = 0
    for message in range(len(starts)):
        at, end = starts[message], ends[message]
        while at < end:
            key, start = _number_at(data, at, end)
            if start == _BROKEN:
                return table, False
            length, at = _number_at(data, start, end)
            if at == _BROKEN:
                return table, False
            if key & 7 == _BYTES_TYPE and 0 <= length <= end - at:
                start, at = at, at + length
            elif key & 7 != _NUMBER_TYPE:
                return table, False
            table[count, 0], table[count, 1] = key >> 3, start
            table[count, 2], table[count, 3] = at, message
            count += 1
    return table[:count], True
