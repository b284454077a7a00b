"""Demand whose costs are a user's own matrix."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.base.limits import MAX_K
from osmowa.geo.options import Role
from osmowa.placement.coverage.curve import CurvePoint, matrix_curve
from osmowa.placement.coverage.fewest import fewest_columns
from osmowa.placement.frontier import Level
from osmowa.placement.matrices import solve_matrix
from osmowa.study.access.journeys import Gauge, Part, SiteSet
from osmowa.study.placing import Objectives
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import SiteLists, require_near
from osmowa.study.survey import Survey
from osmowa.study.travel.measurement import Measurement

# The lists of sites, in the order in which their columns stand in a `CostMatrix`.
COLUMN_ORDER = (Role.CANDIDATES, Role.FIXED, Role.PLANS)


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """The costs from the demand that counts to all sites. It is also the one `Part` of that demand.

    Attributes:
        rows: The place of each row among all points of the demand.
        starts: The first column of each list in `COLUMN_ORDER`.
    """

    costs: FloatArray
    weights: FloatArray
    rows: IntArray
    starts: IntArray

    def start(self, role: str | None) -> int:
        return int(self.starts[COLUMN_ORDER.index(role)])

    def gauge(self, sets: Sequence[SiteSet]) -> Gauge:
        pool = np.array([self.start(each.role) + row for each in sets for row in each.rows or []])

        def cheapest(places: IntArray) -> tuple[FloatArray, IntArray]:
            block = self.costs[:, pool[places]]
            return block.min(axis=1), block.argmin(axis=1)

        return cheapest


class OnMatrix:
    """A `MeasuredDemand` that can have only its candidates as new sites."""

    summary_eps: float | None = None
    leeway = 1.0

    def __init__(
        self, matrix: CostMatrix, travel: Measurement, survey: Survey, sites: SiteLists
    ) -> None:
        require_near(sites, survey)
        self.survey, self.travel, self._matrix = survey, travel, matrix
        self.count, self.total = len(matrix.weights), float(matrix.weights.sum())
        self._candidates = np.empty((0, 2))
        if Role.CANDIDATES in sites:
            self._candidates = sites[Role.CANDIDATES].coordinates(survey.map_crs)
        self.most_sites = min(MAX_K, len(self._candidates))
        self._costs = matrix.costs[:, : matrix.start(Role.PLANS)]

    def levels(
        self, k: int, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        if k > self.most_sites:
            raise OsmowaError(
                f"k = {k} is more than the {len(self._candidates)} candidates. "
                "Lower k, or allow more sites."
            )
        levels: list[Level] = []
        for name, objective in objectives.items():
            share = deadline.share(1 / (len(objectives) - len(levels)))
            options = self._options(settings.seed, share)
            # Light weights and missed gaps are warned of for the study as a whole.
            with warnings.catch_warnings(action="ignore", category=OsmowaWarning):
                best = solve_matrix(self._costs, k, objective, gap=settings.gap, **options)
            centers, rows = self._candidates[best.chosen], best.chosen.tolist()
            levels.append(Level(name, objective, centers, best.lower_bound, rows, share.passed))
        return levels

    def straight_levels(
        self, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        """A matrix is not compared with straight lines."""
        return []

    def curve(self, within: float, most: int, seed: int, deadline: Deadline) -> list[CurvePoint]:
        return matrix_curve(self._costs, within, most, **self._options(seed, deadline))

    def fewest(
        self, within: float, share: float, seed: int, deadline: Deadline
    ) -> tuple[SiteSet, int]:
        found = fewest_columns(self._costs, within, share, **self._options(seed, deadline))
        rows = found.chosen.tolist()
        return SiteSet(self._candidates[found.chosen], Role.CANDIDATES, rows), found.lower_bound

    def parts(self) -> Iterator[Part]:
        yield self._matrix

    def _options(self, seed: int, deadline: Deadline) -> dict[str, Any]:
        return {
            "weights": self._matrix.weights,
            "fixed": np.arange(len(self._candidates), self._costs.shape[1]),
            "seed": seed,
            "time_limit": max(deadline.seconds_left, 0) if deadline.is_set else None,
        }
