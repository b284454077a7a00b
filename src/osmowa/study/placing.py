"""From demand and sites to an answer: search, then score on all points.

`answer_in_memory` does both at once. The workflow calls `place`, scores the placement shard by
shard, and then calls `answer_of`.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.coresets.merging import bound_behind_summary
from osmowa.geo.options import Role
from osmowa.geo.points import WGS84, Points
from osmowa.objectives.parsing import parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.objectives.totals import TOTAL_NOISE
from osmowa.placement.frontier import Level, best_for_each, frontier_objectives, trace_frontier
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.service import Service
from osmowa.placement.solution import gap_between
from osmowa.placement.solve import as_problem
from osmowa.study.answer import Answer, Distances, Outcome, Site
from osmowa.study.demand import Demand
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import SiteLists
from osmowa.study.survey import joined_credits

# The shares of the demand that `Distances` reports on.
PERCENTILES = (0.9, 0.99)


@dataclass(frozen=True, eq=False)
class Placement:
    """The centers that a search found for each objective, before they are scored on all points."""

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    fixed: FloatArray | None
    levels: list[Level]

    def with_fixed(self, level: Level) -> FloatArray:
        """A level's new centers, followed by the fixed ones."""
        return level.centers if self.fixed is None else np.concatenate((level.centers, self.fixed))

    @property
    def decisive_ranks(self) -> list[float]:
        """The ranks at which the distances must be exact, for every level's cost to be exact."""
        return [rank for level in self.levels for rank in level.objective.knots[1:]]


def answer_in_memory(demand: Demand, sites: SiteLists, settings: SolveSettings) -> Answer:
    """The answer for demand whose real points are all at hand."""
    placement, points = place(demand, sites, settings), demand.points
    services = [
        Service.of(points.xy, points.weights, placement.with_fixed(level))
        for level in placement.levels
    ]
    return answer_of(placement, services, sites)


def place(
    demand: Demand, sites: SiteLists, settings: SolveSettings, profile: Ranking | None = None
) -> Placement:
    """Search for each objective's centers, and bound its optimum on the real points.

    `profile` is a lower bound for these points and k centers with none fixed, if one is at hand.
    """
    deadline, points = Deadline.after(settings.time_limit), demand.points
    for role, each in sites.items():
        each.require_near(Points(demand.survey.outline, demand.survey.map_crs), role)
    positions = {role: each.coordinates(points.crs) for role, each in sites.items()}
    fixed, candidates = positions.get(Role.FIXED), positions.get(Role.CANDIDATES)
    problem = as_problem(points.xy, settings.k, "median", points.weights, fixed, candidates)
    total = float(problem.weights.sum())
    # This is the only place where p is derived from the total weight.
    objectives = {name: parse_objective(name, total) for name in _objective_names(settings, total)}
    _warn_of_surprises(demand, settings, total)
    levels = trace_frontier(
        problem, objectives, settings.seed, deadline, profile if fixed is None else None
    )
    if demand.summary_eps:
        levels = [
            replace(level, lower_bound=bound_behind_summary(level.lower_bound, demand.summary_eps))
            for level in levels
        ]
    accounts = [demand.survey.account, *(each.account for each in sites.values())]
    attribution = joined_credits(account.attribution for account in accounts)
    return Placement(settings, points.crs, attribution, fixed, levels)


def answer_of(placement: Placement, services: Sequence[Service], sites: SiteLists) -> Answer:
    """The answer, given how each level's centers serve all points.

    Raises:
        UnsoundBoundError: If a lower bound lies above its cost.
    """
    outcomes = []
    for level, service in best_for_each(placement.levels, services):
        cost, bound = service.ranking.cost(level.objective), level.lower_bound
        if bound > cost:
            # The bound of an optimal answer equals its cost, which was added in another order here.
            bound *= 1 - TOTAL_NOISE
        p90, p99 = [service.percentile(share) for share in PERCENTILES]
        outcome = Outcome(
            objective=level.name,
            p=level.objective.reported_p,
            cost=cost,
            lower_bound=bound,
            gap=gap_between(cost, bound),
            distances=Distances(service.mean, p90, p99, service.largest),
            sites=_sites_of(placement, level, service.loads, sites),
        )
        outcomes.append(outcome)
    return Answer(placement.settings, placement.crs, placement.attribution, outcomes)


def _objective_names(settings: SolveSettings, total: float) -> list[str]:
    if settings.frontier is None:
        return settings.objectives
    return [*frontier_objectives(settings.frontier, total), *settings.objectives]


def _warn_of_surprises(demand: Demand, settings: SolveSettings, total: float) -> None:
    points, count = demand.points, demand.survey.account.points
    if demand.summary_eps is None:
        warn_of_far_points(points.xy)
    else:
        warn_of_far_points(points.xy, points.weights * (count / total))
    # Light weights also drop levels from the frontier, so it is taken as if each point weighed 1.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name in _objective_names(settings, count):
            warn_of_light_weights(name, total, count)
    if caught:
        warnings.warn(caught[0].message, stacklevel=3)


def _sites_of(
    placement: Placement, level: Level, loads: FloatArray, lists: SiteLists
) -> list[Site]:
    xy, k, total = placement.with_fixed(level), len(level.centers), loads.sum()
    lonlat = Points(xy, placement.crs).to_crs(WGS84).xy
    sites = []
    for index, load in enumerate(loads):
        is_fixed = index >= k
        row, columns = None, {}
        if is_fixed:
            row = index - k
            columns = lists[Role.FIXED].cells(row)
        elif level.chosen is not None:
            row = level.chosen[index]
            columns = lists[Role.CANDIDATES].cells(row)
        x, y = xy[index].tolist()
        lon, lat = lonlat[index].tolist()
        site = Site(
            number=index + 1,
            is_fixed=is_fixed,
            x=x,
            y=y,
            lon=lon,
            lat=lat,
            load=float(load),
            share=float(load / total),
            row=row,
            columns=columns,
        )
        sites.append(site)
    return sites
