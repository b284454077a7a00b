"""One point for each relation, computed for many relations at once."""

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MAX_RELATION_DEPTH
from osmowa.geo.osm.areas import (
    CROSSING_RING,
    OPEN_RING,
    ZERO_AREA,
    Geometries,
    assemble,
    centroids,
)
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.table import NODE, RELATION, WAY, Flag, Table
from osmowa.geo.osm.ways import INCOMPLETE, Places, place_ways, vertices
from osmowa.geo.sphere import Planes, enclosing_boxes, mean_points


def place_relations(index: Index, rows: IntArray, as_boxes: bool) -> Places:
    """The area centroid, the mean of the members' points, or the bounding box of each relation."""
    family = _with_descendants(index.tables[RELATION], rows)
    relations = index.tables[RELATION].take(family)
    owner, (kinds, ids) = relations.owners()[::2], relations.values.reshape(-1, 2).T
    members, is_partial = _place_members(index, kinds, ids, as_boxes)
    child = np.where(kinds == RELATION, relations.find(ids), -1)
    is_partial |= np.isnan(members[:, 0]) & (child < 0)
    values, notes = np.full((len(relations), members.shape[1]), np.nan), {}
    if not as_boxes:
        is_area = relations.has(Flag.AREA) & ~relations.has(Flag.CENTER_ONLY)
        planes, areas = _areas(index, relations, is_area)
        values = planes.lift(centroids(areas))
        notes = {why: is_area & (areas == why) for why in (OPEN_RING, CROSSING_RING, ZERO_AREA)}
    is_cut = _on_cycles(owner, child, len(relations))
    _fill_from_members(values, members, owner, child, is_cut, relations.ids)
    is_partial |= (child >= 0) & np.isnan(values[child, 0])
    for reason, marks in ((INCOMPLETE, is_partial), ("nested", child >= 0), ("in a cycle", is_cut)):
        notes[reason] = np.bincount(owner[marks], minlength=len(relations)) > 0
    while (spreads := (child >= 0) & notes[INCOMPLETE][child] & ~notes[INCOMPLETE][owner]).any():
        notes[INCOMPLETE][owner[spreads]] = True
    asked = np.searchsorted(family, rows)
    return Places(values[asked], {reason: marks[asked] for reason, marks in notes.items()})


def boundary_of(index: Index, relation_id: int) -> shapely.Geometry:
    """The area of one relation, in longitude and latitude."""
    rows = index.tables[RELATION].find(np.array([relation_id]))
    mend = "Use an extract that holds the whole boundary, or clip by a GeoJSON or .poly file."
    if rows[0] < 0:
        raise OsmowaError(f"clip: relation {relation_id} is not in the data. {mend}")
    relation = index.tables[RELATION].take(rows)
    kinds, ids = relation.values.reshape(-1, 2).T
    planes, (area,) = _areas(index, relation, np.ones(1, bool))
    if _place_members(index, kinds[kinds == WAY], ids[kinds == WAY], True)[1].any():
        area = "with ways or nodes missing"
    if isinstance(area, str):
        raise OsmowaError(f"clip: relation {relation_id} is no area, but one {area}. {mend}")
    return shapely.transform(area, lambda xy: planes.lift(xy).round(7))


def _too_deep(relation_id: int) -> OsmowaError:
    return OsmowaError(
        f"Relations are nested more than {MAX_RELATION_DEPTH} deep around relation {relation_id}. "
        "Remove them with `osmium removeid`, or leave them out with a tag filter."
    )


def _with_descendants(relations: Table, rows: IntArray) -> IntArray:
    family = fresh = rows
    for _ in range(MAX_RELATION_DEPTH + 1):
        kinds, ids = relations.take(fresh).values.reshape(-1, 2).T
        fresh = np.setdiff1d(relations.find(ids[kinds == RELATION]), np.append(family, -1))
        if not len(fresh):
            return family
        family = np.union1d(family, fresh)
    raise _too_deep(relations.ids[fresh[0]])


