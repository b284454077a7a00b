"""A lower bound in any dimension, from points too far apart to share a center cheaply."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem

# Beyond any distance, but finite, so that weights decide between points that no center serves.
_FAR = 1e100


def packing_corners(problem: Problem) -> FloatArray:
    """Rows ``(p, at most OPT_p)`` for the problem, and for any superset of its points.

    Take k + 1 points that are r or more from each other and from the fixed centers. Two of them
    share a new center, or one uses a fixed one, so one is at least r/2 from its center.
    """
    corners = []
    # The farthest points bound small p best, and the heavy ones large p.
    for pull in (np.ones_like(problem.weights), problem.weights):
        away = problem.fixed_distance
        radius, weight = np.inf, np.inf
        for _ in range(problem.k + 1):
            row = (np.minimum(away, _FAR) * pull).argmax()
            radius = min(radius, away[row])
            weight = min(weight, problem.weights[row])
            away = np.minimum(away, nearest_distance(problem.points, problem.points[row, None]))
        corners.append((weight, weight * radius / 2))
    return np.array(corners)
