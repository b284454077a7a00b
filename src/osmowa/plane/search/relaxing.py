"""Shift many centers at once until their discs cover all points, as if points pulled on springs.

A point pulls on its center once it is nearly out of reach. Its spring stiffens for as long as it is
out of reach, and slackens again after, so a tight spot draws on the slack of centers far away.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem


class Stage(NamedTuple):
    """Softer springs move centers farther, and harder ones end closer to the least radius.

    Attributes:
        softness: A point pulls from this share of the radius before it is out of reach.
        stiffening: The most by which a spring changes in one step, as a share.
        looks: How often all points are measured, with a few steps after each look.
    """

    softness: float
    stiffening: float
    looks: int


# The steps after each look. More save looks, and miss points that have come near the edge since.
_STEPS = 10
# A look takes in the points within this share of the radius of pulling.
_MARGIN = 0.06
# A step goes this part of the way that balances a center's springs, plus this part of the last
# step, and at most this share of the radius. More is faster, until centers start to swing.
_STEP_PART = 0.7
_MOMENTUM = 0.5
_LONGEST_STEP = 0.01
# A spring that a look leaves out slackens by this factor.
_SLACKENING = 0.7


def relaxed(
    problem: Problem, centers: FloatArray, radius: float, stages: list[Stage], deadline: Deadline
) -> FloatArray:
    """The centers with the least largest distance that were met on the way to `radius`."""
    points, everywhere = problem.points, problem.with_fixed(centers).copy()
    stiffness = np.ones(len(points))
    best, least = centers, np.inf
    for stage in stages:
        for _ in range(stage.looks):
            lengths = nearest_distance(points, everywhere)
            if lengths.max() < least:
                best, least = everywhere[: len(centers)].copy(), lengths.max()
            if least <= radius or deadline.passed:
                return best
            rows = np.flatnonzero(lengths > radius * (1 - stage.softness - _MARGIN))
            springs = stiffness[rows]
            _pull(points[rows], springs, everywhere, len(centers), radius, stage)
            stiffness = np.maximum(_SLACKENING * stiffness, 1)
            stiffness[rows] = springs
    return best


@kernel
def _two_nearest(points: FloatArray, centers: FloatArray) -> IntArray:
    pairs, squares = np.zeros((len(points), 2), np.int64), np.empty(len(centers))
    columns = centers.T.copy()
    for i in range(len(points)):
        squares[:] = 0.0
        for axis in range(points.shape[1]):
            place, coordinates = points[i, axis], columns[axis]
            for j in range(len(squares)):
                squares[j] += (place - coordinates[j]) * (place - coordinates[j])
        first = second = np.inf
        for j in range(len(squares)):
            if squares[j] < second:
                if squares[j] < first:
                    second, pairs[i, 1] = first, pairs[i, 0]
                    first, pairs[i, 0] = squares[j], j
                else:
                    second, pairs[i, 1] = squares[j], j
    return pairs


@kernel
def _pull(
    points: FloatArray,
    springs: FloatArray,
    centers: FloatArray,
    k: int,
    radius: float,
    stage: Stage,
) -> None:
    """Move the first `k` centers and stiffen the springs, both in place."""
    d, slack = points.shape[1], radius * (1 - stage.softness)
    pairs = _two_nearest(points, centers)
    forces, stiffness = np.empty((len(centers), d)), np.empty(len(centers))
    steps = np.zeros((k, d))
    for _ in range(_STEPS):
        forces[:] = 0.0
        stiffness[:] = 0.0
        for i in range(len(points)):
            one = other = 0.0
            for axis in range(d):
                one += (points[i, axis] - centers[pairs[i, 0], axis]) ** 2
                other += (points[i, axis] - centers[pairs[i, 1], axis]) ** 2
            owner, length = pairs[i, 0] if one <= other else pairs[i, 1], np.sqrt(min(one, other))
            if length > slack:
                pull = springs[i] * (length - slack) / length
                stiffness[owner] += springs[i]
                for axis in range(d):
                    forces[owner, axis] += pull * (points[i, axis] - centers[owner, axis])
            strain = min(max((length - radius) / (radius - slack), -1.0), 1.0)
            springs[i] = max(springs[i] * (1 + stage.stiffening * strain), 1.0)
        for j in range(k):
            for axis in range(d):
                balance = forces[j, axis] / stiffness[j] if stiffness[j] > 0 else 0.0
                step = _MOMENTUM * steps[j, axis] + _STEP_PART * balance
                steps[j, axis] = min(max(step, -_LONGEST_STEP * radius), _LONGEST_STEP * radius)
                centers[j, axis] += steps[j, axis]
