"""Into how many shards a region is split."""

import math
from collections.abc import Iterable

from osmowa.geo.sources.addresses import Source

# The name of the only part of a region that is not split.
WHOLE = "all"
# In bytes of PBF. Smaller shards need less memory, but make more jobs and a larger summary.
_LARGEST_WHOLE, _SHARD = 80e6, 40e6
# Roughly how many bytes of PBF hold what one byte of each format does.
_PBF_BYTES_PER_BYTE = {
    ".pbf": 1,
    ".o5m": 0.5,
    ".osm.gz": 0.5,
    ".osm.bz2": 0.7,
    ".osm": 0.05,
    ".opl": 0.1,
}


def pbf_bytes(sources: Iterable[Source]) -> int:
    """Roughly how large the OSM data among the sources would be as PBF."""
    total = 0.0
    for source in sources:
        for ending, ratio in _PBF_BYTES_PER_BYTE.items():
            if source.path.name.lower().endswith(ending):
                total += ratio * source.size
    return int(total)


def shards_for(size: int) -> int:
    """The number of shards for so many bytes of PBF."""
    return math.ceil(size / _SHARD) if size > _LARGEST_WHOLE else 1


def shard_names(count: int) -> list[str]:
    if count == 1:
        return [WHOLE]
    return [f"{number}-of-{count}" for number in range(1, count + 1)]
