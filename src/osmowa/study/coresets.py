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
from osmowa.study.answer import Cell
from osmowa.study.demand import Demand
from osmowa.study.settings import CoresetSettings


def proven_coreset(demand: Demand, settings: CoresetSettings) -> Coreset:
    """A coreset of any method, with its proven error if that is finite."""
    xy, weights, k = demand.points.xy, demand.points.weights, settings.k
    with elapsed_time("Building the coreset"):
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
    path: Path, coreset: Coreset, crs: CRS, attribution: str | None, parameters: Mapping[str, Cell]
) -> None:
    """Write a coreset with its certificate, and with the settings that it depends on."""
    points = Points(coreset.points, crs, {"weight": coreset.weights})
    write_coreset(path, points, attribution, dict(parameters), coreset.certified_eps)
