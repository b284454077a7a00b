"""From the scores of a placement to its answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.options import Role
from osmowa.geo.points import WGS84, Points
from osmowa.matrix.scoreboard import OPTIMAL_GAP
from osmowa.objectives.cover import Cover
from osmowa.objectives.parsing import AnyObjective
from osmowa.objectives.totals import TOTAL_NOISE
from osmowa.placement.frontier import Level
from osmowa.placement.service import Service
from osmowa.placement.solution import gap_between
from osmowa.study.access.journeys import SiteSet
from osmowa.study.access.naming import Naming, with_places
from osmowa.study.access.numbering import site_numbers
from osmowa.study.access.tallies import SiteTally
from osmowa.study.answer import (
    TODAY,
    Access,
    Answer,
    Comparison,
    Layout,
    Outcome,
    Proposal,
    Reach,
    Site,
    TripCosts,
)
from osmowa.study.placing import Placement, sites_of
from osmowa.study.sites import SiteLists

# The shares of the demand that `TripCosts` reports on.
PERCENTILES = (0.9, 0.99)
_CURVE_SHARES = np.linspace(0, 1, 101)
_NO_SITES = SiteSet(np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Score:
    """How one layout serves all demand. The `service` is of the demand that has a way."""

    service: Service
    tally: SiteTally
    leeway: float

    @property
    def total(self) -> float:
        return float(self.service.loads.sum()) + self.tally.unserved

    def cost(self, objective: AnyObjective) -> float:
        unserved = self.tally.unserved
        if isinstance(objective, Cover):
            return self.service.weight_beyond(objective.limit * self.leeway) + unserved
        return math.inf if unserved else self.service.ranking.cost(objective)


def answer_of(
    placement: Placement, scores: Sequence[Score], lists: SiteLists, naming: Naming
) -> Answer:
    """The answer, given a score for each layout.

    The `scores` are of the fixed sites alone if there are any, and then of the placement's
    `shown_sets` and `yardsticks`.

    Raises:
        UnsoundBoundError: If a lower bound lies above its cost.
    """
    levels, plans, rest = placement.levels, placement.plans, iter(scores)
    today_score = None if placement.fixed is None else next(rest)
    level_scores, plan_scores = list(islice(rest, len(levels))), list(islice(rest, len(plans)))
    straight = {level.name: next(rest) for level in placement.straight_levels}

    # Each objective takes the sites of whichever level serves it best.
    best = [_best_for(level, level_scores) for level in levels]
    level_sets, plan_sets = [sites_of(levels[i]) for i in best], [plan.sites for plan in plans]
    layouts = _Layouts(placement, lists)
    level_numbers, plan_numbers = layouts.numbers(level_sets, plan_sets)

    outcomes = []
    for level, index, new, numbers in zip(levels, best, level_sets, level_numbers, strict=True):
        layout = layouts.scored(level.name, new, numbers, level_scores[index])
        outcomes.append(_outcome(placement, level, layout, level_scores[index], straight))
    proposals = []
    for plan, numbers, score in zip(plans, plan_numbers, plan_scores, strict=True):
        rivals = plan.rivals, list(islice(rest, len(plan.rivals)))
        if len(plan.sites) == placement.settings.k:
            rivals = levels, level_scores
        comparisons = _comparisons(score, *rivals, placement.settings.compared_objectives)
        layout = layouts.scored(plan.name, plan.sites, numbers, score)
        proposals.append(Proposal(**vars(layout), comparisons=comparisons))
    answer = Answer(
        settings=placement.settings,
        crs=placement.crs,
        attribution=placement.attribution,
        outcomes=outcomes,
        travel=placement.travel,
        total=scores[0].total,
        noun=naming.noun,
        within=placement.within,
        leeway=placement.leeway,
        today=layouts.scored(TODAY, _NO_SITES, [], today_score) if today_score else None,
        plans=proposals,
        how_many=_how_many(placement, outcomes),
    )
    return with_places(answer, naming)


@dataclass(frozen=True)
class _Layouts:
    """Makes the layouts of one placement."""

    placement: Placement
    lists: SiteLists

    @property
    def fixed(self) -> SiteSet:
        return self.placement.fixed_set or _NO_SITES

    def numbers(
        self, levels: list[SiteSet], plans: list[SiteSet]
    ) -> tuple[list[list[int]], list[list[int]]]:
        """The numbers for the levels and the plans. Without a frontier, the plans choose first."""
        settings = self.placement.settings
        plans_lead = settings.frontier is None
        first, second = (plans, levels) if plans_lead else (levels, plans)
        numbers = site_numbers([each.xy for each in first + second], settings.k, len(self.fixed))
        of_first, of_second = numbers[: len(first)], numbers[len(first) :]
        return (of_second, of_first) if plans_lead else (of_first, of_second)

    def scored(self, name: str, new: SiteSet, numbers: list[int], score: Score) -> Layout:
        if not score.service.loads.any():
            raise OsmowaError(
                f"The matrix has no way from any of the demand to the sites of {name!r}.",
                "Check {site_id}, and that the router was given those sites.",
            )
        first_fixed = self.placement.settings.k + 1
        fixed_numbers = range(first_fixed, first_fixed + len(self.fixed))
        new_sites = self._sites(new, numbers, 0, score, has_losses=True)
        fixed_sites = self._sites(self.fixed, fixed_numbers, len(new), score, name == TODAY)
        return Layout(
            name=name,
            access=self._access(score),
            sites=[*sorted(new_sites, key=lambda site: site.number), *fixed_sites],
            tie_order=numbers,
        )

    def _access(self, score: Score) -> Access:
        service, gains, within = score.service, score.tally.gains, self.placement.within
        p90, p99 = [service.percentile(share) for share in PERCENTILES]
        beyond = None if within is None else score.cost(Cover(within))
        return Access(
            trips=TripCosts(service.mean, p90, p99, service.largest),
            share_within=None if beyond is None else max(0.0, 1 - beyond / score.total),
            curve=[service.percentile(share) for share in _CURVE_SHARES],
            gain=gains.change(slice(None), score.total, within is not None) if gains else None,
            unserved=score.tally.unserved,
        )

    def _sites(
        self, sites: SiteSet, numbers: Sequence[int], first: int, score: Score, has_losses: bool
    ) -> list[Site]:
        """The sites whose labels start at `first`."""
        tally, total, has_limit = score.tally, score.total, self.placement.within is not None
        losses = tally.losses if has_losses else None
        xy = sites.xy.reshape(-1, 2)
        lonlat = Points(xy, self.placement.crs).to_crs(WGS84).xy
        listed = self.lists[Role(sites.role)] if sites.role else None
        made = []
        for index, number in enumerate(numbers):
            label = first + index
            load = float(score.service.loads[label])
            row = sites.rows[index] if sites.rows else None
            (x, y), (lon, lat) = xy[index].tolist(), lonlat[index].tolist()
            site = Site(
                number=number,
                is_fixed=sites.role == Role.FIXED,
                x=x,
                y=y,
                lon=lon,
                lat=lat,
                load=load,
                share=load / total,
                row=row,
                columns=listed.cells(row) if listed and row is not None else {},
                role=sites.role and str(sites.role),
                name=listed.name(row) if listed and row is not None else None,
                mean=float(tally.sums[label]) / load if load else None,
                max=float(tally.largest[label]) if load else None,
                loss=losses.change(slice(label, label + 1), total, has_limit) if losses else None,
            )
            made.append(site)
        return made


def _best_for(level: Level, scores: Sequence[Score]) -> int:
    return int(np.argmin([score.cost(level.objective) for score in scores]))


def _bound(level: Level, cost: float) -> float:
    """The bound of an optimal answer equals its cost, which was added in another order here."""
    bound = level.lower_bound * (1 - TOTAL_NOISE if level.lower_bound > cost else 1)
    gap_between(cost, bound)
    return bound


def _outcome(
    placement: Placement, level: Level, layout: Layout, score: Score, straight: dict[str, Score]
) -> Outcome:
    cost = score.cost(level.objective)
    bound = _bound(level, cost)
    gap = gap_between(cost, bound)
    _warn_of_missed_gap(placement, level, gap)
    names = [each.name for each in placement.levels]
    has_frontier = placement.settings.frontier is not None
    return Outcome(
        **vars(layout),
        p=level.objective.reported_p,
        cost=cost,
        lower_bound=bound,
        gap=gap,
        is_on_frontier=has_frontier and level.name in names[: names.index("center") + 1],
        straight_sites_cost=(
            straight[level.name].cost(level.objective) if level.name in straight else None
        ),
    )


def _comparisons(
    plan: Score, levels: Sequence[Level], scores: Sequence[Score], first: list[str]
) -> list[Comparison]:
    """The plan against each level, those named `first` in front, where it has a finite cost."""
    by_name = {level.name: level for level in levels}
    comparisons = []
    for name in dict.fromkeys([*first, *by_name] if levels else []):
        level = by_name[name]
        cost, best = plan.cost(level.objective), min(each.cost(level.objective) for each in scores)
        if math.isfinite(cost):
            comparisons.append(Comparison(name, cost, best, _bound(level, best)))
    return comparisons


def _how_many(placement: Placement, outcomes: Sequence[Outcome]) -> list[Reach]:
    """The placement's curve. From k on, it is no lower than the best of the outcomes."""
    reached = max((outcome.access.share_within or 0.0 for outcome in outcomes), default=0.0)
    rows = []
    for point in placement.curve:
        share = max(point.share, reached) if point.k >= placement.settings.k else point.share
        gap_between(point.most + TOTAL_NOISE, share)
        if point.k or placement.fixed is not None:
            rows.append(Reach(point.k, share, max(point.most, share)))
    return rows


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
    if placement.summary_eps and not isinstance(level.objective, Cover):
        advice.append(
            f"In shards the search runs on a summary, whose error of {placement.summary_eps:.2%} "
            "comes off every bound and so is a floor under the gap. Lower {eps}, or set {shards=1}."
        )
    warn(finding, " ".join(advice) or "Every method has been tried, so more time would not help.")
