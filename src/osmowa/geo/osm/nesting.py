"""Relations that hold other relations: their descendants, cycles and depth."""

import numpy as np

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MAX_RELATION_DEPTH
from osmowa.geo.osm.table import ABSENT, RELATION, Table


def with_descendants(relations: Table, rows: IntArray) -> IntArray:
    """These sorted rows and those of all the relations within them, in order."""
    family = newest = rows
    for _ in range(MAX_RELATION_DEPTH + 1):
        members = relations.take(newest).members()
        children = relations.find(members.ids[members.kinds == RELATION])
        newest = np.setdiff1d(children[children != ABSENT], family)
        if not len(newest):
            return family
        family = np.union1d(family, newest)
    raise _too_deep(relations.ids[newest[0]])


class Nesting:
    """How the relations of a table hold each other. Its arrays have a value for each member.

    Attributes:
        owner: The row of the relation that has the member.
        child: The member's own row if it is a relation in the table, or else `ABSENT`.
        is_child: Marks the members that have such a row.
        is_on_cycle: Marks the members through which a relation leads back to itself.
    """

    def __init__(self, relations: Table) -> None:
        members = relations.members()
        self._ids = relations.ids
        self.owner = members.owner
        self.child = np.where(members.kinds == RELATION, relations.find(members.ids), ABSENT)
        self.is_child = self.child != ABSENT
        self.is_on_cycle = self._find_cycles()

    def levels(self) -> IntArray:
        """For each relation, how many levels of relations it holds. Cycles are cut."""
        is_link = self.is_child & ~self.is_on_cycle
        parents, children = self.owner[is_link], self.child[is_link]
        levels = np.zeros(len(self._ids), np.int64)
        while (levels[parents] <= levels[children]).any():
            np.maximum.at(levels, parents, levels[children] + 1)
            if levels.max() > MAX_RELATION_DEPTH:
                raise _too_deep(self._ids[levels.argmax()])
        return levels

    def with_ancestors(self, marks: BoolArray) -> BoolArray:
        """Marks on relations, spread to all that hold a marked one."""
        parents, children = self.owner[self.is_child], self.child[self.is_child]
        marks = marks.copy()
        while (spreads := marks[children] & ~marks[parents]).any():
            marks[parents[spreads]] = True
        return marks

    def _find_cycles(self) -> BoolArray:
        owner, child = self.owner, self.child
        # A child that holds no relation is on no cycle. Peeling those off leaves nothing in most
        # files, which spares the import of SciPy.
        is_link = self.is_child.copy()
        while (is_dead_end := is_link & ~np.isin(child, owner[is_link])).any():
            is_link &= ~is_dead_end
        if not is_link.any():
            return is_link
        from scipy.sparse import coo_array, csgraph

        parents, children = owner[is_link], child[is_link]
        shape = (len(self._ids), len(self._ids))
        graph = coo_array((np.ones(len(parents)), (parents, children)), shape)
        _, component = csgraph.connected_components(graph, connection="strong")
        return is_link & (component[owner] == component[child])


def _too_deep(relation_id: int) -> OsmowaError:
    return OsmowaError(
        f"Relations are nested more than {MAX_RELATION_DEPTH} deep around relation {relation_id}. "
        "Remove them with `osmium removeid`, or leave them out with a tag filter."
    )
