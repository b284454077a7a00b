"""Search on a coreset, sharpen, polish and bound, for any number of objectives on one point set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class _Summaries:
    """The sizes of what is searched. Larger ones hide less of the cost, and slow every move."""

    # So many distinct points are searched as they are.
    cells: int = 4000
    # The coreset stops growing at so many points.
    coreset: int = 3000
    # Both have room for so many points for each center.
    for_a_center: int = 8
    # A coreset with fewer than so many for each center is too coarse to search.
    least_for_a_center: int = 4
    # The coreset's ε is √(k / this), within the range, which keeps its size about the same.
    k_at_full_error: int = 1500
    eps_range: tuple[float, float] = (0.05, 0.5)


@dataclass(frozen=True)
class _Chains:
    """Searches from different seeds. More of anything finds better centers, in more time."""

    # They run side by side, as many on any number of cores.
    count: int = 4
    # So many of the best go on to be sharpened and polished.
    finalists: int = 2
    moves_for_a_center: int = 30
    extra_moves: int = 10
    # Fewer points than this make for many local optima and cheap moves, so they get more.
    few_points: int = 100
    extra_moves_on_few_points: int = 150
    # A chain ends after this much work, in distances in the plane, but not before so many passes.
    work: float = 6e9
    least_passes: int = 600
    # What ranking one point costs in such distances: for the median, for one p, and for several.
    ranking_for_sum: int = 30
    ranking_for_one_p: int = 100
    ranking_for_mix: int = 350


@dataclass(frozen=True)
class _Sharpening:
    """Searching again where a summary hid cost. More finds more of it, in more time."""

    turns: int = 3
    # The cells added for each finalist in each turn.
    cells: int = 500
    # The share of a full chain's work that each of these searches gets.
    effort: float = 0.25


@dataclass(frozen=True)
class _Polishing:
    """The last descents. A blur of 10⁻ⁿ is said to have n digits; more digits take longer."""

    turns: int = 8
    # The cells added in each turn.
    cells: int = 3000
    # The first blur after a search, and for centers that are already close.
    rough_digits: int = 2
    close_digits: int = 3
    # The last blur on a summary, and on the points themselves.
    digits_on_summary: int = 5
    digits_on_points: int = 9


@dataclass(frozen=True)
class _TimeShares:
    """The share of the time left that each step may take. What one takes, the later ones lack."""

    exact: float = 0.5
    # The rest goes to the bound.
    search: float = 0.7
    # These three are shares of the search's time.
    coreset: float = 0.3
    chains: float = 0.5
    sharpening_turn: float = 0.3


_SUMMARIES = _Summaries()
_CHAINS = _Chains()
_SHARPENING = _Sharpening()
_POLISHING = _Polishing()
_TIME = _TimeShares()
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
        self._problem, self._seed, self._profile = problem, seed, profile
        self._tree = CellTree(problem.points, problem.weights)
        self._prover = Prover(self._tree, problem.k, problem.fixed, problem.candidates)
        if profile is not None:
            self._prover.accept(profile)
        self._cells = self._tree.summary(max(_SUMMARIES.cells, _SUMMARIES.for_a_center * problem.k))
        self._coreset: tuple[FloatArray, FloatArray] | None = None

    def place(self, objective: Objective, deadline: Deadline) -> tuple[FloatArray, float]:
        """The best centers found, in sorted order, and a proven lower bound."""
        problem = replace(self._problem, objective=objective.normalised())
        deadline = _before_scoring(problem, deadline)
        found: list[Found] = []

        def score(centers: FloatArray) -> None:
            found.append(Found(problem.cost(centers), centers))

        bound = 0.0
        exact = solve_exactly(problem, self._tree, deadline.share(_TIME.exact))
        if exact is not None:
            centers, bound = exact
            score(centers)
        if exact is None or _cheapest(found).cost > bound * (1 + _NO_SEARCH_WITHIN):
            finalists = self._search(problem, deadline.share(_TIME.search))
            if exact is None and deadline.passed:
                # No time is left to compare or to prove, so a pass over all points is spared.
                bound = self._prover.profile(deadline).cost(problem.objective)
                return _in_order(finalists[0]), bound * objective.unit
            for centers in finalists:
                score(centers)
        best = _cheapest(found)
        if best.cost > bound * (1 + _NO_PROOF_WITHIN):
            proved, leads = self._prover.bound(problem.objective, best.centers, best.cost, deadline)
            bound = max(bound, proved)
            for lead in leads:
                score(self._polish(problem, self._cells, lead, _POLISHING.close_digits, deadline))
        return _in_order(_cheapest(found).centers), float(bound) * objective.unit

    def _search(self, problem: Problem, deadline: Deadline) -> list[FloatArray]:
        """The polished centers of the finalists."""
        summary = problem.on(*self._search_points(deadline.share(_TIME.coreset)))
        no_starts = [None] * _CHAINS.count
        ranked = self._chains(summary, no_starts, deadline.share(_TIME.chains), effort=1.0, turn=0)
        finalists = ranked[: _CHAINS.finalists]
        cells = self._cells
        if cells.radii.any() and not problem.is_sum:
            finalists, cells = self._search_sharper(problem, finalists, deadline)
        if deadline.passed:
            return [finalists[0]]

        def polish(centers: FloatArray) -> FloatArray:
            return self._polish(problem, cells, centers, _POLISHING.rough_digits, deadline)

        return map_threads(polish, finalists)

    def _search_sharper(
        self, problem: Problem, finalists: list[FloatArray], deadline: Deadline
    ) -> tuple[list[FloatArray], Cells]:
        """A search for small p finds what a summary hides, so sharpen there and search again."""
        cells = self._cells
        for turn in range(1, _SHARPENING.turns + 1):
            if deadline.passed:
                break
            for centers in finalists:
                cells = self._sharpen(problem, cells, centers, _SHARPENING.cells, deadline)
            summary = problem.on(cells.means, cells.weights)
            turn_deadline = deadline.share(_TIME.sharpening_turn)
            finalists = self._chains(summary, finalists, turn_deadline, _SHARPENING.effort, turn)
        return finalists, cells

    def _search_points(self, deadline: Deadline) -> tuple[FloatArray, FloatArray]:
        """The one coreset that every objective is searched on, of about the same size for any k."""
        if not self._cells.radii.any():
            return self._cells.means, self._cells.weights
        if self._coreset is None:
            k = self._problem.k
            profile = self._profile or self._prover.profile(deadline)
            eps = float(np.clip(np.sqrt(k / _SUMMARIES.k_at_full_error), *_SUMMARIES.eps_range))
            size = _SUMMARIES.coreset + _SUMMARIES.for_a_center * k
            coreset = search_coreset(self._tree, profile, eps, size, deadline)
            if len(coreset) < _SUMMARIES.least_for_a_center * k or deadline.passed:
                return self._cells.means, self._cells.weights
            self._coreset = coreset.points, coreset.weights
        return self._coreset

    def _chains(
        self,
        summary: Problem,
        starts: Sequence[FloatArray | None],
        deadline: Deadline,
        effort: float,
        turn: int,
    ) -> list[FloatArray]:
        """The centers of one search from each start, the best first."""
        moves = int(effort * _chain_moves(summary))
        passes = effort * _chain_passes(summary)

        def run(chain: int) -> Found | None:
            if chain > 0 and deadline.passed:
                return None
            rng = np.random.default_rng((self._seed, turn, chain))
            return Search(summary, rng).run(moves, deadline, starts[chain], passes)

        results = [found for found in map_threads(run, range(len(starts))) if found is not None]
        return [found.centers for found in sorted(results, key=lambda found: found.cost)]

    def _sharpen(
        self, problem: Problem, cells: Cells, centers: FloatArray, more: int, deadline: Deadline
    ) -> Cells:
        everywhere = problem.with_fixed(centers)
        return self._tree.sharpen(cells, more, everywhere, problem.objective, deadline)

    def _polish(
        self,
        problem: Problem,
        cells: Cells,
        centers: FloatArray,
        first_digits: int,
        deadline: Deadline,
    ) -> FloatArray:
        """Descend on a cut that reaches down to single points wherever they decide the cost."""
        rng = np.random.default_rng(self._seed)
        is_summary = cells.radii.any()
        last_digits = _POLISHING.digits_on_summary if is_summary else _POLISHING.digits_on_points
        for _ in range(_POLISHING.turns):
            if deadline.passed:
                break
            cells = self._sharpen(problem, cells, centers, _POLISHING.cells, deadline)
            summary = problem.on(cells.means, cells.weights)
            before = summary.cost(centers)
            blurs = [0.1**digits for digits in range(first_digits, last_digits + 1)]
            centers = Search(summary, rng).polish(centers, blurs, deadline).centers
            if summary.cost(centers) >= before * (1 - blurs[-1] * problem.k):
                break
            first_digits = _POLISHING.close_digits
        return centers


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


def _in_order(centers: FloatArray) -> FloatArray:
    return centers[np.lexsort(centers.T[::-1])]


def _cheapest(found: list[Found]) -> Found:
    return min(found, key=lambda each: each.cost)


def _chain_moves(summary: Problem) -> int:
    moves = _CHAINS.moves_for_a_center * summary.k
    if len(summary.points) < _CHAINS.few_points and not summary.is_sum:
        return moves + _CHAINS.extra_moves_on_few_points
    return moves + _CHAINS.extra_moves


def _chain_passes(summary: Problem) -> float:
    if summary.is_sum:
        ranking = _CHAINS.ranking_for_sum
    elif summary.objective.p is not None:
        ranking = _CHAINS.ranking_for_one_p
    else:
        ranking = _CHAINS.ranking_for_mix
    distances = summary.k * summary.points.shape[1] / 2
    pass_work = len(summary.points) * (distances + ranking)
    return max(_CHAINS.work / pass_work, _CHAINS.least_passes)
