"""The first search for free centers: chains on one coreset, sharpened and polished."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.coresets.certified import search_coreset
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.local import Found, Search
from osmowa.plane.search.polishing import polished


@dataclass(frozen=True)
class _Summaries:
    """The sizes of what is searched. Larger ones hide less of the cost, and slow every move."""

    # The coreset stops growing at so many points.
    coreset: int = 3000
    # It has room for so many more for each center.
    for_a_center: int = 8
    # A coreset with fewer than so many for each center is too coarse to search.
    least_for_a_center: int = 4
    # Beside more fixed centers than this, a coreset is no smaller than plain cells, and its bound
    # would take longer than all the rest.
    most_fixed: int = 20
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
    # Up to so many coordinates of centers, there are few valleys, and branching later points to any
    # better one. So the chains do this share of their work.
    few_coordinates: int = 4
    effort_for_few_coordinates: float = 0.25
    # With more centers than this, prices guide a better search later, so the chains do less.
    few_centers: int = 4
    # With more than this, they run on plain cells with this share of their work, and one goes on.
    many_centers: int = 20
    effort_for_many: float = 0.05
    # What ranking one point costs in such distances: for the median, for one p, and for several.
    ranking_for_sum: int = 30
    ranking_for_one_p: int = 100
    ranking_for_mix: int = 350


@dataclass(frozen=True)
class _Sharpening:
    """Searching again where a summary hid cost. More finds more of it, in more time."""

    turns: int = 3
    turns_for_few_coordinates: int = 1
    # The cells added for each finalist in each turn.
    cells: int = 500
    # The share of a full chain's work that each of these searches gets.
    effort: float = 0.25


@dataclass(frozen=True)
class _TimeShares:
    """The share of the time left that each step may take. What one takes, the later ones lack."""

    coreset: float = 0.3
    chains: float = 0.5
    sharpening_turn: float = 0.3


_SUMMARIES = _Summaries()
_CHAINS = _Chains()
_SHARPENING = _Sharpening()
_TIME = _TimeShares()


class FirstSearch:
    """Searches one point set for any number of objectives.

    Attributes:
        profile: A lower bound for these points and this k, once one is at hand.
    """

    def __init__(self, tree: CellTree, cells: Cells, seed: int, profile: Ranking | None) -> None:
        """`cells` is a summary for all objectives, or the distinct points if they are few."""
        self._tree, self._cells, self._seed, self.profile = tree, cells, seed, profile
        self._coreset: tuple[FloatArray, FloatArray] | None = None

    def finalists(self, problem: Problem, deadline: Deadline) -> list[FloatArray]:
        """A few sets of good centers. Past the deadline it is one."""
        cells, no_starts = self._cells, [None] * _CHAINS.count
        if problem.k > _CHAINS.many_centers:
            summary, effort = problem.on(cells.means, cells.weights), _CHAINS.effort_for_many
            return self._chains(summary, no_starts[: _CHAINS.finalists], deadline, effort, 0)[:1]
        summary = problem.on(*self._search_points(problem, deadline.share(_TIME.coreset)))
        effort = _effort(problem)
        ranked = self._chains(summary, no_starts, deadline.share(_TIME.chains), effort, turn=0)
        finalists = ranked[: _CHAINS.finalists]
        if cells.radii.any() and not problem.is_sum:
            finalists, cells = self._search_sharper(problem, finalists, deadline)
        if deadline.passed:
            return finalists[:1]
        return map_threads(
            lambda centers: polished(problem, self._tree, cells, centers, deadline), finalists
        )

    def _search_sharper(
        self, problem: Problem, finalists: list[FloatArray], deadline: Deadline
    ) -> tuple[list[FloatArray], Cells]:
        """A search for small p finds what a summary hides, so sharpen there and search again."""
        cells = self._cells
        effort, turns = _SHARPENING.effort * _effort(problem), _SHARPENING.turns
        if _has_few_coordinates(problem):
            turns = _SHARPENING.turns_for_few_coordinates
        for turn in range(1, turns + 1):
            if deadline.passed:
                break
            for centers in finalists:
                everywhere, objective = problem.with_fixed(centers), problem.objective
                cells = self._tree.sharpen(
                    cells, _SHARPENING.cells, everywhere, objective, deadline
                )
            summary = problem.on(cells.means, cells.weights)
            turn_deadline = deadline.share(_TIME.sharpening_turn)
            finalists = self._chains(summary, finalists, turn_deadline, effort, turn)
        return finalists, cells

    def _search_points(self, problem: Problem, deadline: Deadline) -> tuple[FloatArray, FloatArray]:
        """The one coreset that every objective is searched on, of about the same size for any k."""
        has_many_fixed = problem.fixed is not None and len(problem.fixed) > _SUMMARIES.most_fixed
        if has_many_fixed or not self._cells.radii.any():
            return self._cells.means, self._cells.weights
        if self._coreset is None:
            k = problem.k
            if self.profile is None:
                self.profile = Prover(self._tree, k, problem.fixed).profile(deadline, is_rough=True)
            eps = float(np.clip(np.sqrt(k / _SUMMARIES.k_at_full_error), *_SUMMARIES.eps_range))
            size = _SUMMARIES.coreset + _SUMMARIES.for_a_center * k
            coreset = search_coreset(self._tree, self.profile, eps, size, deadline)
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


def _has_few_coordinates(problem: Problem) -> bool:
    """A handful of points has many valleys even so, and its moves cost next to nothing."""
    coordinates = problem.k * problem.points.shape[1]
    return coordinates <= _CHAINS.few_coordinates and len(problem.points) >= _CHAINS.few_points


def _effort(problem: Problem) -> float:
    """The share of a full chain's work that this problem gets."""
    if _has_few_coordinates(problem):
        return _CHAINS.effort_for_few_coordinates
    return min(1.0, _CHAINS.few_centers / problem.k)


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
