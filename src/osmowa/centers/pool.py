"""A few center sets that between them are near the best for every p."""

from dataclasses import replace

import numpy as np

from osmowa.arrays import FloatArray
from osmowa.centers.search import Search
from osmowa.deadline import Deadline
from osmowa.objectives import Objective
from osmowa.problem import Problem
from osmowa.threads import map_threads


def center_pool(
    problem: Problem, ps: FloatArray, seed: int, deadline: Deadline
) -> list[FloatArray]:
    """The result of a short search for each of `ps`. The problem should be a small summary."""

    def search(p: float) -> FloatArray:
        centrum = replace(problem, objective=Objective.centrum(p))
        return Search(centrum, np.random.default_rng(seed)).run(12, deadline).centers

    return map_threads(search, ps)


def spanning_ps(weights: FloatArray, count: int) -> FloatArray:
    """`count` values of p in equal ratios, from the lightest weight to the total."""
    return np.geomspace(weights.min(), weights.sum(), count)
