"""Find the most that k allowed sites gain: from a list, or by branch and bound over boxes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.deadline import NEVER, Deadline
from osmowa.plane.bounds.gains import padded
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.distances import nearest

# Boxes are halved at most so many times. Fewer leave a looser ceiling, which still holds.
_MAX_DEPTH = 200
# A box is probed if its ceiling is above this share of the level. Lower finds more good sites.
_WORTH_PROBING = 0.9
# Sites above the level are found to within about this part of the best one's lead. Less finds
# better ones for the next ascent, in more boxes.
_SCOUTING_STEP = 0.15
# So many boxes are halved at a time. Fewer save time, and may leave a looser ceiling.
_WIDTH_FOR_A_CENTER = 150
_SPARE_WIDTH = 1000
# Up to so many candidates, the gain of each is worked out, which gives the tighter bound.
_MOST_LISTED = 50_000


class Gains(Protocol):
    """At least what sites gain, in three dimensions: at places, or anywhere within boxes."""

    def at(self, sites: FloatArray) -> FloatArray: ...
    def within(self, low: FloatArray, high: FloatArray) -> FloatArray: ...


class Regions(Protocol):
    """Boxes that hold every allowed site, and one such site in each."""

    @property
    def low(self) -> FloatArray: ...
    @property
    def high(self) -> FloatArray: ...
    @property
    def probes(self) -> FloatArray: ...
    def halves(self, chosen: BoolArray) -> Self: ...


@dataclass(frozen=True, eq=False)
class Anywhere:
    """Boxes in which every place is allowed."""

    low: FloatArray
    high: FloatArray

    @property
    def probes(self) -> FloatArray:
        return (self.low + self.high) / 2

    def halves(self, chosen: BoolArray) -> "Anywhere":
        low, high = self.low[chosen], self.high[chosen]
        return Anywhere(*halve_boxes(low, high, (high - low).argmax(axis=1)))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Cells of a tree over the candidate sites."""

    tree: CellTree
    cells: Cells

    @property
    def low(self) -> FloatArray:
        return padded(self.cells.means - self.cells.radii[:, None])

    @property
    def high(self) -> FloatArray:
        return padded(self.cells.means + self.cells.radii[:, None])

    @property
    def probes(self) -> FloatArray:
        return padded(self.tree.points[self.tree.members(self.cells)])

    def halves(self, chosen: BoolArray) -> "Candidates":
        cells, origin = self.tree.split(self.cells, chosen)
        return Candidates(self.tree, self.tree.cells(cells.nodes[chosen[origin]]))


def halve_boxes(low: FloatArray, high: FloatArray, axes: IntArray) -> tuple[FloatArray, FloatArray]:
    """Cut each box in two across its axis: all lower halves, then all upper ones."""
    rows = np.arange(len(low))
    middle_low, middle_high = low.copy(), high.copy()
    middle_low[rows, axes] = middle_high[rows, axes] = (low[rows, axes] + high[rows, axes]) / 2
    return np.concatenate((low, middle_low)), np.concatenate((middle_high, high))


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of the gains of all allowed sites.

    Attributes:
        gained: At least what any k of them gain together.
        sites: The ones that were probed, with their `gains`.
        evaluations: How many sites and boxes that took.
    """

    gained: float
    sites: FloatArray
    gains: FloatArray
    evaluations: int


def survey_list(priced: Gains, sites: FloatArray, k: int) -> Survey:
    """The k largest gains, from the gain of every site."""
    gains = priced.at(sites)
    return Survey(float(np.sort(gains)[-k:].sum()), sites, gains, len(sites))


def survey_regions(
    priced: Gains,
    regions: Regions,
    k: int,
    level: float,
    width: int,
    tolerance: float,
    deadline: Deadline = NEVER,
) -> Survey:
    """k times a proven ceiling on any site's gain, by branch and bound.

    Args:
        level: Sites that gain more than this are looked for everywhere, not only near the best.
        width: The most boxes to halve at a time. Any others count with their present ceiling.
        tolerance: The share by which the ceiling may exceed the best gain found.
    """
    ceiling, known, evaluations = 0.0, level, 0
    probes, gains = [], []
    for depth in range(_MAX_DEPTH):
        low, high = regions.low, regions.high
        ceilings = priced.within(low, high)
        is_probed = ceilings > _WORTH_PROBING * level
        probes.append(regions.probes[is_probed])
        gains.append(priced.at(probes[-1]))
        evaluations += len(low) + len(probes[-1])
        known = max(known, gains[-1].max(initial=0.0))

        is_open = ceilings > max(ceiling, known * (1 + tolerance))
        step = max(tolerance * known, _SCOUTING_STEP * (known - level))
        may_hold_better = ceilings[is_probed] > np.maximum(level + step, gains[-1] + 2 * step)
        is_open[is_probed] |= may_hold_better
        is_open &= (low < high).any(axis=1)
        is_last = depth + 1 == _MAX_DEPTH or deadline.passed
        chosen = largest(np.where(is_open, ceilings, 0.0), 0 if is_last else width)
        ceiling = max(ceiling, ceilings[~chosen].max(initial=0.0))
        if not chosen.any():
            break
        regions = regions.halves(chosen)
    return Survey(k * ceiling, np.concatenate(probes), np.concatenate(gains), evaluations)


@dataclass(frozen=True, eq=False)
class Allowed:
    """Where centers may go: on the `candidates`, or with None anywhere from `low` to `high`."""

    low: FloatArray
    high: FloatArray
    candidates: FloatArray | None

    @property
    def is_listed(self) -> bool:
        """Whether each candidate is looked at. Otherwise the best site counts k times."""
        return self.candidates is not None and len(self.candidates) <= _MOST_LISTED

    def near(self, places: FloatArray) -> FloatArray:
        """An allowed site at or near each place."""
        if self.candidates is None:
            return places
        return self.candidates[nearest(places, self.candidates)[1]]

    def survey(
        self, priced: Gains, k: int, level: float, tolerance: float, deadline: Deadline
    ) -> Survey:
        if self.candidates is not None and self.is_listed:
            return survey_list(priced, padded(self.candidates), k)
        width = _WIDTH_FOR_A_CENTER * k + _SPARE_WIDTH
        return survey_regions(priced, self._regions, k, level, width, tolerance, deadline)

    @cached_property
    def _regions(self) -> Regions:
        if self.candidates is None:
            return Anywhere(padded(self.low[None]), padded(self.high[None]))
        tree = CellTree(self.candidates, np.ones(len(self.candidates)))
        return Candidates(tree, tree.root)
