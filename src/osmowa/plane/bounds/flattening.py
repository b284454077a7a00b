"""Bring a problem down to three dimensions, where the bounds work.

A projection only shortens distances, so a lower bound for its image holds for the problem.
"""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.plane.cells import ROUNDOFF
from osmowa.plane.problem import Problem

# The axes are fitted to about so many points. Any axes are sound; better ones lose less.
_SAMPLE = 20_000

# The proof depends on this: computed axes are not quite orthonormal, so they are shortened.
_SHORTENING = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Flattening:
    """The projection on the three principal axes; up to three dimensions, no change at all.

    Attributes:
        blur: The most by which rounding in the projection can lengthen a distance.
    """

    origin: FloatArray
    basis: FloatArray | None = None
    blur: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Flattening":
        sample = problem.points[:: 1 + len(problem.points) // _SAMPLE]
        origin, d = sample.mean(axis=0), sample.shape[1]
        if d <= 3:
            return cls(origin)
        scatter = (sample - origin).T @ (sample - origin)
        axes = np.linalg.eigh(scatter).eigenvectors[:, -3:]
        arrays = (problem.points, problem.fixed, problem.candidates)
        farthest = max(np.abs(array - origin).max() for array in arrays if array is not None)
        return cls(origin, axes * _SHORTENING, blur=8 * ROUNDOFF * d * d * farthest)

    def points(self, points: FloatArray) -> FloatArray:
        return points if self.basis is None else (points - self.origin) @ self.basis

    def problem(self, problem: Problem) -> Problem:
        fixed, candidates = (
            None if sites is None else self.points(sites)
            for sites in (problem.fixed, problem.candidates)
        )
        return replace(
            problem, points=self.points(problem.points), fixed=fixed, candidates=candidates
        )
