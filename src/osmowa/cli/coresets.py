"""What ``osmowa coreset`` does."""

import math
from dataclasses import asdict
from pathlib import Path

from osmowa.base.errors import OsmowaError
from osmowa.cli.points import demand_data, demand_lines
from osmowa.cli.summary import Summary
from osmowa.geo.crs import DEGREES
from osmowa.report.numbers import percent_at_most
from osmowa.study.coresets import proven_coreset, save_coreset
from osmowa.study.demand import read_demand
from osmowa.study.records import as_json
from osmowa.study.settings import CoresetSettings, RoadTravel, Selection
from osmowa.study.sources import download_missing, require_apart


def make_coreset(
    selection: Selection,
    crs: str,
    travel: RoadTravel | None,
    settings: CoresetSettings,
    output: Path,
) -> Summary:
    if travel and crs.lower() == DEGREES:
        raise OsmowaError("Roads are measured in metres.", "Leave out {crs=degrees}.")
    selections = [selection, Selection(travel.sources)] if travel else [selection]
    require_apart(output, selections)
    download_missing(selections)
    demand, roads = read_demand(selection, crs), None
    if travel:
        from osmowa.study.travel.on_roads import put_on_roads

        demand, roads = put_on_roads(demand, travel.roads, travel.unreachable)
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
