"""The largest cost: bisect the radius, and decide each radius on a few *witnesses*.

If no k sites cover the witnesses within a radius, none cover all demand. If some do, they are an
answer, or the demand that they miss gives more witnesses. Few ever matter, and few sites matter for
those, so each decision is made on a small matrix.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.exact_cover import Verdict
from osmowa.matrix.bounds.highs import minimise
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.bounds.programs import cover_program
from osmowa.matrix.bounds.uncoverable import BisectionEffort, priced_at
from osmowa.matrix.charges import Charge
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.lists import nearby
from osmowa.matrix.scoreboard import OPTIMAL_GAP, Scoreboard, Target
from osmowa.matrix.search.covering import Coverer
from osmowa.matrix.selection import Selection
from osmowa.network.bounds.dominance import Dominance, neighbouring_sites
from osmowa.network.paths.sweeps import cost_matrix
from osmowa.network.problem import RoadProblem
from osmowa.network.summary import Summary
from osmowa.objectives.ordered import Objective


@dataclass(frozen=True)
class RadiusEffort:
    """How hard to work. More finds smaller radii and larger bounds, and takes longer.

    Attributes:
        precision: Radii are tried until they differ by less than this share.
        search_work: The entries that one search for a cover may visit, for each site to be chosen.
        most_highs_rows: HiGHS is asked only up to so many witnesses,
        highs_nodes: and takes so many steps of its branch and bound; None for no limit.
    """

    precision: float = 0.002
    search_work: int = 1_000_000
    most_highs_rows: float = 600
    highs_nodes: int | None = 50


FULL_EFFORT = RadiusEffort()
# For a start and a least radius, where the largest cost is only a part of the objective.
LIGHT_EFFORT = RadiusEffort(precision=0.02, search_work=200_000, most_highs_rows=0)
# For a `gap`, once the full effort is spent.
ENDLESS_EFFORT = RadiusEffort(precision=0.0, most_highs_rows=np.inf, highs_nodes=None)

# Witnesses are the worst-served of so many groups of the demand for each site, and so many more.
_GROUPS_PER_SITE = 12
_SPARE_GROUPS = 40
# A cover that misses some demand adds the worst of so many groups for each site, and so many more.
# More witnesses at a time take fewer turns, and slow all later ones.
_FRESH_PER_SITE = 2
_SPARE_FRESH = 12
_MOST_SEARCH_WORK = 100_000_000
_LARGEST = Objective(1.0, np.array([0.0, 1.0]), np.zeros(2))


@dataclass(frozen=True, eq=False)
class Radii:
    """What is known of the largest cost: a `bound` on it, and the `witnesses` that decide it."""

    bound: float
    witnesses: IntArray


UNKNOWN_RADII = Radii(0.0, np.empty(0, np.int64))


class _Finding(Enum):
    COVERED = auto()
    IMPOSSIBLE = auto()
    OPEN = auto()


class RadiusSolver:
    """Keeps its witnesses and its board from one effort to the next.

    Attributes:
        board: Its cost is the largest cost of any of the demand.
    """

    def __init__(self, problem: RoadProblem, start: IntArray, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self.board: Scoreboard = problem.scoreboard(_LARGEST, start, Target())
        self.board.prove(float(np.minimum(problem.closest[0], problem.fixed_cost).max()))
        self._witnesses = np.empty(0, np.int64)

    @property
    def radii(self) -> Radii:
        return Radii(self.board.bound, self._witnesses)

    def run(self, effort: RadiusEffort, target: Target) -> None:
        """Close in from both sides on the radii that this effort cannot decide."""
        board, undecided = self.board, list[float]()
        board.target = target
        precision = max(effort.precision, OPTIMAL_GAP)
        while not board.is_over:
            inner = [radius for radius in undecided if board.bound < radius < board.cost]
            below = board.bound, min(inner, default=board.cost)
            above = max(inner, default=board.bound), board.cost
            low, high = max(above, below, key=lambda ends: ends[1] - ends[0])
            if high - low <= precision * board.cost:
                break
            radius = (low + high) / 2
            if high - low < FULL_EFFORT.precision * board.cost and not inner:
                radius = max(radius, board.goal)
            finding = self._decide(radius, effort, target.deadline)
            if finding is _Finding.IMPOSSIBLE:
                board.prove(radius)
            elif finding is _Finding.OPEN:
                undecided.append(radius)

    def _decide(self, radius: float, effort: RadiusEffort, deadline: Deadline) -> _Finding:
        problem, choice = self._problem, self.board.best
        # Proofs depend on this: the matrix's radius is above the one that sites were compared at,
        # and above any cost within `radius`, however the costs were added up.
        wide_radius = radius * (1 + 2 * problem.rounding)
        dominance = Dominance(problem, self._pairs, radius)
        fresh = self._witnesses
        if not len(fresh):
            fresh = self._witnesses = self._missed(problem.served(choice), radius)
        while True:
            dominance.add(fresh[problem.fixed_cost[fresh] > wide_radius], deadline)
            if deadline.passed:
                return _Finding.OPEN
            rows = self._witnesses[problem.fixed_cost[self._witnesses] > wide_radius]
            if len(rows):
                pool = np.union1d(dominance.needed_sites(), choice)
                start = np.searchsorted(pool, choice)
                verdict = self._cover(rows, pool, start, wide_radius, effort, deadline)
                if verdict.cover is None:
                    return _Finding.IMPOSSIBLE if verdict.is_impossible else _Finding.OPEN
                choice = pool[verdict.cover]
            self.board.offer(choice)
            fresh = np.setdiff1d(self._missed(problem.served(choice), radius), self._witnesses)
            if not len(fresh):
                is_covered = self.board.cost <= wide_radius * (1 + 2 * problem.rounding)
                return _Finding.COVERED if is_covered else _Finding.OPEN
            self._witnesses = np.union1d(self._witnesses, fresh)

    def _cover(
        self,
        rows: IntArray,
        pool: IntArray,
        start: IntArray,
        radius: float,
        effort: RadiusEffort,
        deadline: Deadline,
    ) -> Verdict:
        """Decide whether k sites of the pool cover these rows: by search, prices, and HiGHS."""
        problem, k = self._problem, self._problem.k
        matrix = cost_matrix(problem.tree, problem.demand.take(rows), problem.sites.take(pool))
        if matrix.min(axis=1).max() > radius:
            return Verdict(is_impossible=True)
        columns, unserved = np.arange(len(pool)), np.full(len(rows), np.inf)
        selection = Selection(
            DenseCosts(matrix), np.ones(len(rows)), k, _LARGEST, columns, unserved
        )
        work = min(effort.search_work * k, _MOST_SEARCH_WORK)
        if (
            cover := Coverer(selection, start, self._rng).cover(radius, work, deadline)
        ) is not None:
            return Verdict(cover)

        pricing = ColumnMarket(selection, Charge.covering(radius)).first_pricing(start, self._rng)
        if priced_at(pricing, radius, BisectionEffort(), deadline).floor > 0:
            return Verdict(is_impossible=True)
        if len(rows) > effort.most_highs_rows or deadline.passed:
            return Verdict()
        lists = nearby(selection.costs, selection.rows, columns, np.full(len(rows), radius))
        program = cover_program(lists, np.ones(len(pool)), k)
        outcome = minimise(program, k + 0.5, deadline, effort.highs_nodes)
        if outcome.chosen is not None:
            return Verdict(selection.completed(outcome.chosen))
        return Verdict(is_impossible=outcome.bound > k)

    def _missed(self, served: FloatArray, radius: float) -> IntArray:
        """A few of the worst-served beyond the radius, from different groups."""
        worst = self._groups.worst_rows(served)
        worst = worst[served[worst] > radius]
        count = _FRESH_PER_SITE * self._problem.k + _SPARE_FRESH
        return np.sort(worst[np.argsort(-served[worst], kind="stable")[:count]])

    @cached_property
    def _groups(self) -> Summary:
        problem = self._problem
        size = _GROUPS_PER_SITE * problem.k + _SPARE_GROUPS
        return Summary.of(problem, size, np.ones(problem.demand.size))

    @cached_property
    def _pairs(self) -> tuple[IntArray, IntArray]:
        return neighbouring_sites(self._problem)
