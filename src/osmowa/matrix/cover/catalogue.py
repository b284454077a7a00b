"""The sites that have been looked at, and groups that hold all the others.

Proofs depend on one thing here: whatever rows an allowed site covers, one column covers too. A
column is a listed site, or the *ceiling* of a group: all rows that any of its sites may cover.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.reach import Keys, Parts, Reach
from osmowa.matrix.cover.runs import Runs, row_keys


@dataclass(frozen=True)
class _Sizes:
    """More groups give tighter bounds, and make every pass over the columns longer."""

    # At first, all groups are split until there are so many, or so many for each row.
    first_groups: int = 1000
    first_groups_for_a_row: int = 2
    first_splits: int = 12
    # No group is split once the columns have so many edges, or are so many. With few rows that
    # is so many for each, but no fewer than the least.
    most_edges: int = 40_000_000
    most_columns: int = 400_000
    most_columns_for_a_row: int = 10
    least_columns: int = 30_000


_SIZES = _Sizes()


class Catalogue:
    """The columns are the `sites`, which keep their numbers, and then the `groups`."""

    def __init__(self, reach: Reach, deadline: Deadline) -> None:
        self.reach = reach
        roots = reach.roots()
        self.sites, self.groups = roots.sites[:0], roots.groups[:0]
        self.covers = self.ceilings = Runs.none(len(reach.rows))
        self._row_keys = row_keys(len(reach.rows))
        covers_nothing = Runs.of_marks(np.zeros((1, 1), bool))
        self._known = set(covers_nothing.fingerprints(self._row_keys))
        self._add(roots)
        enough = min(_SIZES.first_groups, _SIZES.first_groups_for_a_row * len(reach.rows))
        for _ in range(_SIZES.first_splits):
            if not 0 < len(self.groups) < enough or deadline.passed:
                break
            self.split(np.arange(len(self.groups)))
        if deadline.passed and len(self.groups):
            # Nothing will be split, and a first answer needs sites to choose from.
            self.add_sites(reach.site_in(self.groups))

    @property
    def is_full(self) -> bool:
        edge_count = len(self.covers.edges) + len(self.ceilings.edges)
        column_count = len(self.sites) + len(self.groups)
        room = max(_SIZES.most_columns_for_a_row * self.covers.row_count, _SIZES.least_columns)
        return edge_count >= _SIZES.most_edges or column_count >= min(room, _SIZES.most_columns)

    def gains(self, prices: FloatArray) -> FloatArray:
        """For each column, the sum of its rows' prices."""
        if not len(self.groups):
            return self.covers.sums(prices)
        return np.concatenate((self.covers.sums(prices), self.ceilings.sums(prices)))

    def columns(self, numbers: IntArray) -> Runs:
        """The columns of these rising numbers."""
        is_site = numbers < len(self.sites)
        of_groups = self.ceilings.take(numbers[~is_site] - len(self.sites))
        return Runs.joined([self.covers.take(numbers[is_site]), of_groups])

    def leaders(self, gains: FloatArray, count: int) -> IntArray:
        """The best column in each of `count` neighbourhoods, the best first.

        `gains` are those of the sites, or of all columns. The very best are mostly neighbours.
        """
        tables = (self.covers, self.ceilings)
        middles = [runs.edges[(runs.starts[:-1] + runs.starts[1:]) // 2] for runs in tables]
        order = np.argsort(np.concatenate(middles)[: len(gains)], kind="stable")
        width = -(-len(order) // count)
        order = np.pad(order, (0, -len(order) % width), mode="edge").reshape(-1, width)
        best = order[np.arange(len(order)), gains[order].argmax(axis=1)]
        return best[np.argsort(-gains[best], kind="stable")]

    def split(self, groups: IntArray) -> None:
        """Replace these groups by their parts, and list a site of each."""
        parts = self.reach.parts(self.groups[groups])
        samples = self.reach.site_in(self.groups[groups])
        others = np.delete(np.arange(len(self.groups)), groups)
        self.groups, self.ceilings = self.groups[others], self.ceilings.take(others)
        self._add(Parts(np.concatenate((samples, parts.sites)), parts.groups))

    def add_sites(self, sites: Keys) -> None:
        """List those that cover something, and not the same as a listed site."""
        if not len(sites):
            return
        covers = self.reach.covers(sites)
        new = np.flatnonzero(self._are_new(covers, remember=True))
        self.sites = np.concatenate((self.sites, sites[new]))
        self.covers = Runs.joined([self.covers, covers.take(new)])

    def _add(self, parts: Parts) -> None:
        self.add_sites(parts.sites)
        if not len(parts.groups):
            return
        ceilings = self.reach.ceilings(parts.groups)
        # A group is done with once a listed site covers all that the group may.
        new = np.flatnonzero(self._are_new(ceilings, remember=False))
        self.groups = np.concatenate((self.groups, parts.groups[new]))
        self.ceilings = Runs.joined([self.ceilings, ceilings.take(new)])

    def _are_new(self, columns: Runs, remember: bool) -> BoolArray:
        is_new = np.empty(len(columns), bool)
        for column, fingerprint in enumerate(columns.fingerprints(self._row_keys)):
            is_new[column] = fingerprint not in self._known
            if remember:
                self._known.add(fingerprint)
        return is_new
