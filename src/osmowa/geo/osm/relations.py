"""One point for each relation, computed for many relations at once."""

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.errors import OsmowaError
from osmowa.geo.osm.areas import FAULTS, Areas, assemble
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.nesting import Nesting, with_descendants
from osmowa.geo.osm.table import ABSENT, NODE, STORED_DECIMALS, WAY, Flag, Table, any_marked
from osmowa.geo.osm.ways import (
    BOX_COLUMNS,
    INCOMPLETE,
    POINT_COLUMNS,
    Places,
    Vertices,
    place_ways,
    point_boxes,
)
from osmowa.geo.sphere import Planes, enclosing_boxes, mean_points


def place_relations(index: Index, rows: IntArray, as_boxes: bool) -> Places:
    """The area centroid, the mean of the members' points, or the bounding box of each relation."""
    family = with_descendants(index.relations, rows)
    relations = index.relations.take(family)
    nesting = Nesting(relations)
    member_places, is_partial = _place_members(index, relations, as_boxes)

    if as_boxes:
        own = Places(np.full((len(relations), BOX_COLUMNS), np.nan), {})
    else:
        own = _place_areas(index, relations)
    values = _filled_from_members(own.values, member_places, nesting)

    def have_member(marks: BoolArray) -> BoolArray:
        return any_marked(marks, nesting.owner, len(relations))

    is_missing = np.where(
        nesting.is_child, _is_nowhere(values)[nesting.child], _is_nowhere(member_places)
    )
    notes = {
        **own.notes,
        INCOMPLETE: nesting.with_ancestors(have_member(is_missing | is_partial)),
        "nested": have_member(nesting.is_child),
        "in a cycle": have_member(nesting.is_on_cycle),
    }
    asked = np.searchsorted(family, rows)
    return Places(values[asked], {reason: marks[asked] for reason, marks in notes.items()})


def boundary_of(index: Index, relation_id: int) -> shapely.Geometry:
    """The area of one relation, in longitude and latitude."""
    rows = index.relations.find(np.array([relation_id]))
    mend = "Use an extract that holds the whole boundary, or clip by a GeoJSON or .poly file."
    if rows[0] == ABSENT:
        raise OsmowaError(f"clip: relation {relation_id} is not in the data. {mend}")
    relation = index.relations.take(rows)
    planes, areas = _assemble_areas(index, relation, is_area=np.ones(1, bool))
    _, is_partial = _place_members(index, relation, as_boxes=True)
    fault = "with ways or nodes missing" if is_partial.any() else areas.faults[0]
    if fault:
        raise OsmowaError(f"clip: relation {relation_id} is no area, but one {fault}. {mend}")
    return shapely.transform(areas.shapes[0], lambda xy: planes.lift(xy).round(STORED_DECIMALS))


def _is_nowhere(places: FloatArray) -> BoolArray:
    return np.isnan(places[:, 0])


def _place_members(index: Index, relations: Table, as_boxes: bool) -> tuple[FloatArray, BoolArray]:
    """The places of the nodes and ways among the members, and marks on the ways not all there."""
    members = relations.members()
    places = np.full((len(members.ids), BOX_COLUMNS if as_boxes else POINT_COLUMNS), np.nan)

    is_node = members.kinds == NODE
    lonlat = index.nodes.locations(index.nodes.find(members.ids[is_node]))
    places[is_node] = point_boxes(lonlat) if as_boxes else lonlat

    is_way = members.kinds == WAY
    way_rows = np.where(is_way, index.ways.find(members.ids), ABSENT)
    is_present = way_rows != ABSENT
    # A way can be a member of many relations, and is placed once.
    distinct_rows, which = np.unique(way_rows[is_present], return_inverse=True)
    placed = place_ways(index.ways.take(distinct_rows), index.nodes, as_boxes)
    places[is_present] = placed.values[which]
    is_partial = is_way & ~is_present
    is_partial[is_present] = placed.notes[INCOMPLETE][which]
    return places, is_partial


def _place_areas(index: Index, relations: Table) -> Places:
    """The centroid of each relation that is a sound area, and NaN for the others."""
    is_area = relations.has(Flag.AREA) & ~relations.has(Flag.CENTER_ONLY)
    planes, areas = _assemble_areas(index, relations, is_area)
    notes = {fault: is_area & (areas.faults == fault) for fault in FAULTS}
    return Places(planes.lift(areas.centroids()), notes)


def _assemble_areas(index: Index, relations: Table, is_area: BoolArray) -> tuple[Planes, Areas]:
    """A plane for each relation, and in it the area that its ways enclose."""
    members = relations.members()
    is_outline = (members.kinds == WAY) & is_area[members.owner]
    way_rows = np.where(is_outline, index.ways.find(members.ids), ABSENT)
    # A way that a relation lists twice counts once.
    pairs = np.column_stack((members.owner, way_rows))[way_rows != ABSENT]
    way_owner, way_rows = np.unique(pairs, axis=0).T

    vertices = Vertices(index.ways.take(way_rows), index.nodes)
    is_line = vertices.counts > 1
    lonlat = vertices.lonlat[is_line[vertices.way]]
    line_owner = way_owner[is_line]
    line = np.repeat(np.arange(len(line_owner)), vertices.counts[is_line])
    vertex_owner = line_owner[line]

    # Any of a relation's vertices serves as the origin of its plane.
    origins = np.zeros((len(relations), POINT_COLUMNS))
    origins[vertex_owner] = lonlat
    planes = Planes(origins)
    return planes, assemble(planes.flatten(lonlat, vertex_owner), line, line_owner, len(relations))


def _filled_from_members(
    own_places: FloatArray, member_places: FloatArray, nesting: Nesting
) -> FloatArray:
    """The relations' places, those that are NaN taken from members, from the innermost out.

    Within a cycle, a member counts with the place that it first got without the rest of the cycle.
    So the result does not depend on where the cycle is entered.
    """
    places, member_places = own_places.copy(), member_places.copy()
    combine = mean_points if places.shape[1] == POINT_COLUMNS else enclosing_boxes
    owner, child = nesting.owner, nesting.child
    needs_place = _is_nowhere(own_places)
    is_plain_child = nesting.is_child & ~nesting.is_on_cycle
    is_other_on_cycle = nesting.is_on_cycle & (child != owner)
    levels = nesting.levels()
    while True:
        for level in range(levels.max() + 1):
            is_due = needs_place & (levels == level)
            is_due_child = is_due[owner] & is_plain_child
            member_places[is_due_child] = places[child[is_due_child]]
            is_used = is_due[owner] & ~_is_nowhere(member_places)
            places[is_due] = combine(member_places[is_used], owner[is_used], len(places))[is_due]
        has_new_place = is_other_on_cycle & _is_nowhere(member_places) & ~_is_nowhere(places)[child]
        if not has_new_place.any():
            return places
        member_places[has_new_place] = places[child[has_new_place]]
