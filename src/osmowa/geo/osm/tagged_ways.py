"""The ways that have one of some keys, with their nodes and all tags of both, in memory."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from osmowa.base.files import writing
from osmowa.geo.files.formats import Input
from osmowa.geo.osm.index import build_index
from osmowa.geo.osm.parsing import pbf, pbf_ways
from osmowa.geo.osm.parsing.protobuf import UnusualError
from osmowa.geo.osm.parsing.tag_columns import TagColumns
from osmowa.geo.osm.table import ABSENT, Flag, Table


@dataclass(frozen=True, eq=False)
class TaggedWays:
    """Ways and those of their nodes that the files hold, each sorted by id.

    A node is sure to have its tags only if it has one of the keys that were asked for.
    """

    ways: Table
    way_tags: TagColumns
    nodes: Table
    node_tags: TagColumns


def read_tagged_ways(sources: Sequence[Input], keys: Sequence[str]) -> TaggedWays:
    """Read any OSM files. One ordinary PBF file is read several times as fast as the others."""
    if len(sources) == 1 and sources[0].format == "pbf":
        pbf.require_modest_blocks(sources[0].path)
        with suppress(UnusualError):
            ways, nodes = pbf_ways.read_ways(sources[0].path, keys)
            return TaggedWays(*ways, *nodes)
    return _through_an_index(sources, keys)


def _through_an_index(sources: Sequence[Input], keys: Sequence[str]) -> TaggedWays:
    with writing(Path(tempfile.gettempdir())):
        scratch = tempfile.TemporaryDirectory(prefix="osmowa-", ignore_cleanup_errors=True)
    with scratch as folder:
        index = build_index(sources, [], Path(folder), keys)

        def tags_of(table: Table) -> TagColumns:
            assert index.tags is not None
            assert table.tag_numbers is not None
            return TagColumns.of_lists(index.tags.lists(table.tag_numbers))

        is_wanted = (index.ways.tag_numbers != ABSENT) & ~index.ways.has(Flag.DELETED)
        ways = index.ways.take(np.flatnonzero(is_wanted))
        rows = index.nodes.find(np.unique(ways.values))
        nodes = index.nodes.take(rows[rows != ABSENT])
        return TaggedWays(ways, tags_of(ways), nodes, tags_of(nodes))