def _place_members(
    index: Index, kinds: IntArray, ids: IntArray, as_boxes: bool
) -> tuple[FloatArray, BoolArray]:
    """The places of the nodes and ways among the members, and marks on the ways not all there."""
    nodes, ways = index.tables[NODE], index.tables[WAY]
    places, is_partial = np.full((len(ids), 4 if as_boxes else 2), np.nan), kinds == WAY
    places[kinds == NODE] = np.tile(nodes.locations(nodes.find(ids[kinds == NODE])), 1 + as_boxes)
    rows = np.where(kinds == WAY, ways.find(ids), -1)
    distinct, copy = np.unique(rows[rows >= 0], return_inverse=True)
    placed = place_ways(ways.take(distinct), nodes, as_boxes)
    places[rows >= 0], is_partial[rows >= 0] = placed.values[copy], placed.notes[INCOMPLETE][copy]
    return places, is_partial


def _areas(index: Index, relations: Table, is_area: BoolArray) -> tuple[Planes, Geometries]:
    """A plane for each relation, and in it the area that its ways enclose."""
    owner, (kinds, ids) = relations.owners()[::2], relations.values.reshape(-1, 2).T
    rows = np.where((kinds == WAY) & is_area[owner], index.tables[WAY].find(ids), -1)
    owner, rows = np.unique(np.column_stack((owner, rows))[rows >= 0], axis=0).T
    lonlat, line, _ = vertices(index.tables[WAY].take(rows), index.tables[NODE])
    is_line = np.bincount(line, minlength=len(rows)) > 1
    lonlat, line = lonlat[is_line[line]], (np.cumsum(is_line) - 1)[line[is_line[line]]]
    owner, origins = owner[is_line], np.zeros((len(relations), 2))
    origins[owner[line]] = lonlat
    planes = Planes(origins)
    return planes, assemble(planes.flatten(lonlat, owner[line]), line, owner, len(relations))


def _on_cycles(owner: IntArray, child: IntArray, count: int) -> BoolArray:
    """Marks the members through which a relation leads back to itself."""
    # Members that hold no relation are on no cycle. Peeling them off leaves nothing in most files.
    is_edge = child >= 0
    while (is_end := is_edge & ~np.isin(child, owner[is_edge])).any():
        is_edge &= ~is_end
    if not is_edge.any():
        return is_edge
    from scipy.sparse import coo_array, csgraph

    edges = coo_array((np.ones(is_edge.sum()), (owner[is_edge], child[is_edge])), (count, count))
    component = csgraph.connected_components(edges, connection="strong")[1]
    return is_edge & (component[owner] == component[child])


def _fill_from_members(
    values: FloatArray,
    members: FloatArray,
    owner: IntArray,
    child: IntArray,
    is_cut: BoolArray,
    ids: IntArray,
) -> None:
    """Fill the rows of `values` that are NaN, from the innermost relations out.

    Within a cycle, a member counts with the place that it first got without the rest of the cycle.
    So the result does not depend on where the cycle is entered.
    """
    combine = mean_points if values.shape[1] == 2 else enclosing_boxes
    is_open, levels = np.isnan(values[:, 0]), np.zeros(len(values), np.int64)
    is_nested = (child >= 0) & ~is_cut
    parents, children = owner[is_nested], child[is_nested]
    while (levels[parents] <= levels[children]).any():
        np.maximum.at(levels, parents, levels[children] + 1)
        if levels.max() > MAX_RELATION_DEPTH:
            raise _too_deep(ids[levels.argmax()])
    while True:
        for level in range(levels.max() + 1):
            is_due = is_open & (levels == level)
            nested = is_due[owner] & is_nested
            members[nested] = values[child[nested]]
            used = is_due[owner] & ~np.isnan(members[:, 0])
            values[is_due] = combine(members[used], owner[used], len(values))[is_due]
        arrived = is_cut & (child != owner) & np.isnan(members[:, 0]) & ~np.isnan(values[child, 0])
        if not arrived.any():
            return
        members[arrived] = values[child[arrived]]
