"""A few center sets that between them are near the best for every p."""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.objectives.ordered import Objective
from osmowa.plane.problem import Problem
from osmowa.plane.search.local import Search

# The moves of each search. More give better hints and start centers, in more time.
_MOVES = 12


def center_pool(
    problem: Problem, ps: FloatArray, seed: int, deadline: Deadline
) -> list[FloatArray]:
    """The result of a short search for each of `ps`. The problem should be a small summary.

    Past the deadline, only the first search is begun.
    """

    def search(p: float) -> FloatArray | None:
        if deadline.passed and p != ps[0]:
            return None
        centrum = replace(problem, objective=Objective.centrum(p))
        return Search(centrum, np.random.default_rng(seed)).run(_MOVES, deadline).centers

    return [centers for centers in map_threads(search, ps) if centers is not None]


def spanning_ps(weights: FloatArray, count: int) -> FloatArray:
    """`count` values of p in equal ratios, from the lightest weight to the total."""
    return np.geomspace(weights.min(), weights.sum(), count)
