"""What the solver asks of a way to measure, and the answers for a matrix of costs."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import IntArray
from osmowa.base.threads import prefetched
from osmowa.matrix.costs import Costs, cheapest_places, nth_cheapest
from osmowa.matrix.cover.runs import Runs, neighbour_order

# An array with one entry for each site or group. What an entry means is up to the `Reach`.
Keys = NDArray[Any]

# A matrix's rows are put in order by their costs to so many columns.
_LANDMARKS = 12
# So many of its entries are read at a time.
_BLOCK_ENTRIES = 1 << 22


class Parts(NamedTuple):
    """Some of the allowed sites: single ones, and groups of neighbours."""

    sites: Keys
    groups: Keys


class Reach(Protocol):
    """Which rows each allowed site covers. Every row has such a site.

    There may be too many sites to list, so they come in groups, which are split where it matters.
    """

    @property
    def rows(self) -> IntArray:
        """The point that each row is, as a place among those that the reach was made for."""

    def named(self, sites: Keys) -> Keys:
        """The sites as users know them: coordinates, or the columns of a matrix."""

    def roots(self) -> Parts:
        """Whatever rows an allowed site covers, one of these sites or groups covers too."""

    def parts(self, groups: Keys) -> Parts:
        """All sites of these groups, in smaller groups."""

    def covers(self, sites: Keys) -> Runs:
        """Exactly the rows that each site covers."""

    def ceilings(self, groups: Keys) -> Runs:
        """For each group, at least the rows that any of its sites covers."""

    def site_in(self, groups: Keys) -> Keys:
        """A typical site of each group."""

    def sites_for(self, rows: IntArray) -> Keys:
        """For each row, a site that covers it."""


@dataclass(frozen=True, eq=False)
class MatrixReach:
    """A site is one of the `allowed` columns. There are no groups.

    Attributes:
        lines: The number that each row has in the matrix.
    """

    costs: Costs
    rows: IntArray
    lines: IntArray
    allowed: IntArray
    limit: float

    @classmethod
    def of(
        cls, costs: Costs, lines: IntArray, allowed: IntArray, limit: float
    ) -> "MatrixReach | None":
        """For these rows of the matrix. None if the allowed columns cover none of them."""
        rows = np.flatnonzero(nth_cheapest(costs, allowed)[lines] <= limit)
        if not len(rows):
            return None
        landmarks = costs.block(lines[rows], allowed[:: -(-len(allowed) // _LANDMARKS)])
        largest = landmarks[np.isfinite(landmarks)].max(initial=0)
        rows = rows[neighbour_order(np.minimum(landmarks, largest))]
        return cls(costs, rows, lines[rows], allowed, limit)

    def named(self, sites: Keys) -> Keys:
        return sites

    def roots(self) -> Parts:
        return Parts(self.allowed, self.allowed[:0])

    def parts(self, groups: Keys) -> Parts:
        return Parts(groups, groups[:0])

    def covers(self, sites: Keys) -> Runs:
        width = max(1, _BLOCK_ENTRIES // len(self.lines))

        def block_of(start: int) -> Runs:
            block = self.costs.block(self.lines, sites[start : start + width])
            return Runs.of_marks(np.ascontiguousarray((block <= self.limit).T))

        return Runs.joined([*prefetched(block_of, range(0, len(sites), width))])

    def ceilings(self, groups: Keys) -> Runs:
        return self.covers(groups)

    def site_in(self, groups: Keys) -> Keys:
        return groups

    def sites_for(self, rows: IntArray) -> Keys:
        return self.allowed[cheapest_places(self.costs, self.lines[rows], self.allowed)]
