"""From demand and sites to an answer: search, then score on all points.

`answer_in_memory` does both at once. The workflow calls `place`, scores the placement shard by
shard, and then calls `answer_of`.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import warn
from osmowa.coresets.merging import bound_behind_summary, gap_on_summary
from osmowa.geo.options import Role
from osmowa.geo.points import WGS84, Points
from osmowa.matrix.scoreboard import OPTIMAL_GAP
from osmowa.network.travel import Travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.objectives.totals import TOTAL_NOISE
from osmowa.placement.frontier import Level, best_for_each, frontier_objectives, trace_frontier
from osmowa.placement.measures import measure_for
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.service import Service, Trips
from osmowa.placement.solution import gap_between
from osmowa.placement.solve import as_problem
from osmowa.study.answer import Answer, Outcome, Site, TripCosts
from osmowa.study.demand import Demand
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import ROLE_TITLES, SiteLists
from osmowa.study.survey import Survey, joined_credits
from osmowa.study.travel.measurement import Measurement

# The shares of the demand that `TripCosts` reports on.
PERCENTILES = (0.9, 0.99)
# The share of a time limit that goes to the straight-line sites. The rest is for the roads.
_STRAIGHT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Placement:
    """The centers that a search found for each objective, before they are scored on all points.

    Attributes:
        summary_eps: If the search ran on a summary of the points, its proven error.
        straight_levels: What straight lines would choose for each level, if that was asked.
    """

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    fixed: FloatArray | None
    levels: list[Level]
    travel: Measurement
    summary_eps: float | None = None
    straight_levels: list[Level] = field(default_factory=list)

    def with_fixed(self, level: Level) -> FloatArray:
        """A level's new centers, followed by the fixed ones."""
        return level.centers if self.fixed is None else np.concatenate((level.centers, self.fixed))

    def trips(self, points: Points, roads: Travel | None) -> Iterator[Trips]:
        """The trips of some points for each of the `levels`, and then of the `straight_levels`."""
        measure = measure_for(roads)
        for level in (*self.levels, *self.straight_levels):
            yield Trips.of(measure, points.xy, points.weights, self.with_fixed(level))

    @property
    def decisive_ranks(self) -> list[float]:
        """The ranks at which the distances must be exact, for every level's cost to be exact."""
        return [rank for level in self.levels for rank in level.objective.knots[1:]]


def answer_in_memory(
    demand: Demand, sites: SiteLists, settings: SolveSettings, roads: Travel | None = None
) -> Answer:
    """The answer for demand whose real points are all at hand."""
    placement = place(demand, sites, settings, roads)
    services = [Service.of(trips) for trips in placement.trips(demand.points, roads)]
    return answer_of(placement, services, sites)


def place(
    demand: Demand,
    sites: SiteLists,
    settings: SolveSettings,
    roads: Travel | None = None,
    profile: Ranking | None = None,
) -> Placement:
    """Search for each objective's centers, and bound its optimum on the real points.

    `profile` is a lower bound for these points and k centers with none fixed, if one is at hand.
    """
    deadline, points = Deadline.after(settings.time_limit), demand.points
    measure, summary_eps = measure_for(roads), demand.summary_eps
    fixed, candidates = site_positions(sites, demand.survey, points.crs)
    for role, each in sites.items():
        measure.check_sites(each.coordinates(points.crs), ROLE_TITLES[role])
    problem = as_problem(points.xy, settings.k, "median", points.weights, fixed, candidates)
    total = float(problem.weights.sum())
    objectives = objectives_for(settings, total, demand.count)
    if roads is None:
        counts = None if summary_eps is None else points.weights * (demand.count / total)
        warn_of_far_points(points.xy, counts)
    straight_levels = []
    if settings.compare_straight:
        share = deadline.share(_STRAIGHT_SHARE)
        straight_levels = trace_frontier(problem, objectives, settings.seed, share)
    gap = settings.gap
    if gap is not None and summary_eps:
        gap = gap_on_summary(gap, summary_eps)
    levels = trace_frontier(
        problem, objectives, settings.seed, deadline, profile if fixed is None else None, gap, roads
    )
    if summary_eps:
        levels = [
            replace(level, lower_bound=bound_behind_summary(level.lower_bound, summary_eps))
            for level in levels
        ]
    return Placement(
        settings=settings,
        crs=points.crs,
        attribution=credits_of(demand.survey, sites, demand.travel),
        fixed=fixed,
        levels=levels,
        travel=demand.travel,
        summary_eps=summary_eps,
        straight_levels=straight_levels,
    )


