"""Use a second core for a first solve, whose time goes almost all to compiling.

While the solve compiles its search, another process runs the bounds on a toy problem. That leaves
their kernels in the cache, from which the solve loads them. No result depends on this.
"""

import atexit
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from osmowa.base.compiled import is_compiled
from osmowa.base.deadline import NEVER
from osmowa.base.threads import thread_count
from osmowa.matrix.bounds.pricing import Round
from osmowa.objectives.ordered import Objective
from osmowa.plane.bounds.gains import box_gains
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.bounds.nodes import bound_nodes
from osmowa.plane.bounds.relaxation import Relaxation
from osmowa.plane.bounds.witnesses import witnesses
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool

_TOY_POINTS = 20


@cache
def compile_bounds_meanwhile() -> None:
    """Start that process, if it would help. It does not outlive this one."""
    if thread_count() == 1 or is_compiled(box_gains):
        return
    with suppress(OSError):
        rehearsal = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(rehearsal.wait)
        atexit.register(rehearsal.kill)


def rehearse() -> None:
    """Call the kernels of the bounds, in the order in which a solve comes to need them."""
    problem, tree = _priced_toy()
    bound_nodes(problem, tree.root, problem.points[:1], problem.points[:1])


def rehearse_profile() -> None:
    """Call the large kernels of a bound for all p, so that timing one leaves out compiling."""
    problem, tree = _priced_toy()
    center_pool(problem, np.array([_TOY_POINTS / 2]), 0, NEVER)
    witnesses(tree, _TOY_POINTS)


def _priced_toy() -> tuple[Problem, CellTree]:
    points, weights = np.random.default_rng(0).random((_TOY_POINTS, 2)), np.ones(_TOY_POINTS)
    problem = Problem(points, weights, 1, Objective.centrum(_TOY_POINTS / 2))
    tree, detail = CellTree(points, weights), Detail(_TOY_POINTS, _TOY_POINTS, _TOY_POINTS)
    relaxation = Relaxation(Ground(problem, tree), [points[:1]], detail)
    relaxation.bound(0.0, [Round.at_pace(0.1, steps=1)], NEVER)
    return problem, tree


if __name__ == "__main__":
    rehearse()
