"""What the ways of refining share."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.plane.bounds.ground import Ground
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.offered import nearest_sites, swapped
from osmowa.plane.search.polishing import polished

# With more centers than this, every step is dear and fewer are taken.
MANY_CENTERS = 20
# A summary gains so many cells where it hides the cost, and so many for each center.
_SHARPER_CELLS = 1000
_SHARPER_FOR_A_CENTER = 30
# The turns of a polish between searches: with few centers, and with many.
_TURNS, _TURNS_FOR_MANY = 3, 2
# On candidates, a polish is a search of so many sweeps among so many candidates near each center.
_POLISH_SWEEPS = 10
_NEARBY_CANDIDATES = 25


@dataclass(frozen=True, eq=False)
class Workbench:
    """One problem, with its best answer and bound so far.

    Attributes:
        cells: A summary for all objectives, or the distinct points if they are few.
        level: 0 for the usual effort. Each level beyond works harder, for a `gap` not yet proved.
    """

    problem: Problem
    tree: CellTree
    cells: Cells
    ground: Ground
    board: Scoreboard
    rng: np.random.Generator
    level: int = 0

    @property
    def has_all_points(self) -> bool:
        """Whether `cells` are the distinct points themselves."""
        return not self.cells.radii.any()

    @property
    def hint(self) -> FloatArray:
        """The best centers, as the bounds see them."""
        return self.ground.flattening.points(self.board.best)

    def summary(self, centers: FloatArray, deadline: Deadline) -> Problem:
        """The problem on cells that hide little of what these centers cost."""
        problem = self.problem
        more = _SHARPER_CELLS + _SHARPER_FOR_A_CENTER * problem.k
        everywhere = problem.with_fixed(centers)
        cells = self.tree.sharpen(self.cells, more, everywhere, problem.objective, deadline)
        return problem.on(cells.means, cells.weights)

    def polished(
        self, centers: FloatArray, rng: np.random.Generator, deadline: Deadline
    ) -> FloatArray:
        """Nearby allowed centers that cost less."""
        problem = self.problem
        turns = _TURNS_FOR_MANY if problem.k > MANY_CENTERS else _TURNS
        if problem.candidates is None:
            return polished(problem, self.tree, self.cells, centers, deadline, turns=turns)
        for _ in range(turns):
            if deadline.passed:
                break
            sites = nearest_sites(centers, problem.candidates, _NEARBY_CANDIDATES)
            summary, shares = self.summary(centers, deadline), np.zeros(len(sites))
            before = np.unique(centers, axis=0)
            centers = swapped(summary, centers, sites, shares, _POLISH_SWEEPS, rng, deadline)
            if np.array_equal(before, centers):
                break
        return centers
