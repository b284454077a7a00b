"""From indexed OSM data to the shapes of each layer, a batch of objects at a time."""

from collections.abc import Iterator

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.geo.basemap import tagging
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Layer, Shapes, no_shapes, polygons_in
from osmowa.geo.basemap.thinning import Collector
from osmowa.geo.osm.areas import assemble
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.parsing.tag_lists import TagLists
from osmowa.geo.osm.table import ABSENT, WAY, Flag, Table, any_marked, stretches

# A batch holds about so many of a table's values. A relation's each stand for many nodes.
_VALUES_PER_BATCH, _VALUES_PER_BATCH_OF_RELATIONS = 1 << 19, 1 << 14
# A ring repeats its first vertex, and needs two more.
_LEAST_RING = 4


def read_layers(index: Index, frame: Frame) -> dict[Layer, Shapes]:
    """The layers that come straight from tags, cut to the frame and thinned."""
    layers = {layer: Collector(layer, frame) for layer in (*tagging.TAGGED_LAYERS, Layer.BORDER)}
    border_rows = [np.empty(0, np.int64)]

    for rows, tags in tagged_batches(index, index.ways):
        border_rows.append(rows[tagging.is_border(tags)])
        for layer in tagging.TAGGED_LAYERS:
            if not layers[layer].is_abandoned:
                ways = index.ways.take(rows[tagging.is_in_layer(tags, layer)])
                _add_ways(layers, layer, Lines(ways, index, frame))

    for rows, tags in tagged_batches(index, index.relations, _VALUES_PER_BATCH_OF_RELATIONS):
        borders = index.relations.take(rows[tagging.is_border(tags)])
        border_rows.append(_member_ways(index, borders)[1])
        is_area = Flag.AREA.is_in(index.relations.flags[rows])
        for layer in (Layer.WATER, Layer.GREEN):
            relations = index.relations.take(rows[is_area & tagging.is_in_layer(tags, layer)])
            areas, shores = _relation_areas(index, relations, frame)
            layers[layer].add(areas)
            if layer is Layer.WATER:
                layers[Layer.RIVER].add(shores)

    rows = np.setdiff1d(np.concatenate(border_rows), [ABSENT])
    on_land = rows[~tagging.is_at_sea(_tags_of(index, index.ways, rows))]
    layers[Layer.BORDER].add(Lines(index.ways.take(on_land), index, frame).shapes())
    return {layer: collector.finish() for layer, collector in layers.items()}


def tagged_batches(
    index: Index, table: Table, size: int = _VALUES_PER_BATCH
) -> Iterator[tuple[IntArray, TagLists]]:
    """The rows of the objects that have one of `tagging.KEYS`, and their tags."""
    assert table.tag_numbers is not None
    for batch in stretches(table.offsets, size):
        is_wanted = (table.tag_numbers[batch] != ABSENT) & ~Flag.DELETED.is_in(table.flags[batch])
        rows = batch.start + np.flatnonzero(is_wanted)
        if len(rows):
            yield rows, _tags_of(index, table, rows)


def _tags_of(index: Index, table: Table, rows: IntArray) -> TagLists:
    assert index.tags is not None
    assert table.tag_numbers is not None
    return index.tags.lists(table.tag_numbers[rows])


