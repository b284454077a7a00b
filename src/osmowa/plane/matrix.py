"""Straight-line distances as a matrix that is never formed whole."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.matrix.selection import Selection
from osmowa.plane.problem import Problem

# Proofs depend on this: a site is passed over only if it is out of reach by more than can round.
_REACH_SLACK = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """A row for each point and a column for each site. It is fastest if neighbours are adjacent."""

    points: FloatArray
    sites: FloatArray
    least_block_rows = 256

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.points), len(self.sites)

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return _distances(self.points[rows], self.sites[columns].T.copy())

    def within(self, rows: IntArray, columns: IntArray, reach: float) -> IntArray:
        """The places in `columns` of the sites within `reach` of the box around the rows."""
        squares = np.zeros(len(columns))
        for places, sites in zip(self.points.take(rows, axis=0).T, self.sites.T, strict=True):
            coordinates = sites[columns]
            gaps = np.maximum(places.min() - coordinates, coordinates - places.max())
            squares += np.maximum(gaps, 0.0) ** 2
        return np.flatnonzero(np.sqrt(squares) <= reach * _REACH_SLACK)


def selection_of(problem: Problem, sites: FloatArray) -> Selection:
    """The problem of choosing among these sites."""
    return Selection(
        costs=DistanceMatrix(problem.points, sites),
        weights=problem.weights,
        k=problem.k,
        objective=problem.objective,
        allowed=np.arange(len(sites)),
        fixed_cost=problem.fixed_distance,
    )


@kernel
def _distances(points: FloatArray, site_columns: FloatArray) -> FloatArray:
    block = np.zeros((len(points), site_columns.shape[1]))
    for i in range(len(points)):
        line = block[i]
        for axis in range(points.shape[1]):
            place, coordinates = points[i, axis], site_columns[axis]
            for j in range(len(line)):
                line[j] += (place - coordinates[j]) * (place - coordinates[j])
        for j in range(len(line)):
            line[j] = np.sqrt(line[j])
    return block
