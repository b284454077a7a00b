"""What ``osmowa extract`` does, and how every command tells of the points that it read."""

from pathlib import Path

from osmowa.cli.summary import Summary
from osmowa.geo.crs import Metric
from osmowa.study.demand import extract_demand
from osmowa.study.settings import Selection
from osmowa.study.sources import download_missing, require_apart
from osmowa.study.survey import Account


def extract_points(selection: Selection, crs: str, output: Path) -> Summary:
    require_apart(output, [selection])
    download_missing([selection])
    account, metric = extract_demand(selection, crs, output)
    data = demand_data(account, metric) | {"output": str(output)}
    return Summary(data, [*demand_lines(account, metric), f"Wrote {output}."])


def account_data(account: Account) -> dict[str, object]:
    return {"points": account.points, "counts": account.counts, "notes": account.notes}


def demand_data(account: Account, metric: Metric) -> dict[str, object]:
    return {
        **account_data(account),
        "weighted": account.is_weighted,
        "crs": metric.name,
        "distortion": metric.distortion,
    }


def demand_lines(account: Account, metric: Metric) -> list[str]:
    return [
        str(account),
        f"Measured in {metric.name}, which distorts distances by up to {metric.distortion:.2%}.",
    ]
