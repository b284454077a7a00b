"""One placement problem, as the searches and the bounds see it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.objectives.ordered import Objective
from osmowa.objectives.totals import covers_total
from osmowa.plane.costs import cost_of
from osmowa.plane.distances import UNSERVED, nearest_distance


@dataclass(frozen=True, eq=False)
class Problem:
    """Place `k` centers for weighted points.

    Attributes:
        fixed: Centers that exist already, if any.
        candidates: The only places allowed for the new ones, if any: distinct, and sorted.
        candidate_rows: The row that each candidate had as the user gave them.
    """

    points: FloatArray
    weights: FloatArray
    k: int
    objective: Objective
    fixed: FloatArray | None = None
    candidates: FloatArray | None = None
    candidate_rows: IntArray | None = None

    @cached_property
    def fixed_distance(self) -> FloatArray:
        """Each point's distance to the nearest fixed center; infinite without one."""
        if self.fixed is None:
            return np.full(len(self.points), np.inf)
        return nearest_distance(self.points, self.fixed)

    @cached_property
    def is_sum(self) -> bool:
        """Whether every distance counts alike, as for the median, so that none need be ranked."""
        return covers_total(self.objective.p or 0, self.weights.sum())

    @cached_property
    def search_weights(self) -> FloatArray:
        """The weights that a search should heed: k-center heeds none."""
        return np.ones_like(self.weights) if self.objective.is_center else self.weights

    def on(self, points: FloatArray, weights: FloatArray) -> "Problem":
        """The same problem on other points, such as a summary of these."""
        return replace(self, points=points, weights=weights)

    def with_fixed(self, centers: FloatArray) -> FloatArray:
        """The new centers, followed by the fixed ones."""
        return centers if self.fixed is None else np.concatenate((centers, self.fixed))

    def chosen(self, centers: FloatArray) -> IntArray | None:
        """Each center's row among the candidates as the user gave them; None without any."""
        if self.candidates is None or self.candidate_rows is None:
            return None
        first_column = self.candidates[:, 0]
        starts = np.searchsorted(first_column, centers[:, 0], side="left")
        stops = np.searchsorted(first_column, centers[:, 0], side="right")
        rows = np.empty(len(centers), np.int64)
        for j, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            is_equal = (self.candidates[start:stop] == centers[j]).all(axis=1)
            (rows[j],) = self.candidate_rows[start:stop][is_equal]
        return rows

    def distances(self, centers: FloatArray) -> FloatArray:
        """Each point's distance to its nearest center, new or fixed."""
        return np.minimum(nearest_distance(self.points, centers), self.fixed_distance)

    def cost(self, centers: FloatArray) -> float:
        """The exact cost of the new `centers`."""
        served = UNSERVED if self.fixed is None else self.fixed_distance
        cost = cost_of(self.points, self.weights, centers, self.objective.normalised(), served)
        return self.objective.restored(cost)
