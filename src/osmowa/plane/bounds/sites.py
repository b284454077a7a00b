"""Find the most that any allowed site gains, by branch and bound over where sites may go."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.deadline import NEVER, Deadline
from osmowa.plane.bounds.gains import Demand, box_gains, padded, site_gains
from osmowa.plane.cells import Cells, CellTree, largest

# Boxes are halved at most so many times. Fewer leave a looser ceiling, which still holds.
_MAX_LEVELS = 200
# A box is probed if its ceiling is above this share of the best gain. Lower finds more good sites.
_WORTH_PROBING = 0.9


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


def greatest_gain(
    demand: Demand,
    prices: FloatArray,
    t: float,
    regions: Regions,
    known: float,
    width: int,
    tolerance: float,
    deadline: Deadline = NEVER,
) -> tuple[float, FloatArray, FloatArray]:
    """A proven ceiling on any site's gain; and the sites that were probed, with their gains.

    Args:
        known: A gain that some allowed site reaches.
        width: The most boxes to halve at a time. Any others count with their present ceiling.
        tolerance: The share by which the ceiling may exceed the best gain found.
    """
    ceiling = known
    probes, gains = [], []
    for level in range(_MAX_LEVELS):
        low, high = regions.low, regions.high
        ceilings = box_gains(demand, prices, t, low, high)
        probes.append(regions.probes[ceilings > _WORTH_PROBING * known])
        gains.append(site_gains(demand, prices, t, probes[-1]))
        known = max(known, gains[-1].max(initial=0.0))
        is_too_high = ceilings > max(ceiling, known * (1 + tolerance))
        is_open = is_too_high & (low < high).any(axis=1)
        is_last = level + 1 == _MAX_LEVELS or deadline.passed
        chosen = largest(np.where(is_open, ceilings, 0.0), 0 if is_last else width)
        ceiling = max(ceiling, ceilings[~chosen].max(initial=0.0))
        if not chosen.any():
            break
        regions = regions.halves(chosen)
    return ceiling, np.concatenate(probes), np.concatenate(gains)
