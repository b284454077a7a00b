"""From an index to points, with every object accounted for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.threads import prefetched
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.relations import place_relations
from osmowa.geo.osm.table import NODE, RELATION, WAY, Flag, stretches
from osmowa.geo.osm.ways import INCOMPLETE, Places, place_ways
from osmowa.geo.points import OSM_TYPES, Points
from osmowa.geo.tally import Tally

# A batch holds about so many of a table's values. Larger batches save Python calls, and take more
# memory. A relation's values each stand for many nodes.
_VALUES_PER_BATCH = {NODE: 1 << 17, WAY: 1 << 17, RELATION: 1 << 16}

# Points, marks on them by the reason why they are irregular, and counts of what was skipped.
Batch = tuple[Points, dict[str, BoolArray], Tally]


def extract(index: Index, options: ReadOptions, shard: tuple[int, int] = (0, 1)) -> Iterator[Batch]:
    """The points of nodes, ways and relations, each in order of id.

    `shard` is a number and a count: only that part of each kind is taken.
    """
    return prefetched(lambda job: _batch(index, *job, options), _batch_rows(index, *shard))


def no_points(index: Index) -> Points:
    """No points, with the columns that `extract` gives."""
    return _points(index, NODE, np.empty(0, np.int64), np.empty((0, 2)))


def _batch_rows(index: Index, shard: int, shard_count: int) -> Iterator[tuple[int, IntArray]]:
    """The kind and the rows of each batch of a shard."""
    for kind, table in enumerate(index.tables):
        first = len(table) * shard // shard_count
        stop = len(table) * (shard + 1) // shard_count
        for rows in stretches(table.offsets[first : stop + 1], _VALUES_PER_BATCH[kind]):
            yield kind, np.arange(first + rows.start, first + rows.stop)


class _Sieve:
    """Marks on the objects that have met every requirement so far. The others are counted."""

    def __init__(self, is_kept: BoolArray, kind: int, tally: Tally) -> None:
        self.is_kept = is_kept
        self._kind = kind
        self._tally = tally

    def skip(self, is_unfit: BoolArray, reason: str) -> None:
        count = np.count_nonzero(self.is_kept & is_unfit)
        self._tally.add("skipped", OSM_TYPES[self._kind], count, reason)
        self.is_kept = self.is_kept & ~is_unfit


def _batch(index: Index, kind: int, rows: IntArray, options: ReadOptions) -> Batch:
    tally = Tally()
    flags = index.tables[kind].flags[rows]

    wanted = _Sieve(~Flag.SUPPORT.is_in(flags), kind, tally)
    wanted.skip(Flag.DELETED.is_in(flags), "deleted in the editor")
    if options.objects == "tagged" or options.tags:
        wanted.skip(~Flag.TAGGED.is_in(flags), "untagged")
    wanted.skip(~Flag.SELECTED.is_in(flags), "not matching the tags")
    rows, flags = rows[wanted.is_kept], flags[wanted.is_kept]

    places = _places(index, kind, rows, as_boxes=options.position == "bbox")
    lonlat = places.points()
    notes = {**places.notes, "given as a center": Flag.CENTER_ONLY.is_in(flags)}

    placed = _Sieve(np.ones(len(rows), bool), kind, tally)
    nowhere = "without a location" if kind == NODE else "without a member in the file"
    placed.skip(np.isnan(lonlat[:, 0]), nowhere)
    if options.incomplete == "skip" and INCOMPLETE in notes:
        placed.skip(notes[INCOMPLETE], INCOMPLETE)
    if not placed.is_kept.all():
        rows, lonlat = rows[placed.is_kept], lonlat[placed.is_kept]
        notes = {reason: marks[placed.is_kept] for reason, marks in notes.items()}
    return _points(index, kind, rows, lonlat), notes, tally


def _places(index: Index, kind: int, rows: IntArray, as_boxes: bool) -> Places:
    if not len(rows):
        return Places(np.empty((0, 2)), {})
    if kind == NODE:
        return Places(index.nodes.locations(rows), {})
    if kind == WAY:
        return place_ways(index.ways.take(rows), index.nodes, as_boxes)
    return place_relations(index, rows, as_boxes)


def _points(index: Index, kind: int, rows: IntArray, lonlat: FloatArray) -> Points:
    table = index.tables[kind]
    points = Points.of_osm(lonlat, kind, table.ids[rows])
    if index.tags is None or table.tag_numbers is None:
        return points
    return replace(points, columns=points.columns | index.tags.columns(table.tag_numbers[rows]))
