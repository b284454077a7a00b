"""What ``osmowa coreset`` and ``osmowa solve`` do."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from osmowa.base.errors import OsmowaError
from osmowa.base.progress import elapsed_time
from osmowa.cli.inputs import Summary, load_points, load_sites, open_inputs
from osmowa.coresets.build import build_coreset
from osmowa.coresets.certificate import certify
from osmowa.geo.files.geojson import write_sites
from osmowa.geo.options import ReadOptions, Role
from osmowa.geo.points import WGS84, Points
from osmowa.geo.store import write_coreset
from osmowa.placement.service import Service, site_records
from osmowa.placement.solve import solve
from osmowa.report.numbers import amount, length, percent_at_most


def make_coreset(
    inputs: Sequence[str],
    output: Path,
    crs: str,
    k: int,
    eps: float,
    method: str,
    p: str | None,
    seed: int,
    reading: ReadOptions,
) -> Summary:
    reader = open_inputs(inputs, output, reading)
    points, (facts, words) = load_points(reader, crs)
    with elapsed_time("Building the coreset"):
        coreset = build_coreset(
            points.xy, k, eps, method=method, p=p, weights=points.weights, seed=seed
        )
        proven = coreset.certified_eps
        if proven is None:
            proven = certify(points.xy, coreset, k, weights=points.weights)
    parameters = {"method": method, "k": k, "eps": eps, "p": p, "seed": seed}
    kept = Points(coreset.points, points.crs, {"weight": coreset.weights})
    certificate = proven if math.isfinite(proven) else None
    write_coreset(output, kept, reader.attribution, parameters, certificate)
    lines = [
        words,
        f"{len(points):,} points became {len(coreset):,}. The proven error is "
        f"{percent_at_most(proven)}, for every objective and any {k} sites.",
        f"Wrote {output}.",
    ]
    result = {"size": len(coreset), "certified_eps": certificate, "output": str(output)}
    return facts | parameters | result, "\n".join(lines)


def place_sites(
    inputs: Sequence[str],
    output: Path | None,
    crs: str,
    k: int,
    objective: str,
    fixed: str | None,
    candidates: str | None,
    time_limit: float | None,
    seed: int,
    readings: dict[Role, ReadOptions],
) -> Summary:
    if crs.lower() == "degrees":
        raise OsmowaError("Sites are placed in metres. Leave out --crs degrees.")
    reader = open_inputs(inputs, output, readings[Role.DEMAND])
    points, (facts, words) = load_points(reader, crs)
    existing, allowed = (
        None if text is None else load_sites(role, text, inputs, output, readings, points.crs)
        for role, text in ((Role.FIXED, fixed), (Role.CANDIDATES, candidates))
    )
    with elapsed_time("Placing the sites"):
        solution = solve(
            points.xy,
            k,
            objective,
            weights=points.weights,
            fixed=existing,
            candidates=allowed,
            seed=seed,
            time_limit=time_limit,
        )
    sites = Points(
        np.concatenate([solution.centers, *([] if existing is None else [existing])]), points.crs
    )
    service = Service.of(points.xy, points.weights, sites.xy)
    records, distances = site_records(objective, service.loads, k), service.distances()
    result = {
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        **distances,
    }
    parameters = {"k": k, "objective": objective, "seed": seed}
    if output:
        write_sites(
            output, sites, records, reader.attribution, {"parameters": parameters, **result}
        )
    rows = [
        record | {"lon": lon, "lat": lat}
        for record, (lon, lat) in zip(records, sites.to_crs(WGS84).xy.tolist(), strict=True)
    ]
    lines = [
        words,
        "",
        f"Cost for {objective}: {amount(solution.cost)}.",
        f"Proven gap to the optimum: at most {percent_at_most(solution.gap)}.",
        "Distances: mean {}, 90% within {}, 99% within {}, largest {}.".format(
            *map(length, distances.values())
        ),
        "",
        *_site_lines(rows, k),
        *([f"Wrote {output}."] if output else []),
    ]
    facts |= {**parameters, **result, "sites": rows, "output": output and str(output)}
    return facts, "\n".join(lines)


def _site_lines(rows: list[dict[str, Any]], k: int) -> list[str]:
    line = "{site:>4}  {lon:>11.6f}  {lat:>10.6f}  {load:>11}  {share:>5.0%}"
    lines = ["site    longitude    latitude         load  share"]
    lines += [line.format(**row | {"load": amount(row["load"])}) for row in rows[:k]]
    if rows[k:]:
        share = sum(row["share"] for row in rows[k:])
        lines.append(f"Fixed sites ({len(rows) - k:,}) serve the other {share:.0%}.")
    return lines
