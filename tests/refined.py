"""The plane's bounds with no good answer to stop at."""

import numpy as np

from osmowa.base.deadline import NEVER
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.plane.bounds.ground import Ground
from osmowa.plane.cells import CellTree
from osmowa.plane.refining.levels import refine
from osmowa.plane.refining.workbench import Workbench


def refined_bound(problem, centers, claimed_cost, deadline=NEVER, cells=4000):
    """The bound if every answer seemed to cost `claimed_cost`, on a summary of so many cells."""
    tree = CellTree(problem.points, problem.weights)
    ground = Ground(problem, tree)
    blur = ground.flattening.blur * problem.objective.total
    target = Target(deadline=deadline)
    board = Scoreboard(lambda _: claimed_cost, centers, target, False, ground.rounding, blur)
    refine(Workbench(problem, tree, tree.summary(cells), ground, board, np.random.default_rng(0)))
    return board.bound
