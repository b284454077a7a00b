"""The one way in: from a problem on a network to its best choice and a proven bound."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.matrix.charges import Layers
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.matrix.selection import Selection
from osmowa.matrix.solver import choose_columns
from osmowa.network.ordered import OrderedSolver
from osmowa.network.paths.sweeps import cost_matrix
from osmowa.network.pools import first_choice
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import (
    ENDLESS_EFFORT,
    FULL_EFFORT,
    LIGHT_EFFORT,
    UNKNOWN_RADII,
    RadiusSolver,
)
from osmowa.objectives.ordered import Objective

# With up to so many pairs of demand and site, the whole matrix is quicker than summaries.
_SMALL_MATRIX = 300_000
# With a `gap` that summaries have not reached, it is made up to so many, for HiGHS to finish on.
_LARGEST_MATRIX = 50_000_000
# The largest cost gives a good start if no more than this share of the weight counts most.
_FEW_COUNT = 0.01


class RoadSolver:
    """Chooses sites for one problem, under one objective after another."""

    def __init__(self, problem: RoadProblem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._rng = np.random.default_rng(seed)
        self._choices = [first_choice(problem)]

    def solve(self, objective: Objective, target: Target) -> tuple[IntArray, float]:
        """The best choice found, and a cost that no choice can beat."""
        problem = self._problem
        board = problem.scoreboard(objective, self._choices[0], target)
        for choice in self._choices[1:]:
            board.offer(choice)
        layers = Layers.of(objective, problem.weights)
        if problem.demand.size * problem.sites.size <= _SMALL_MATRIX:
            self._solve_whole_matrix(objective, board)
        elif len(layers) == 1 and layers.has_peak:
            self._solve_as_radius(float(layers.rates[0]), board)
        elif not board.is_over:
            self._solve_ordered(objective, board)
        self._choices.append(board.best)
        return board.best, board.bound

    def _solve_whole_matrix(self, objective: Objective, board: Scoreboard) -> None:
        problem = self._problem
        costs = DenseCosts(cost_matrix(problem.tree, problem.demand, problem.sites))
        columns = np.arange(problem.sites.size)
        whole = Selection(costs, problem.weights, problem.k, objective, columns, problem.fixed_cost)
        choice = choose_columns(whole, board.target, self._seed)
        board.offer(choice.columns)
        board.prove(choice.lower_bound)

    def _solve_as_radius(self, rate: float, board: Scoreboard) -> None:
        """The cost is `rate` times the largest cost of any of the demand."""
        solver, target, report = self._radius_solver, board.target, board.target.report
        if report is not None:
            target = replace(target, report=lambda cost, bound: report(rate * cost, rate * bound))
        solver.board.offer(board.best)
        solver.run(FULL_EFFORT, target)
        if target.gap is not None:
            solver.run(ENDLESS_EFFORT, target)
        board.prove(rate * solver.board.bound)
        board.offer(solver.board.best)

    def _solve_ordered(self, objective: Objective, board: Scoreboard) -> None:
        problem, deadline, radii = self._problem, board.target.deadline, UNKNOWN_RADII
        if objective.peak or objective.knots[1] <= max(_FEW_COUNT * problem.weights.sum(), 1):
            self._radius_solver.run(LIGHT_EFFORT, Target(deadline=deadline.share(0.2)))
            board.offer(self._radius_solver.board.best)
            radii = self._radius_solver.radii
        solver = OrderedSolver(problem, objective, board, radii, self._rng)
        solver.search(deadline.share(0.4))
        solver.run(deadline)
        if board.target.gap is None or board.is_over:
            return
        if problem.demand.size * problem.sites.size <= _LARGEST_MATRIX:
            self._solve_whole_matrix(objective, board)
        else:
            solver.refine(deadline)

    @cached_property
    def _radius_solver(self) -> RadiusSolver:
        return RadiusSolver(self._problem, self._choices[-1], self._rng)