class Lines:
    """Ways in the frame's CRS. Each is broken where a node is missing, and never drawn across.

    Args:
        groups: For each way a number, by default its own. Only groups that come near the frame
            are kept, and those whole.

    Attributes:
        xy: The vertices of all lines, in order. Every line has at least two.
        line: Each vertex's line.
        way: Each line's way.
        is_whole: Marks the ways that have all their nodes.
        is_closed: Marks the ways that end at their first node.
    """

    def __init__(
        self, ways: Table, index: Index, frame: Frame, groups: IntArray | None = None
    ) -> None:
        lonlat, owners = index.nodes.locations(index.nodes.find(ways.values)), ways.owners()
        group = owners if groups is None else groups[owners]
        is_near = any_marked(frame.is_near(lonlat), group, group.max(initial=0) + 1)[group]
        lonlat, owners = lonlat[is_near], owners[is_near]
        xy = frame.projected(lonlat)
        is_there = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])

        is_segment = is_there[:-1] & is_there[1:] & (owners[:-1] == owners[1:])
        is_continued, is_reached = np.zeros((2, len(xy)), bool)
        is_continued[:-1] = is_reached[1:] = is_segment
        is_first, is_used = is_continued & ~is_reached, is_continued | is_reached
        self.xy = xy[is_used]
        self.line = np.cumsum(is_first)[is_used] - 1
        self.way = owners[is_first]
        self.is_whole = ~any_marked(~is_there, owners, len(ways))
        self.is_closed = ways.counts() >= _LEAST_RING
        firsts, lasts = ways.offsets[:-1][self.is_closed], ways.offsets[1:][self.is_closed] - 1
        self.is_closed[self.is_closed] = ways.values[firsts] == ways.values[lasts]

    def shapes(self, is_wanted: BoolArray | None = None) -> Shapes:
        """The lines of all ways, or of the marked ones."""
        if not len(self.xy):
            return no_shapes()
        lines = shapely.linestrings(self.xy, indices=self.line)
        return lines if is_wanted is None else lines[is_wanted[self.way]]

    def polygons(self, is_wanted: BoolArray) -> Shapes:
        """What each marked way encloses. One that lacks nodes is closed straight across."""
        way = self.way[self.line]
        is_wanted = is_wanted & (np.bincount(way, minlength=len(is_wanted)) >= _LEAST_RING)
        is_used = is_wanted[way]
        if not is_used.any():
            return no_shapes()
        ring = (np.cumsum(is_wanted) - 1)[way[is_used]]
        return _valid(shapely.polygons(shapely.linearrings(self.xy[is_used], indices=ring)))


def _add_ways(layers: dict[Layer, Collector], layer: Layer, lines: Lines) -> None:
    if layer is Layer.WATER:
        # Closing a lake that is cut might flood its shore.
        is_sound = lines.is_closed & lines.is_whole
        layers[layer].add(lines.polygons(is_sound))
        layers[Layer.RIVER].add(lines.shapes(~is_sound))
    elif layer.is_area:
        layers[layer].add(lines.polygons(lines.is_closed))
    else:
        layers[layer].add(lines.shapes())


def _member_ways(index: Index, relations: Table) -> tuple[IntArray, IntArray]:
    """For each way of each relation, once: the relation, and the way's row or `ABSENT`."""
    members = relations.members()
    is_way = members.kinds == WAY
    pairs = np.column_stack((members.owner[is_way], index.ways.find(members.ids[is_way])))
    owners, rows = np.unique(pairs, axis=0).T
    return owners, rows


def _relation_areas(index: Index, relations: Table, frame: Frame) -> tuple[Shapes, Shapes]:
    """The areas of the sound relations, and the lines of the others.

    A relation with a member missing is not sound even if its rings close: of a lake, the data may
    hold nothing but an island.
    """
    owners, rows = _member_ways(index, relations)
    is_sound = ~any_marked(rows == ABSENT, owners, len(relations))
    owners, rows = owners[rows != ABSENT], rows[rows != ABSENT]
    lines = Lines(index.ways.take(rows), index, frame, owners)
    is_sound &= ~any_marked(~lines.is_whole, owners, len(relations))

    is_used = is_sound[owners[lines.way]]
    has_vertex = is_used[lines.line]
    line = (np.cumsum(is_used) - 1)[lines.line[has_vertex]]
    areas = assemble(lines.xy[has_vertex], line, owners[lines.way[is_used]], len(relations)).shapes
    return polygons_in(areas), lines.shapes(shapely.is_missing(areas)[owners])


def _valid(polygons: Shapes) -> Shapes:
    is_valid = shapely.is_valid(polygons)
    return np.append(polygons[is_valid], polygons_in(shapely.make_valid(polygons[~is_valid])))
