"""What all bounds for one point set and k share: the points in three dimensions, and markets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.matrix.bounds.pricing import Pricing
from osmowa.matrix.charges import Charge
from osmowa.matrix.lists import FINITE
from osmowa.plane.bounds.flattening import Flattening
from osmowa.plane.bounds.market import CellMarket, Sheet
from osmowa.plane.bounds.sites import Allowed
from osmowa.plane.bounds.witnesses import spaced_witnesses, witnesses
from osmowa.plane.cells import ROUNDOFF, Cells, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem

# The proof depends on this: every bound gives up this share, and more as the weights get many.
_LEAST_SLACK = 1e-9

# Prices start at the charge for so many times a good answer's distances.
_FIRST_STRETCH = 1.15
# The first working set has so many sites for each center, and so many more.
_FIRST_SITES_FOR_A_CENTER = 15
_FIRST_SPARE_SITES = 60
# Beside other sheets, a point beyond the limit pays so many times the limit's rate. More gives a
# tighter bound, with prices that swing more.
_LIMIT_SLOPE = 3
# A cell counts as near a threshold from this share of it on.
_NEAR_THRESHOLD = 0.7


@dataclass(frozen=True)
class Detail:
    """How fine a market's sheets are. Finer ones give tighter bounds, and slow every round.

    Attributes:
        first_cells, most_cells: The size of a sheet at the start, and at most.
        witness_cells: A limit's sheet has the outermost points of so many cells.
        is_spaced: Whether those are thinned out inland, which pays where there are very many.
    """

    first_cells: int
    most_cells: int
    witness_cells: int
    is_spaced: bool = False


class Ground:
    """A problem as the bounds see it.

    Attributes:
        problem, tree: The problem and its tree, flattened to three dimensions if it has more.
        rounding: As `rounding_of` gives it.
    """

    def __init__(self, problem: Problem, tree: CellTree) -> None:
        self.flattening = Flattening.of(problem)
        self.problem = self.flattening.problem(problem)
        self.tree = tree if self.is_exact else CellTree(self.problem.points, tree.weights)
        self.rounding = rounding_of(tree)
        self._witnesses: dict[Detail, CellTree] = {}

    @property
    def is_exact(self) -> bool:
        """Whether the points are where they were, so that a market's sites are real places."""
        return self.flattening.basis is None

    @cached_property
    def allowed(self) -> Allowed:
        return Allowed(self.tree.low, self.tree.high, self.problem.candidates)

    def pricing(
        self,
        charge: Charge,
        centers: FloatArray,
        detail: Detail,
        cut: Cells | None = None,
        limit_rate: float = 0.0,
    ) -> Pricing:
        """A market for the charge, with prices a little above what these good centers charge.

        The centers are flattened ones. Each sheet starts from `cut`, or else from one made for it.
        `limit_rate` is what a unit of the charge's limit costs, if it has slopes too.
        """
        pairs = zip(charge.thresholds, charge.slopes, strict=True)
        priced = [self.sheet(threshold, slope, centers, detail, cut) for threshold, slope in pairs]
        if charge.limit < FINITE:
            rate = limit_rate if priced else None
            priced.insert(0, self.limit_sheet(charge.limit, rate, centers, detail))
        sheets, prices = zip(*priced, strict=True)
        fixed = self.problem.with_fixed(centers)[len(centers) :]
        market = CellMarket(sheets, self.problem.k, self.allowed, fixed)
        sites = np.concatenate((centers, self._first_sites))
        return Pricing.starting(market, np.concatenate(prices), sites)

    def sheet(
        self,
        threshold: float,
        slope: float,
        centers: FloatArray,
        detail: Detail,
        cut: Cells | None = None,
    ) -> tuple[Sheet, FloatArray]:
        """A sheet of all points, and its first prices."""
        everywhere = self.problem.with_fixed(centers)
        cells = cut or self._cut(everywhere, threshold, detail.first_cells)
        sheet = Sheet(self.tree, cells, threshold, slope, detail.most_cells)
        return sheet, _first_prices(cells, threshold, everywhere)

    def limit_sheet(
        self, limit: float, rate: float | None, centers: FloatArray, detail: Detail
    ) -> tuple[Sheet, FloatArray]:
        """A sheet of outlying points, and its first prices. With no `rate` it is a cover."""
        tree, everywhere = self._witness_tree(detail), self.problem.with_fixed(centers)
        cells = tree.summary(2 * len(tree.points))
        if rate is None:
            cover = Sheet(tree, cells, limit, 1.0, 0, is_cover=True)
            return cover, _first_prices(cells, 0.0, everywhere)
        sheet = Sheet(tree, cells, limit, _LIMIT_SLOPE * rate, 0)
        return sheet, _first_prices(cells, limit, everywhere)

    @cached_property
    def _first_sites(self) -> FloatArray:
        count = _FIRST_SITES_FOR_A_CENTER * self.problem.k + _FIRST_SPARE_SITES
        return self.allowed.near(self.tree.summary(count).means)

    def _cut(self, centers: FloatArray, threshold: float, size: int) -> Cells:
        """A cut that is finest where these centers leave points near or beyond the threshold."""

        def priority(cells: Cells) -> FloatArray:
            farthest = nearest_distance(cells.means, centers) + cells.radii
            return np.where(
                farthest > _NEAR_THRESHOLD * threshold, cells.weights * cells.radii, 0.0
            )

        return self.tree.refine(self.tree.summary(size // 2), size, priority)

    def _witness_tree(self, detail: Detail) -> CellTree:
        if detail not in self._witnesses:
            pick = spaced_witnesses if detail.is_spaced else witnesses
            rows = pick(self.tree, detail.witness_cells)
            self._witnesses[detail] = CellTree(self.tree.points[rows], np.ones(len(rows)))
        return self._witnesses[detail]


def rounding_of(tree: CellTree) -> float:
    """The share that every bound gives up, since sums of many weights round."""
    return _LEAST_SLACK + 4 * ROUNDOFF * len(tree.points)


def _first_prices(cells: Cells, threshold: float, centers: FloatArray) -> FloatArray:
    lengths = nearest_distance(cells.means, centers) + cells.radii / 2
    charges = np.maximum(_FIRST_STRETCH * lengths - threshold, 0)
    total = float(cells.weights @ charges) or float(cells.weights.min() * lengths.max())
    even_part = np.minimum(total / len(cells) / cells.weights, lengths.mean())
    return charges + (_FIRST_STRETCH - 1) * even_part