def answer_of(placement: Placement, services: Sequence[Service], sites: SiteLists) -> Answer:
    """The answer, given the service of all points for each of `Placement.trips`.

    Raises:
        UnsoundBoundError: If a lower bound lies above its cost.
    """
    count, outcomes = len(placement.levels), []
    own_services, straight_services = services[:count], services[count:]
    for index, (level, service) in enumerate(best_for_each(placement.levels, own_services)):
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
            trips=TripCosts(service.mean, p90, p99, service.largest),
            sites=_sites_of(placement, level, service.loads, sites),
        )
        if straight_services:
            straight_cost = straight_services[index].ranking.cost(level.objective)
            outcome = replace(outcome, straight_sites_cost=straight_cost)
        _warn_of_missed_gap(placement, level, outcome.gap)
        outcomes.append(outcome)
    return Answer(
        placement.settings, placement.crs, placement.attribution, outcomes, placement.travel
    )


def site_positions(
    sites: SiteLists, survey: Survey, crs: CRS
) -> tuple[FloatArray | None, FloatArray | None]:
    """The coordinates of the fixed sites and of the candidates, checked to be near the demand."""
    for role, each in sites.items():
        each.require_near(Points(survey.outline, survey.map_crs), role)
    positions = {role: each.coordinates(crs) for role, each in sites.items()}
    return positions.get(Role.FIXED), positions.get(Role.CANDIDATES)


def objectives_for(settings: SolveSettings, total: float, count: int) -> dict[str, Objective]:
    """The objectives by name, for `count` real points that weigh `total`.

    This is the only place where p is derived from the total weight.
    """
    objectives = {name: parse_objective(name, total) for name in _objective_names(settings, total)}
    # Light weights also drop levels from the frontier, so it is taken as if each point weighed 1.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name in _objective_names(settings, count):
            warn_of_light_weights(name, total, count)
    if caught:
        warnings.warn(caught[0].message, stacklevel=3)
    return objectives


def credits_of(survey: Survey, sites: SiteLists, travel: Measurement) -> str | None:
    """Whom an answer must credit."""
    accounts = [survey.account, *(each.account for each in sites.values())]
    return joined_credits([*(account.attribution for account in accounts), travel.attribution])


def _objective_names(settings: SolveSettings, total: float) -> list[str]:
    if settings.frontier is None:
        return settings.objectives
    return [*frontier_objectives(settings.frontier, total), *settings.objectives]


def _warn_of_missed_gap(placement: Placement, level: Level, proved: float) -> None:
    asked = placement.settings.gap
    if asked is None or proved <= asked + 2 * OPTIMAL_GAP:
        return
    finding = (
        f"{level.name}: the proven gap is {100 * proved:.3g}%, not the {100 * asked:g}% asked for."
    )
    advice = []
    if level.is_cut_short:
        advice.append("The time limit passed first. Raise {time_limit} to prove more.")
    if placement.summary_eps:
        advice.append(
            f"In shards the search runs on a summary, whose error of {placement.summary_eps:.2%} "
            "comes off every bound and so is a floor under the gap. Lower {eps}, or set {shards=1}."
        )
    warn(finding, " ".join(advice) or "Every method has been tried, so more time would not help.")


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
