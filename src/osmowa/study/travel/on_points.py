"""Demand as points, which travel on roads or in straight lines."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from osmowa.base.deadline import Deadline
from osmowa.base.limits import MAX_K
from osmowa.coresets.merging import bound_behind_summary, gap_on_summary
from osmowa.geo.options import Role
from osmowa.geo.points import Points
from osmowa.network.travel import Travel
from osmowa.objectives.cover import Cover, refuse_summary
from osmowa.objectives.ranking import Ranking
from osmowa.placement.coverage.curve import CurvePoint, coverage_curve
from osmowa.placement.coverage.fewest import fewest_sites
from osmowa.placement.frontier import Level, trace_frontier
from osmowa.placement.measures import measure_for
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.solve import as_problem
from osmowa.plane.problem import Problem
from osmowa.study.access.journeys import Part, SiteSet, parts_of
from osmowa.study.demand import Demand
from osmowa.study.placing import Objectives
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import ROLE_TITLES, SiteLists, require_near
from osmowa.study.travel.measurement import METRES


class OnPoints:
    """A `MeasuredDemand` of points.

    Args:
        profile: A lower bound for these points and the settings' k with none fixed, if at hand.
        load_real: If the demand is a summary, gives the real points. A summary proves nothing of
            who is within a limit, so questions of coverage need those.
    """

    def __init__(
        self,
        demand: Demand,
        sites: SiteLists,
        roads: Travel | None = None,
        profile: Ranking | None = None,
        load_real: Callable[[], Points] | None = None,
    ) -> None:
        self.survey, self.travel, self.count = demand.survey, demand.travel, demand.count
        self.summary_eps, self.leeway = demand.summary_eps, measure_for(roads).leeway
        self._points, self._roads, self._load_real = demand.points, roads, load_real
        self._is_coreset = demand.is_coreset
        weights = demand.points.columns.get("weight")
        self.total = float(len(demand.points) if weights is None else weights.sum())

        require_near(sites, demand.survey)
        positions = {role: each.coordinates(demand.points.crs) for role, each in sites.items()}
        for role, xy in positions.items():
            measure_for(roads).check_sites(xy, ROLE_TITLES[role])
        self._fixed, self._candidates = positions.get(Role.FIXED), positions.get(Role.CANDIDATES)
        self._profile = profile if self._fixed is None else None
        if roads is None:
            is_summary = weights is not None and self.summary_eps is not None
            counts = demand.points.weights * (self.count / self.total) if is_summary else None
            warn_of_far_points(demand.points.xy, counts)
        self.most_sites = MAX_K
        if self._candidates is not None:
            self.most_sites = min(MAX_K, len(np.unique(self._candidates, axis=0)))

    def levels(
        self, k: int, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        seed, gap, eps = settings.seed, settings.gap, self.summary_eps
        problem = self._problem(self._points, k)
        profile = self._profile if k == settings.k else None
        if any(isinstance(each, Cover) for each in objectives.values()):
            self._require_real()
        if not eps:
            return trace_frontier(problem, objectives, seed, deadline, profile, gap, self._roads)

        covers = {name: each for name, each in objectives.items() if isinstance(each, Cover)}
        ordered = {name: each for name, each in objectives.items() if name not in covers}
        share = deadline.share(len(ordered) / len(objectives))
        tighter = None if gap is None else gap_on_summary(gap, eps)
        levels = {
            level.name: replace(level, lower_bound=bound_behind_summary(level.lower_bound, eps))
            for level in trace_frontier(
                problem, ordered, seed, share, profile, tighter, self._roads
            )
        }
        if covers:
            problem = self._problem(self._real, k)
            found = trace_frontier(problem, covers, seed, deadline, None, gap, self._roads)
            levels |= {level.name: level for level in found}
        return [levels[name] for name in objectives]

    def straight_levels(
        self, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        if self.travel.unit != METRES:
            objectives = {n: each for n, each in objectives.items() if not isinstance(each, Cover)}
        problem = self._problem(self._points, settings.k)
        return trace_frontier(problem, objectives, settings.seed, deadline)

    def curve(self, within: float, most: int, seed: int, deadline: Deadline) -> list[CurvePoint]:
        return coverage_curve(self._real.xy, within, most, **self._options(seed, deadline))

    def fewest(
        self, within: float, share: float, seed: int, deadline: Deadline
    ) -> tuple[SiteSet, int]:
        found = fewest_sites(self._real.xy, within, share, **self._options(seed, deadline))
        if found.chosen is None:
            return SiteSet(found.centers), found.lower_bound
        return SiteSet(found.centers, Role.CANDIDATES, found.chosen.tolist()), found.lower_bound

    def parts(self) -> Iterator[Part]:
        return parts_of(self._points, self._roads)

    @cached_property
    def _real(self) -> Points:
        self._require_real()
        return self._load_real() if self.summary_eps and self._load_real else self._points

    def _require_real(self) -> None:
        if self._is_coreset or (self.summary_eps and self._load_real is None):
            refuse_summary("Coverage")

    def _problem(self, points: Points, k: int) -> Problem:
        weights = points.columns.get("weight")
        return as_problem(points.xy, k, "median", weights, self._fixed, self._candidates)

    def _options(self, seed: int, deadline: Deadline) -> dict[str, Any]:
        return {
            "weights": self._real.columns.get("weight"),
            "fixed": self._fixed,
            "candidates": self._candidates,
            "travel": self._roads,
            "seed": seed,
            "time_limit": max(deadline.seconds_left, 0) if deadline.is_set else None,
        }
