"""Search on a coreset, sharpen, polish and bound, for any number of objectives on one point set."""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.coresets.certified import search_coreset
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.placement.exact import solve_exactly
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.local import Found, Search

# So many distinct points are searched as they are.
_FEW_POINTS = 4000
# Searches run side by side from different seeds: as many on any number of cores.
_CHAINS = 4
_FINALISTS = 2
# A chain's work, in distances from a point to a center.
_CHAIN_WORK = 6e9
_LEAST_PASSES = 600


class Placer:
    """Places centers for one problem, under its own objective or any other."""

    def __init__(self, problem: Problem, seed: int, profile: Ranking | None = None) -> None:
        """`profile` is a lower bound for these points and this k, if one is at hand."""
        self._problem, self._seed, self._profile = problem, seed, profile
        self._tree = CellTree(problem.points, problem.weights)
        self._prover = Prover(self._tree, problem.k, problem.fixed, problem.candidates)
        if profile is not None:
            self._prover.accept(profile)
        self._cells = self._tree.summary(max(_FEW_POINTS, 8 * problem.k))
        self._coreset: tuple[FloatArray, FloatArray] | None = None

    def place(self, objective: Objective, deadline: Deadline) -> tuple[FloatArray, float]:
        """The best centers found, in sorted order, and a proven lower bound."""
        problem = replace(self._problem, objective=objective.normalised())

        def cheapest(options: list[FloatArray], *known: Found) -> Found:
            scored = (Found(problem.cost(centers), centers) for centers in options)
            return min((*known, *scored), key=lambda found: found.cost)

        centers, bound = solve_exactly(problem, self._tree, deadline.share(0.5)) or (None, 0.0)
        exact = [] if centers is None else [cheapest([centers])]
        is_optimal = bool(exact) and exact[0].cost <= bound * (1 + 1e-7)
        best = cheapest([] if is_optimal else self._search(problem, deadline.share(0.7)), *exact)
        if best.cost > bound * (1 + 1e-4):
            proved, leads = self._prover.bound(problem.objective, best.centers, best.cost, deadline)
            options = [self._polish(problem, self._cells, lead, 3, deadline) for lead in leads]
            best, bound = cheapest(options, best), max(bound, proved)
        return best.centers[np.lexsort(best.centers.T[::-1])], float(bound) * objective.unit

    def _search(self, problem: Problem, deadline: Deadline) -> list[FloatArray]:
        summary = problem.on(*self._search_points(deadline.share(0.3)))
        found = self._chains(summary, [None] * _CHAINS, 1.0, 0, deadline.share(0.5))
        starts, cells = [each.centers for each in found[:_FINALISTS]], self._cells
        # A summary hides a little, and a search for small p finds out where. So it is sharpened
        # there and searched again.
        for turn in (1, 2, 3) if cells.radii.any() and not problem.is_sum else ():
            if deadline.passed:
                break
            for centers in starts:
                cells = self._sharpen(problem, cells, centers, 500, deadline)
            summary = problem.on(cells.means, cells.weights)
            found = self._chains(summary, [*starts], 0.25, turn, deadline.share(0.3))
            starts = [each.centers for each in found]
        if deadline.passed:
            return starts[:1]
        return map_threads(lambda start: self._polish(problem, cells, start, 2, deadline), starts)

    def _search_points(self, deadline: Deadline) -> tuple[FloatArray, FloatArray]:
        """The one coreset that every objective is searched on, of about the same size for any k."""
        if not self._cells.radii.any():
            return self._cells.means, self._cells.weights
        if self._coreset is None:
            k = self._problem.k
            profile = self._profile or self._prover.profile(deadline)
            eps, size = float(np.clip(np.sqrt(k / 1500), 0.05, 0.5)), 3000 + 8 * k
            coreset = search_coreset(self._tree, profile, eps, size, deadline)
            if len(coreset) < 4 * k or deadline.passed:
                return self._cells.means, self._cells.weights
            self._coreset = coreset.points, coreset.weights
        return self._coreset

    def _chains(
        self,
        summary: Problem,
        starts: list[FloatArray | None],
        effort: float,
        turn: int,
        deadline: Deadline,
    ) -> list[Found]:
        """One search from each start, the best first."""
        # Ranking a point takes as long as a hundred distances, and longer if every rank counts.
        ranking = 30 if summary.is_sum else 100 if summary.objective.p is not None else 350
        per_point = summary.k * summary.points.shape[1] / 2 + ranking
        passes = effort * max(_CHAIN_WORK / (len(summary.points) * per_point), _LEAST_PASSES)
        # Few points make for many local optima, and for cheap moves.
        more = 150 if len(summary.points) < 100 and not summary.is_sum else 10
        moves = int(effort * (30 * summary.k + more))

        def run(chain: int) -> Found | None:
            if chain > 0 and deadline.passed:
                return None
            rng = np.random.default_rng((self._seed, turn, chain))
            return Search(summary, rng).run(moves, deadline, starts[chain], passes)

        results = [found for found in map_threads(run, range(len(starts))) if found is not None]
        return sorted(results, key=lambda found: found.cost)

    def _sharpen(
        self, problem: Problem, cells: Cells, centers: FloatArray, more: int, deadline: Deadline
    ) -> Cells:
        return self._tree.sharpen(
            cells, more, problem.with_fixed(centers), problem.objective, deadline
        )

    def _polish(
        self, problem: Problem, cells: Cells, centers: FloatArray, first: int, deadline: Deadline
    ) -> FloatArray:
        """Descend on a cut that reaches down to single points wherever they decide the cost.

        The blur starts at 10 to the power of minus `first`.
        """
        rng = np.random.default_rng(self._seed)
        digits = 5 if cells.radii.any() else 9
        for turn in range(8):
            if deadline.passed:
                break
            cells = self._sharpen(problem, cells, centers, 3000, deadline)
            summary = problem.on(cells.means, cells.weights)
            before = summary.cost(centers)
            blurs = [0.1**digit for digit in range(3 if turn else first, digits + 1)]
            centers = Search(summary, rng).polish(centers, blurs, deadline).centers
            if summary.cost(centers) >= before * (1 - 0.1**digits * problem.k):
                break
        return centers
