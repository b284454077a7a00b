"""What ``osmowa coreset`` and ``osmowa solve`` do."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import chain
from pathlib import Path

from osmowa.base.errors import OsmowaError
from osmowa.cli.points import account_data, demand_data, demand_lines
from osmowa.cli.summary import Summary
from osmowa.geo.crs import DEGREES
from osmowa.geo.options import Role
from osmowa.report.numbers import amount, length, percent_at_most
from osmowa.study.answer import Outcome, write_sites
from osmowa.study.coresets import proven_coreset, save_coreset
from osmowa.study.demand import read_demand
from osmowa.study.placing import answer_in_memory
from osmowa.study.settings import CoresetSettings, Selection, SolveSettings
from osmowa.study.sites import ROLE_TITLES, load_sites
from osmowa.study.sources import download_missing, require_apart


def make_coreset(
    selection: Selection, crs: str, settings: CoresetSettings, output: Path
) -> Summary:
    require_apart(output, [selection])
    download_missing([selection])
    demand = read_demand(selection, crs)
    account, metric = demand.survey.account, demand.survey.metric
    coreset = proven_coreset(demand, settings)
    save_coreset(output, coreset, metric.crs, account.attribution, asdict(settings))
    proven = math.inf if coreset.certified_eps is None else coreset.certified_eps
    data = {
        **demand_data(account, metric),
        **asdict(settings),
        "size": len(coreset),
        "certified_eps": coreset.certified_eps,
        "output": str(output),
    }
    lines = [
        *demand_lines(account, metric),
        f"{account.points:,} points became {len(coreset):,}. The proven error is "
        f"{percent_at_most(proven)}, for every objective and any {settings.k} sites.",
        f"Wrote {output}.",
    ]
    return Summary(data, lines)


def place_sites(
    selection: Selection,
    crs: str,
    site_selections: Mapping[Role, list[Selection]],
    settings: SolveSettings,
    output: Path | None,
) -> Summary:
    if crs.lower() == DEGREES:
        raise OsmowaError("Sites are placed in metres.", "Leave out {crs=degrees}.")
    selections = [selection, *chain.from_iterable(site_selections.values())]
    require_apart(output, selections)
    download_missing(selections)
    demand = read_demand(selection, crs)
    sites = {role: load_sites(role, each) for role, each in site_selections.items() if each}
    answer = answer_in_memory(demand, sites, settings)
    (outcome,) = answer.outcomes
    account, metric = demand.survey.account, demand.survey.metric
    data = {
        **demand_data(account, metric),
        **{str(role): account_data(each.account) for role, each in sites.items()},
        "k": settings.k,
        "seed": settings.seed,
        **outcome.figures(),
        "sites": [
            {**outcome.properties(site), "lon": site.lon, "lat": site.lat} for site in outcome.sites
        ],
        "output": str(output) if output else None,
    }
    lines = demand_lines(account, metric)
    lines += [f"{ROLE_TITLES[role]}: {each.account}" for role, each in sites.items()]
    lines += ["", *_figure_lines(outcome), "", *_site_lines(outcome)]
    if output:
        write_sites(output, answer)
        lines.append(f"Wrote {output}.")
    return Summary(data, lines)


def _figure_lines(outcome: Outcome) -> list[str]:
    distances = outcome.distances
    return [
        f"Cost for {outcome.objective}: {amount(outcome.cost)}.",
        f"Proven gap to the optimum: at most {percent_at_most(outcome.gap)}.",
        f"Distances: mean {length(distances.mean_m)}, 90% within {length(distances.p90_m)}, "
        f"99% within {length(distances.p99_m)}, largest {length(distances.max_m)}.",
    ]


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
