"""What ``osmowa coreset`` and ``osmowa solve`` do."""

import math
from collections.abc import Mapping
from dataclasses import asdict, astuple
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from osmowa.base.errors import OsmowaError
from osmowa.cli.points import account_data, demand_data, demand_lines
from osmowa.cli.summary import Summary
from osmowa.cli.travel import RoadFlags
from osmowa.geo.crs import DEGREES
from osmowa.geo.options import Role
from osmowa.report.numbers import amount, more_or_less, percent_at_most, trip_cost
from osmowa.study.answer import Outcome, write_sites
from osmowa.study.coresets import proven_coreset, save_coreset
from osmowa.study.demand import Demand, read_demand
from osmowa.study.placing import answer_in_memory
from osmowa.study.records import as_json
from osmowa.study.settings import CoresetSettings, Selection, SolveSettings
from osmowa.study.sites import ROLE_TITLES, load_sites
from osmowa.study.sources import download_missing, require_apart
from osmowa.study.travel.measurement import Measurement

if TYPE_CHECKING:
    from osmowa.study.roads import Roads


def make_coreset(
    selection: Selection, crs: str, flags: RoadFlags | None, settings: CoresetSettings, output: Path
) -> Summary:
    if flags and crs.lower() == DEGREES:
        raise OsmowaError("Roads are measured in metres.", "Leave out {crs=degrees}.")
    _get_sources([selection], flags, output)
    demand, roads = _demand_and_roads(selection, crs, flags)
    account, metric = demand.survey.account, demand.survey.metric
    coreset = proven_coreset(demand, settings, roads)
    save_coreset(output, coreset, metric.crs, account.attribution, asdict(settings), demand.travel)
    proven = math.inf if coreset.certified_eps is None else coreset.certified_eps
    data = {
        **demand_data(account, metric),
        "travel": as_json(demand.travel),
        **asdict(settings),
        "size": len(coreset),
        "certified_eps": coreset.certified_eps,
        "output": str(output),
    }
    lines = [
        *demand_lines(account, metric),
        str(demand.travel),
        f"{demand.count:,} points became {len(coreset):,}. The proven error is "
        f"{percent_at_most(proven)}, for every objective and any {settings.k} sites.",
        f"Wrote {output}.",
    ]
    return Summary(data, lines)


def place_sites(
    selection: Selection,
    crs: str,
    site_selections: Mapping[Role, list[Selection]],
    flags: RoadFlags | None,
    settings: SolveSettings,
    output: Path | None,
) -> Summary:
    if crs.lower() == DEGREES:
        raise OsmowaError("Sites are placed in metres.", "Leave out {crs=degrees}.")
    _get_sources([selection, *chain.from_iterable(site_selections.values())], flags, output)
    demand, roads = _demand_and_roads(selection, crs, flags)
    sites = {role: load_sites(role, each) for role, each in site_selections.items() if each}
    answer = answer_in_memory(demand, sites, settings, roads)
    (outcome,) = answer.outcomes
    account, metric = demand.survey.account, demand.survey.metric
    data = {
        **demand_data(account, metric),
        **{str(role): account_data(each.account) for role, each in sites.items()},
        "travel": as_json(answer.travel),
        "k": settings.k,
        "seed": settings.seed,
        **outcome.figures(answer.travel),
        "sites": [
            {**outcome.properties(site), "lon": site.lon, "lat": site.lat} for site in outcome.sites
        ],
        "output": str(output) if output else None,
    }
    lines = demand_lines(account, metric)
    lines += [f"{ROLE_TITLES[role]}: {each.account}" for role, each in sites.items()]
    lines += [
        str(answer.travel),
        "",
        *_figure_lines(outcome, answer.travel),
        "",
        *_site_lines(outcome),
    ]
    if output:
        write_sites(output, answer)
        lines.append(f"Wrote {output}.")
    return Summary(data, lines)


def _get_sources(selections: list[Selection], flags: RoadFlags | None, output: Path | None) -> None:
    if flags:
        selections = [*selections, Selection(flags.settings.sources)]
    require_apart(output, selections)
    download_missing(selections)


def _demand_and_roads(
    selection: Selection, crs: str, flags: RoadFlags | None
) -> tuple[Demand, "Roads | None"]:
    demand = read_demand(selection, crs)
    if flags is None:
        return demand, None
    from osmowa.study.travel.on_roads import put_on_roads

    return put_on_roads(demand, flags.settings, flags.unreachable)


def _figure_lines(outcome: Outcome, travel: Measurement) -> list[str]:
    mean, p90, p99, largest = (trip_cost(each, travel.unit) for each in astuple(outcome.trips))
    lines = [
        f"Cost for {outcome.objective}: {amount(outcome.cost)}.",
        f"Proven gap to the optimum: at most {percent_at_most(outcome.gap)}.",
        f"{travel.measure.capitalize()}s: mean {mean}, 90% within {p90}, 99% within {p99}, "
        f"largest {largest}.",
    ]
    if (straight := outcome.straight_sites_cost) is not None:
        lines.append(
            f"Sites placed by straight lines would cost {amount(straight)} on these roads: "
            f"{more_or_less(straight, outcome.cost)}."
        )
    return lines


def _site_lines(outcome: Outcome) -> list[str]:
    lines = ["site    longitude    latitude         load  share"]
    lines += [
        f"{site.number:>4}  {site.lon:>11.6f}  {site.lat:>10.6f}  {amount(site.load):>11}  "
        f"{site.share:>5.0%}"
        for site in outcome.sites
        if not site.is_fixed
    ]
    if shares := [site.share for site in outcome.sites if site.is_fixed]:
        lines.append(f"Fixed sites ({len(shares):,}) serve the other {sum(shares):.0%}.")
    return lines
