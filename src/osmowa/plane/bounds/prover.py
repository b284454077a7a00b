"""All lower bounds for one point set and k, of which the largest counts."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER, Deadline
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.branching import branch_and_bound
from osmowa.plane.bounds.covering import uncoverable_radius, witnesses
from osmowa.plane.bounds.flattening import Flattening
from osmowa.plane.bounds.gains import padded
from osmowa.plane.bounds.lagrangian import Effort, Relaxation
from osmowa.plane.bounds.packing import packing_corners
from osmowa.plane.bounds.sites import Anywhere, Candidates, Regions
from osmowa.plane.bounds.thresholds import Thresholds, concave_profile
from osmowa.plane.cells import ROUNDOFF, Cells, CellTree
from osmowa.plane.distances import nearest
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool, spanning_ps

# A gap below this share is not worth more work.
_CLOSE_ENOUGH = 0.002
_MAX_CELLS = 8000
# Past so many centers, and in three dimensions, each step of a bound is dear. Fewer are taken.
_MANY_CENTERS = 30


class Prover:
    """Proves lower bounds for placing `k` centers, and keeps what it has proved for reuse."""

    def __init__(
        self,
        tree: CellTree,
        k: int,
        fixed: FloatArray | None = None,
        candidates: FloatArray | None = None,
    ) -> None:
        self._n, self._lightest = float(tree.root.weights[0]), float(tree.weights.min())
        self._size = min(300 + 60 * (k + (0 if fixed is None else len(fixed))), _MAX_CELLS)
        problem = Problem(
            tree.points, tree.weights, k, Objective.centrum(self._n), fixed, candidates
        )
        self._flattening = Flattening.of(problem)
        self._problem = self._flattening.problem(problem)
        is_flat = self._flattening.basis is None
        self._tree = tree if is_flat else CellTree(self._problem.points, tree.weights)
        rows = tree.members(tree.summary(self._size))
        self._corners = packing_corners(problem.on(tree.points[rows], tree.weights[rows]))
        self._thresholds = Thresholds(self._n)
        self._is_dear = k > _MANY_CENTERS or tree.points.shape[1] > 2
        self._radius = 0.0
        self._pool: list[FloatArray] = []
        # Sums of many weights round, and every bound gives up at least as much as they can.
        self._safe = 1 - 1e-9 - 4 * ROUNDOFF * len(tree.points)

    def profile(self, deadline: Deadline = NEVER) -> Ranking:
        """A ranking whose cost is a lower bound for every objective, found with little effort."""
        if deadline.passed:
            return self._proved()
        hints = self._hints(deadline)
        self._cover(hints, self._effort(12, 15), 2, deadline)
        if deadline.passed:
            return self._proved()
        rough = self._relaxation(self._tree, self._tree.summary(self._size), self._effort(4, 20))
        ps = spanning_ps(self._tree.weights, 200)
        self._thresholds.refine(rough, ps, hints, 0.15 if self._is_dear else 0.05, deadline)
        return self._proved()

    def accept(self, profile: Ranking) -> None:
        """Count a `profile` that was proved earlier for these points and this k."""
        corners = np.column_stack((profile.ranks, profile.top(profile.ranks)))
        self._corners = np.concatenate((self._corners, corners))

    def bound(
        self, objective: Objective, centers: FloatArray, cost: float, deadline: Deadline = NEVER
    ) -> tuple[float, list[FloatArray]]:
        """A lower bound for one objective, pushed towards the `cost` that `centers` reach.

        With it come any centers near which the proof failed, since better ones may lie there.
        """
        leads = []
        goal = cost * (1 - _CLOSE_ENOUGH)
        problem = replace(self._problem, objective=objective)
        centers = self._flattening.points(centers)
        # A bound that mixes several p loses a few percent in any case.
        tolerance = 0.05 if self._is_dear else 0.01 if objective.p else 0.03

        def relax() -> float:
            hints = [centers, *self._pool]
            if len(ps := _decisive_ps(objective)):
                self._thresholds.refine(self._sharp, ps, hints, tolerance, deadline)
            if objective.peak or objective.p is None or objective.knots[1] < 1e-3 * self._n:
                self._cover(hints, self._effort(30, 15), 4, deadline)
            return self._proved().cost(objective)

        def branch() -> float:
            found, lead = branch_and_bound(
                problem, self._tree, centers, goal / self._safe, deadline
            )
            if found < goal and self._flattening.basis is None:
                leads.append(lead)
            return found * self._safe - self._flattening.blur * objective.total

        methods = [relax]
        if problem.candidates is None and centers.size <= 8:
            methods = [branch, relax] if centers.size <= 4 else [relax, branch]
        best = self._proved().cost(objective)
        for method in methods:
            if best < cost * (1 - 2 * _CLOSE_ENOUGH) and not deadline.passed:
                best = max(best, method())
        return best, leads

    def _effort(self, rounds: int, steps: int) -> Effort:
        if self._is_dear:
            return Effort(max(rounds // 2, 4), steps, tolerance=0.01)
        return Effort(rounds, steps, tolerance=0.002)

    def _proved(self) -> Ranking:
        corners = np.vstack(
            (self._thresholds.corners(), (self._lightest, self._lightest * self._radius))
        )
        corners[:, 1] -= self._flattening.blur * corners[:, 0]
        ranking = concave_profile(np.concatenate((corners, self._corners)), self._n)
        return Ranking(ranking.values * self._safe, ranking.ranks)

    def _hints(self, deadline: Deadline) -> list[FloatArray]:
        if not self._pool:
            cells = self._tree.summary(min(self._size, max(2000, 4 * self._problem.k)))
            ps = np.array([self._lightest, self._n / 30, self._n])
            self._pool = center_pool(self._problem.on(cells.means, cells.weights), ps, 0, deadline)
        return self._pool

    def _cover(
        self, hints: list[FloatArray], effort: Effort, waves: int, deadline: Deadline
    ) -> None:
        if deadline.passed:
            return
        tree = self._witnesses
        relaxation = self._relaxation(tree, tree.summary(2 * len(tree.points)), effort)
        self._radius = uncoverable_radius(relaxation, hints, self._radius, waves, deadline)

    @cached_property
    def _witnesses(self) -> CellTree:
        rows = witnesses(self._tree, self._size // 6)
        return CellTree(self._tree.points[rows], np.ones(len(rows)))

    @cached_property
    def _sharp(self) -> Relaxation:
        cells = self._tree.summary(min(self._size * 3 // 2, _MAX_CELLS))
        # A few points of very unequal weight need prices that are far from where they start.
        decades = np.ptp(np.log10(cells.weights)) if len(cells) < 300 else 0
        return self._relaxation(self._tree, cells, self._effort(9 + int(min(3 * decades, 27)), 22))

    @cached_property
    def _regions(self) -> Regions:
        if (candidates := self._problem.candidates) is None:
            return Anywhere(padded(self._tree.low[None]), padded(self._tree.high[None]))
        tree = CellTree(candidates, np.ones(len(candidates)))
        return Candidates(tree, tree.root)

    def _relaxation(self, tree: CellTree, cells: Cells, effort: Effort) -> Relaxation:
        problem = self._problem
        sites = cells.means[:: 1 if len(cells) < 200 else 3].copy()
        if problem.candidates is not None:
            sites = problem.candidates[np.unique(nearest(sites, problem.candidates)[1])]
        fixed = np.empty((0, 3)) if problem.fixed is None else padded(problem.fixed)
        return Relaxation(tree, cells, problem.k, self._regions, padded(sites), fixed, effort)


def _decisive_ps(objective: Objective) -> FloatArray:
    """A few values of p whose costs make up most of the objective, its peak aside."""
    ps = objective.knots[1:]
    shares = np.cumsum(objective.mix * ps)
    rows = np.unique(np.searchsorted(shares, np.linspace(0.03, 0.97, 12) * shares[-1]))
    return ps[rows] if shares[-1] else ps[:0]
