"""Place centers by straight lines, for any number of objectives on one point set."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.scoreboard import Scoreboard, Target, rounding_share
from osmowa.matrix.solver import choose_columns
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.placement.exact import solve_exactly
from osmowa.placement.searching import FirstSearch
from osmowa.plane.bounds.ground import Ground
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.matrix import selection_of
from osmowa.plane.problem import Problem
from osmowa.plane.refining.levels import refine
from osmowa.plane.refining.workbench import Workbench
from osmowa.plane.rehearsal import compile_bounds_meanwhile
from osmowa.plane.search.offered import first_candidates


@dataclass(frozen=True)
class _Sizes:
    """Which way a problem goes. Larger sizes hide less of the cost, and slow every move."""

    # So many distinct points are searched as they are, or so many for each center if that is more.
    cells: int = 4000
    cells_for_a_center: int = 8
    # With candidates, so many distinct points are the rows of a matrix, or so many for each center.
    # A sum needs few rounds of pricing, and so can have more.
    rows: int = 4000
    rows_for_a_center: int = 150
    rows_for_a_sum: int = 15_000
    # A gap that cells cannot prove is left to a matrix of up to so many rows.
    most_rows: int = 100_000
    # That matrix is never held, but each round of pricing passes over up to so many entries.
    most_entries: float = 4e8


_SIZES = _Sizes()
# The shares of the time left that these steps may take. The rest goes to the bound.
_EXACT_TIME = 0.5
_SEARCH_TIME = 0.4
# Within these shares of an exact method's bound, neither a search nor a further proof is begun.
_NO_SEARCH_WITHIN = 1e-7
_NO_PROOF_WITHIN = 1e-4
# The time of scoring all points is judged from about so many. Fewer are quicker, but less sure.
_TIMED_POINTS = 10_000
# After the search, all points are scored to pick the best centers, for their cost, and for labels.
_FINAL_SCORINGS = 4
# So many seconds of that may fall after the time limit, which leaves a short limit to the search.
_GRACE = 0.4


class Placer:
    """Places centers for one problem, under its own objective or any other."""

    def __init__(self, problem: Problem, seed: int, profile: Ranking | None = None) -> None:
        """`profile` is a lower bound for these points and this k, if one is at hand."""
        compile_bounds_meanwhile()
        self._problem, self._seed = problem, seed
        self._tree = CellTree(problem.points, problem.weights)
        self._cells = self._tree.summary(max(_SIZES.cells, _SIZES.cells_for_a_center * problem.k))
        self._search = FirstSearch(self._tree, self._cells, seed, profile)

    def place(self, objective: Objective, target: Target) -> tuple[FloatArray, float]:
        """The best centers found, in sorted order, and a proven lower bound."""
        problem = replace(self._problem, objective=objective.normalised())
        target = replace(target, deadline=_before_scoring(problem, target.deadline))
        centers, bound = self._place(problem, target.scaled(objective.unit))
        return centers[np.lexsort(centers.T[::-1])], bound * objective.unit

    def _place(self, problem: Problem, target: Target) -> tuple[FloatArray, float]:
        deadline = target.deadline
        if (rows := self._matrix_rows(problem, _usual_rows(problem))) is not None:
            return self._by_matrix(problem, rows, target)
        exact = solve_exactly(problem, self._tree, deadline.share(_EXACT_TIME))
        starts, exact_bound = ([], 0.0) if exact is None else ([exact[0]], exact[1])
        if starts and problem.cost(starts[0]) <= exact_bound * (1 + _NO_SEARCH_WITHIN):
            return starts[0], exact_bound
        starts += self._first_centers(problem, deadline.share(_SEARCH_TIME))
        bound = max(exact_bound, self._known_bound(problem))
        if len(starts) == 1 and deadline.passed:
            # No time is left to compare or to prove, so a pass over all points is spared.
            return starts[0], bound

        blur = self._ground.flattening.blur * problem.objective.total
        board = Scoreboard(problem.cost, starts[0], target, False, self._ground.rounding, blur)
        for centers in starts[1:]:
            board.offer(centers)
        board.prove(bound)
        if target.gap is not None or board.gap > _NO_PROOF_WITHIN:
            rng = np.random.default_rng(self._seed)
            refine(Workbench(problem, self._tree, self._cells, self._ground, board, rng))
        if target.gap is not None and not board.is_over:
            self._finish_by_matrix(problem, board)
        return board.best, max(board.bound, bound)

    @cached_property
    def _ground(self) -> Ground:
        return Ground(self._problem, self._tree)

    def _first_centers(self, problem: Problem, deadline: Deadline) -> list[FloatArray]:
        if problem.candidates is None:
            return self._search.finalists(problem, deadline)
        summary = problem.on(self._cells.means, self._cells.weights)
        return [first_candidates(summary, np.random.default_rng(self._seed), deadline)]

    def _known_bound(self, problem: Problem) -> float:
        """What the profile proves if there is one, and otherwise what takes no time."""
        profile = self._search.profile
        profile = profile or Prover(self._tree, problem.k, problem.fixed).packing_profile()
        return profile.cost(problem.objective)

    def _matrix_rows(self, problem: Problem, most: int) -> Cells | None:
        """The distinct points, if there are candidates and both are few enough for a matrix."""
        if problem.candidates is None:
            return None
        cells = self._tree.summary(min(most, int(_SIZES.most_entries / len(problem.candidates))))
        return None if cells.radii.any() else cells

    def _by_matrix(self, problem: Problem, rows: Cells, target: Target) -> tuple[FloatArray, float]:
        assert problem.candidates is not None
        selection = selection_of(problem.on(rows.means, rows.weights), problem.candidates)
        choice = choose_columns(selection, target, self._seed)
        # The cost on all points is added up in another order, and may have more terms.
        bound = choice.lower_bound * (1 - rounding_share(len(problem.points)))
        return problem.candidates[choice.columns], max(bound, self._known_bound(problem))

    def _finish_by_matrix(self, problem: Problem, board: Scoreboard) -> None:
        if (rows := self._matrix_rows(problem, _SIZES.most_rows)) is not None:
            centers, bound = self._by_matrix(problem, rows, board.target)
            board.offer(centers)
            board.prove(bound)


def _usual_rows(problem: Problem) -> int:
    least = _SIZES.rows_for_a_sum if problem.is_sum else _SIZES.rows
    return max(least, min(_SIZES.rows_for_a_center * problem.k, _SIZES.most_rows))


def _before_scoring(problem: Problem, deadline: Deadline) -> Deadline:
    """The deadline of the search, early enough to score all points after it."""
    step = len(problem.points) // _TIMED_POINTS
    if step < 2 or not deadline.is_set:
        return deadline
    sample = problem.on(problem.points[::step].copy(), problem.weights[::step].copy())
    centers = sample.points[: problem.k]
    sample.cost(centers)  # This loads the kernels, which is not to be timed.
    left_before = deadline.seconds_left
    sample.cost(centers)
    scoring = (left_before - deadline.seconds_left) * step
    return deadline.sooner(max(0.0, _FINAL_SCORINGS * scoring - _GRACE))
