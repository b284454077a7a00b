"""From demand and sites to a placement: the search for each objective, and for the user's plans.

`osmowa.study.access.scoring` then scores the placement on all points.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.limits import MAX_K
from osmowa.geo.options import Role
from osmowa.objectives.cover import Cover, parse_limit, value_and_unit
from osmowa.objectives.parsing import AnyObjective, parse_any_objective
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.placement.coverage.curve import CurvePoint
from osmowa.placement.frontier import Level, frontier_objectives
from osmowa.plane.distances import nearest_distance
from osmowa.study.access.journeys import Part, SiteSet
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import SiteLists
from osmowa.study.survey import Survey, joined_credits
from osmowa.study.travel.measurement import SECONDS, UNIT_NAMES, Measurement

# The share of a time limit that goes to the straight-line sites. The rest is for the roads.
_STRAIGHT_SHARE = 0.25
# The curve of how many sites are needed gets as much of a time limit as so many objectives.
_CURVE_TURNS = 2
# That curve goes up to twice k, and at least to so many sites.
_CURVE_SITES = 50
# A plan's site within so many metres of a fixed one is that site.
_SAME_SITE_METRES = 1.0
# A limit of up to so many seconds or metres was likely meant as minutes or kilometres.
_DOUBTFUL_LIMIT = 60

Objectives = Mapping[str, AnyObjective]


class MeasuredDemand(Protocol):
    """Demand with its way to measure and its allowed sites: all that a search needs.

    Attributes:
        summary_eps: If searches run on a summary of the points, its proven error.
        count: How many real points count. They weigh `total`.
        most_sites: The largest k that can be placed.
        leeway: As in `Placement`.
    """

    survey: Survey
    travel: Measurement
    summary_eps: float | None
    count: int
    total: float
    most_sites: int
    leeway: float

    def levels(
        self, k: int, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        """The best `k` sites found for each objective, with a bound for the real points."""

    def straight_levels(
        self, objectives: Objectives, settings: SolveSettings, deadline: Deadline
    ) -> list[Level]:
        """What straight lines would choose, for those objectives that they can measure."""

    def curve(self, within: float, most: int, seed: int, deadline: Deadline) -> list[CurvePoint]:
        """The share within a limit for each number of new sites, up to `most`."""

    def fewest(
        self, within: float, share: float, seed: int, deadline: Deadline
    ) -> tuple[SiteSet, int]:
        """The fewest sites found that reach a share, and a number that no fewer can."""

    def parts(self) -> Iterator[Part]:
        """The points, to be scored."""


@dataclass(frozen=True, eq=False)
class PlacedPlan:
    """A plan's new sites. `rivals` are the best as many, unless the levels have as many."""

    name: str
    sites: SiteSet
    rivals: list[Level] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Placement:
    """The sites that a search found for each objective, before they are scored on all points.

    Attributes:
        summary_eps: If the search ran on a summary of the points, its proven error.
        straight_levels: What straight lines would choose for the levels, if that was asked.
        within: The settings' limit, or else that of a ``cover:`` objective, in the unit of costs.
        leeway: A cost is within a limit up to this multiple of it, since sums along roads round.
    """

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    fixed: FloatArray | None
    levels: list[Level]
    travel: Measurement
    summary_eps: float | None = None
    straight_levels: list[Level] = field(default_factory=list)
    plans: list[PlacedPlan] = field(default_factory=list)
    within: float | None = None
    leeway: float = 1.0
    curve: list[CurvePoint] = field(default_factory=list)

    @property
    def fixed_set(self) -> SiteSet | None:
        if self.fixed is None:
            return None
        return SiteSet(self.fixed, Role.FIXED, list(range(len(self.fixed))))

    @property
    def shown_sets(self) -> list[SiteSet]:
        """The new sites that an answer lists: those of each level, and then of each plan."""
        return [*map(sites_of, self.levels), *(plan.sites for plan in self.plans)]

    @property
    def yardsticks(self) -> list[Level]:
        """The levels of which an answer gives only the cost."""
        return [*self.straight_levels, *(level for plan in self.plans for level in plan.rivals)]


def sites_of(level: Level) -> SiteSet:
    return SiteSet(level.centers, None if level.chosen is None else Role.CANDIDATES, level.chosen)


