"""The limits of the PBF format and the numbers of its fields, from the OSM wiki's "PBF Format"."""

import zlib
from enum import IntEnum

from osmowa.geo.osm.parsing.protobuf import UnusualError

MOST_HEADER_BYTES = 1 << 16
MOST_BLOCK_BYTES = 1 << 25
ORDINARY_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes"}
# Nanodegrees in a unit of the coordinates.
USUAL_GRANULARITY = 100

BlobHeaderField = IntEnum("BlobHeaderField", {"TYPE": 1, "SIZE": 3})
BlobField = IntEnum("BlobField", {"RAW": 1, "UNPACKED_SIZE": 2, "ZLIB": 3})
HeaderField = IntEnum("HeaderField", {"REQUIRED": 4, "OPTIONAL": 5})
BlockField = IntEnum(
    "BlockField", {"STRINGS": 1, "GROUP": 2, "GRANULARITY": 17, "NORTH": 19, "EAST": 20}
)
StringsField = IntEnum("StringsField", {"STRING": 1})
GroupField = IntEnum("GroupField", {"NODE": 1, "DENSE": 2, "WAY": 3})
DenseField = IntEnum("DenseField", {"IDS": 1, "INFO": 5, "LAT": 8, "LON": 9, "TAGS": 10})
DenseInfoField = IntEnum("DenseInfoField", {"VERSIONS": 1, "VISIBLE": 6})
WayField = IntEnum("WayField", {"ID": 1, "KEYS": 2, "VALUES": 3, "NODES": 8})


def require(is_ordinary: bool) -> None:
    """Leave whatever is not ordinary to osmium."""
    if not is_ordinary:
        raise UnusualError


def inflated(packed: bytes | memoryview, size: int) -> bytes:
    """The content of a zlib block, which must have the `size` that it declares."""
    require(0 < size <= MOST_BLOCK_BYTES)
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(packed, size + 1)
    except zlib.error:
        raise UnusualError from None
    require(unpacker.eof and len(content) == size)
    return content
