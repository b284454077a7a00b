"""A question of coverage, made ready for the solver, however the costs are measured."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, IntArray, as_weights
from osmowa.matrix.checks import checked_columns, checked_matrix, require_same_order
from osmowa.matrix.costs import DenseCosts, cheapest_places, nth_cheapest
from osmowa.matrix.cover.questions import most_covered
from osmowa.matrix.cover.reach import Keys, MatrixReach, Reach
from osmowa.matrix.scoreboard import Target, rounding_share
from osmowa.objectives.cover import parse_limit
from osmowa.placement.measures import Measure
from osmowa.plane.problem import Problem

# For each site that is not needed, so many points are drawn to find it a place.
_DRAWS = 3


class Task(ABC):
    """Cover weighted points with new sites, which are coordinates or the columns of a matrix.

    Attributes:
        limit: The greatest cost that is within.
        reach: For the points that a new site can cover and no fixed one does; None if none can.
        open_weights: The weights of those, in its order.
        lost_rows: The points that no site can cover.
    """

    def __init__(self, weights: FloatArray, limit: float, no_sites: Keys) -> None:
        self.weights, self.limit, self.no_sites = weights, limit, no_sites
        is_open = self.costs(no_sites) > limit
        rows = np.flatnonzero(is_open)
        self.reach = self._reach_of(rows) if len(rows) else None
        rows = rows[:0] if self.reach is None else rows[self.reach.rows]
        is_open[rows] = False
        self.open_weights, self.lost_rows = weights[rows], np.flatnonzero(is_open)

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def lost(self) -> float:
        """The weight that no site can cover."""
        return float(self.weights[self.lost_rows].sum())

    @abstractmethod
    def costs(self, sites: Keys) -> FloatArray:
        """Each point's cost to the nearest of these sites and the fixed ones."""

    def best_sites(self, k: int, seed: int, target: Target) -> tuple[Keys, float]:
        """`k` sites in sorted order, and a weight that any `k` leave out."""
        sites, bound = self.no_sites, self.lost
        if self.reach is not None:
            answer = most_covered(self.reach, self.open_weights, k, self.lost, seed, target)
            sites, bound = answer.sites, self.lost + answer.bound
        if len(sites) < k:
            sites = self._with_spares(sites, k, np.random.default_rng(seed))
        is_whole = (self.weights == np.floor(self.weights)).all() and self.total < 2.0**50
        if not is_whole:
            # The weight that is left out will be added up in another order.
            bound *= 1 - rounding_share(len(self.weights))
        return in_order(sites), bound

    def _with_spares(self, sites: Keys, k: int, rng: np.random.Generator) -> Keys:
        """Sites that cover nobody more go near points that are heavy and far from the others."""
        costs = self.costs(sites)
        pulls = self.weights * np.minimum(costs, costs[np.isfinite(costs)].max(initial=1.0))
        drawn = np.argsort(-pulls / rng.exponential(size=len(pulls)))[: _DRAWS * k]
        offered = np.concatenate((sites, self._sites_near(drawn), self._any_sites(k)))
        firsts = np.sort(np.unique(offered, axis=0, return_index=True)[1])
        # Free sites repeat where there are fewer distinct points than sites.
        return offered[np.resize(firsts, k)]

    @abstractmethod
    def _reach_of(self, rows: IntArray) -> Reach | None: ...

    @abstractmethod
    def _sites_near(self, rows: IntArray) -> Keys:
        """The nearest allowed site to each of these points."""

    @abstractmethod
    def _any_sites(self, k: int) -> Keys:
        """`k` allowed sites."""


class PointTask(Task):
    """For straight lines or roads. The problem's k and objective play no part."""

    def __init__(self, problem: Problem, measure: Measure, limit: float) -> None:
        self.problem, self._measure = problem, measure
        super().__init__(problem.weights, limit * measure.leeway, problem.points[:0])

    def costs(self, sites: Keys) -> FloatArray:
        everywhere = self.problem.with_fixed(sites)
        if not len(everywhere):
            return np.full(len(self.weights), np.inf)
        return self._measure.nearest(self.problem.points, everywhere)[0]

    def _reach_of(self, rows: IntArray) -> Reach | None:
        return self._measure.reach(self.problem.points[rows], self.problem.candidates, self.limit)

    def _sites_near(self, rows: IntArray) -> Keys:
        points, allowed = self.problem.points[rows], self._allowed
        return points if allowed is None else allowed[self._measure.nearest(points, allowed)[1]]

    def _any_sites(self, k: int) -> Keys:
        if self._allowed is None:
            return self.problem.points[:k]
        return np.unique(self._allowed, axis=0)[:k]

    @property
    def _allowed(self) -> FloatArray | None:
        candidates = self.problem.candidates
        return self._measure.default_sites if candidates is None else candidates


class MatrixTask(Task):
    """For a user's matrix, some of whose columns are `fixed`."""

    def __init__(
        self, costs: DenseCosts, weights: FloatArray, fixed: IntArray, limit: float
    ) -> None:
        self._costs, self._fixed = costs, fixed
        self._allowed = np.setdiff1d(np.arange(costs.shape[1]), fixed)
        super().__init__(weights, limit, fixed[:0])

    @classmethod
    def checked(
        cls,
        costs: ArrayLike,
        within: float | str,
        weights: ArrayLike | None,
        fixed: ArrayLike | None,
    ) -> "MatrixTask":
        """From arguments as users give them."""
        limit, matrix = parse_limit(within), checked_matrix(costs, must_serve_all=False).costs
        require_same_order(costs, weights)
        row_count, column_count = matrix.shape
        masses, existing = as_weights(weights, row_count), checked_columns(fixed, column_count)
        return cls(matrix, masses, existing, limit)

    def costs(self, sites: Keys) -> FloatArray:
        return nth_cheapest(self._costs, np.concatenate((sites, self._fixed)))

    def _reach_of(self, rows: IntArray) -> Reach | None:
        return MatrixReach.of(self._costs, rows, self._allowed, self.limit)

    def _sites_near(self, rows: IntArray) -> Keys:
        return self._allowed[cheapest_places(self._costs, rows, self._allowed)]

    def _any_sites(self, k: int) -> Keys:
        return self._allowed[:k]


def in_order(sites: Keys) -> Keys:
    """Columns by their numbers, and centers by their coordinates."""
    return np.sort(sites) if sites.ndim == 1 else sites[np.lexsort(sites.T[::-1])]