def place(demand: MeasuredDemand, sites: SiteLists, settings: SolveSettings) -> Placement:
    """Search for each objective's sites, and bound its optimum on the real points."""
    deadline, survey, travel = Deadline.after(settings.time_limit), demand.survey, demand.travel
    within = limit_of(settings, travel)
    objectives = objectives_for(settings, demand.total, demand.count, travel.unit)
    if within is None:
        limits = (each.limit for each in objectives.values() if isinstance(each, Cover))
        within = next(limits, None)
    plans = planned_sites(sites, settings.plans, survey.map_crs)
    rival_objectives = {name: objectives[name] for name in settings.compared_objectives}
    if plans and not settings.k:
        settings = replace(settings, k=len(plans[settings.plans[0]]))
        objectives = objectives if settings.k <= demand.most_sites else {}
    rival_sizes = _rival_sizes(plans, settings.k, demand.most_sites) if rival_objectives else []

    straight_levels = []
    if settings.compare_straight:
        share = deadline.share(_STRAIGHT_SHARE)
        straight_levels = demand.straight_levels(objectives, settings, share)
    turns_left = len(objectives) + len(rival_sizes) * len(rival_objectives)
    turns_left += _CURVE_TURNS if settings.how_many else 0

    def search(k: int, wanted: Objectives) -> list[Level]:
        nonlocal turns_left
        share = deadline.share(len(wanted) / turns_left)
        turns_left -= len(wanted)
        return demand.levels(k, wanted, settings, share)

    levels = search(settings.k, objectives) if objectives else []
    rivals = {size: search(size, rival_objectives) for size in rival_sizes}
    curve = []
    if settings.how_many and within is not None:
        most = min(max(_CURVE_SITES, 2 * settings.k), MAX_K)
        curve = demand.curve(within, most, settings.seed, deadline)
    accounts = [survey.account, *(each.account for each in sites.values())]
    return Placement(
        settings=settings,
        crs=survey.map_crs,
        attribution=joined_credits([*(each.attribution for each in accounts), travel.attribution]),
        fixed=sites[Role.FIXED].coordinates(survey.map_crs) if Role.FIXED in sites else None,
        levels=levels,
        travel=travel,
        summary_eps=demand.summary_eps,
        straight_levels=straight_levels,
        plans=[PlacedPlan(name, new, rivals.get(len(new), [])) for name, new in plans.items()],
        within=within,
        leeway=demand.leeway,
        curve=curve,
    )


def limit_of(settings: SolveSettings, travel: Measurement) -> float | None:
    """The settings' `within`, in the unit of costs."""
    if settings.within is None:
        return None
    limit, unit = value_and_unit(settings.within)
    if unit is None and 0 < limit <= _DOUBTFUL_LIMIT:
        larger = "min" if travel.unit == SECONDS else "km"
        warn(
            f"The limit {settings.within} has no unit, so it is {UNIT_NAMES[travel.unit]}.",
            f"Write {{within={limit:g}{larger}}} if that was meant.",
        )
    return parse_limit(settings.within, travel.unit)


def objectives_for(
    settings: SolveSettings, total: float, count: int, unit: str
) -> dict[str, AnyObjective]:
    """The objectives by name, for `count` real points that weigh `total`.

    This is the only place where p is derived from the total weight.
    """
    names = _objective_names(settings, total)
    objectives = {name: parse_any_objective(name, total, unit) for name in names}
    # Light weights also drop levels from the frontier, so it is taken as if each point weighed 1.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name in _objective_names(settings, count):
            warn_of_light_weights(name, total, count)
    if caught:
        warnings.warn(caught[0].message, stacklevel=3)
    return objectives


def planned_sites(sites: SiteLists, names: list[str], crs: CRS) -> dict[str, SiteSet]:
    """The new sites of each plan. A plan may list the fixed sites too, as osmowa's own files do."""
    if not names:
        return {}
    listed = sites[Role.PLANS]
    xy = listed.coordinates(crs)
    is_new = np.ones(len(xy), bool)
    if Role.FIXED in sites:
        is_new = nearest_distance(xy, sites[Role.FIXED].coordinates(crs)) > _SAME_SITE_METRES
    plans = {}
    for name, rows in zip(names, listed.part_rows, strict=True):
        new = [row for row in rows if is_new[row]]
        if not new:
            raise OsmowaError(
                f"Every site of the plan {name!r} is a fixed site, so it would change nothing.",
                "List the new sites in it, or leave out {fixed}.",
            )
        plans[name] = SiteSet(xy[new], Role.PLANS, new)
    return plans


def _objective_names(settings: SolveSettings, total: float) -> list[str]:
    if settings.frontier is None:
        return settings.objectives
    return [*frontier_objectives(settings.frontier, total), *settings.objectives]


def _rival_sizes(plans: Mapping[str, SiteSet], k: int, most_sites: int) -> list[int]:
    """The numbers of sites, apart from `k`, for which the best plan must be searched."""
    for name, new in plans.items():
        if len(new) > most_sites:
            warn(
                f"The plan {name!r} is not compared with the best of as many sites: it has "
                f"{len(new):,}, and at most {most_sites:,} can be placed.",
                "Allow more {candidates}." if most_sites < MAX_K else "",
            )
    return sorted({len(new) for new in plans.values() if len(new) <= most_sites} - {k})
