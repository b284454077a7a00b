"""From demand to a stored coreset."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from osmowa.base.progress import elapsed_time
from osmowa.coresets.build import build_coreset
from osmowa.coresets.certificate import certify
from osmowa.coresets.coreset import Coreset
from osmowa.geo.points import Points
from osmowa.geo.store import write_coreset
from osmowa.network.travel import Travel
from osmowa.placement.measures import OnRoads
from osmowa.study.answer import Cell
from osmowa.study.demand import Demand
from osmowa.study.records import as_json
from osmowa.study.settings import CoresetSettings
from osmowa.study.survey import joined_credits
from osmowa.study.travel.measurement import DEGREE, Measurement


def proven_coreset(
    demand: Demand, settings: CoresetSettings, roads: Travel | None = None
) -> Coreset:
    """A coreset with its proven error, if that is finite. On roads it is the certified one."""
    xy, weights, k = demand.points.xy, demand.points.weights, settings.k
    with elapsed_time("Building the coreset"):
        if roads is not None:
            measure = OnRoads(roads)
            return measure.coreset(xy, weights, measure.profile(xy, weights, k), settings.eps)
        coreset = build_coreset(
            xy,
            k,
            settings.eps,
            method=settings.method,
            p=settings.p,
            weights=weights,
            seed=settings.seed,
        )
        if coreset.certified_eps is not None:
            return coreset
        proven = certify(xy, coreset, k, weights=weights)
    return replace(coreset, certified_eps=proven if math.isfinite(proven) else None)


def save_coreset(
    path: Path,
    coreset: Coreset,
    crs: CRS,
    attribution: str | None,
    parameters: Mapping[str, Cell],
    travel: Measurement,
) -> None:
    """Write a coreset with its certificate, and with the settings and the costs that it is for."""
    points = Points(coreset.points, crs, {"weight": coreset.weights})
    credits = joined_credits([attribution, travel.attribution])
    if not crs.is_projected:
        travel = replace(travel, unit=DEGREE)
    write_coreset(path, points, credits, dict(parameters), coreset.certified_eps, as_json(travel))
