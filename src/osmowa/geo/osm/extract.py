"""From an index to points, with every object accounted for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.threads import prefetched
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.relations import place_relations
from osmowa.geo.osm.table import NODE, WAY, Flag, stretches
from osmowa.geo.osm.ways import INCOMPLETE, Places, place_ways
from osmowa.geo.points import OSM_TYPES, Points
from osmowa.geo.tally import Tally

# So many nodes, node references or halves of members are worked on at a time.
_BATCH_VALUES = (1 << 17, 1 << 17, 1 << 16)

# Points, marks on them by the reason why they are irregular, and counts of what was skipped.
Batch = tuple[Points, dict[str, BoolArray], Tally]


def extract(index: Index, options: ReadOptions, shard: tuple[int, int] = (0, 1)) -> Iterator[Batch]:
    """The points of nodes, ways and relations, each in order of id.

    `shard` is a number and a count: only that part of each kind is taken.
    """

    def batches() -> Iterator[tuple[int, IntArray]]:
        for kind, table in enumerate(index.tables):
            first, stop = (len(table) * part // shard[1] for part in (shard[0], shard[0] + 1))
            for rows in stretches(table.offsets[first : stop + 1], _BATCH_VALUES[kind]):
                yield kind, np.arange(first + rows.start, first + rows.stop)

    return prefetched(lambda batch: _batch(index, *batch, options), batches())


def no_points(index: Index) -> Points:
    """No points, with the columns that `extract` gives."""
    return _points(index, NODE, np.empty(0, np.int64), np.empty((0, 2)))


def _points(index: Index, kind: int, rows: IntArray, lonlat: FloatArray) -> Points:
    table = index.tables[kind]
    points = Points.of_osm(lonlat, kind, table.ids[rows])
    if index.tags is None or table.tag_numbers is None:
        return points
    return replace(points, columns=points.columns | index.tags.columns(table.tag_numbers[rows]))


def _batch(index: Index, kind: int, rows: IntArray, options: ReadOptions) -> Batch:
    table, tally = index.tables[kind], Tally()

    def keep(is_kept: BoolArray, is_fine: BoolArray, reason: str) -> BoolArray:
        tally.add("skipped", OSM_TYPES[kind], np.count_nonzero(is_kept & ~is_fine), reason)
        return is_kept & is_fine

    flags = table.flags[rows]
    is_kept = keep(flags & Flag.SUPPORT == 0, flags & Flag.DELETED == 0, "deleted in the editor")
    if options.objects == "tagged" or options.tags:
        is_kept = keep(is_kept, flags & Flag.TAGGED != 0, "untagged")
    is_kept = keep(is_kept, flags & Flag.SELECTED != 0, "not matching the tags")
    rows, flags = rows[is_kept], flags[is_kept]
    places = _places(index, kind, rows, options.position == "bbox")
    xy = places.points()
    notes = {**places.notes, "given as a center": flags & Flag.CENTER_ONLY != 0}
    nowhere = "without a location" if kind == NODE else "without a member in the file"
    is_kept = keep(np.ones(len(rows), bool), ~np.isnan(xy[:, 0]), nowhere)
    if options.incomplete == "skip" and INCOMPLETE in notes:
        is_kept = keep(is_kept, ~notes[INCOMPLETE], INCOMPLETE)
    points = _points(index, kind, rows, xy)
    if is_kept.all():
        return points, notes, tally
    return points[is_kept], {reason: marks[is_kept] for reason, marks in notes.items()}, tally


def _places(index: Index, kind: int, rows: IntArray, as_boxes: bool) -> Places:
    nodes = index.tables[NODE]
    if kind == NODE or not len(rows):
        return Places(nodes.locations(rows), {})
    if kind == WAY:
        return place_ways(index.tables[WAY].take(rows), nodes, as_boxes)
    return place_relations(index, rows, as_boxes)
