"""The answer of a study, and the files that are written from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.geo.files.geojson import write_features
from osmowa.study.settings import SolveSettings

# A value in a table.
Cell = str | bool | int | float | None


@dataclass(frozen=True)
class Site:
    """A new or a fixed site, and whom it serves.

    Attributes:
        number: Its place among an outcome's sites, from 1. The new ones come first.
        x: With `y`, its position in the answer's CRS.
        load: The weight of the demand that is nearest to it, which is `share` of all.
        row: Its row among the fixed sites or the candidates, from 0. None for a free site.
        columns: What its source says of it.
    """

    number: int
    is_fixed: bool
    x: float
    y: float
    lon: float
    lat: float
    load: float
    share: float
    row: int | None
    columns: dict[str, Cell]


@dataclass(frozen=True)
class Distances:
    """How far the demand is from its nearest site: on average, for 90%, for 99% and for all."""

    mean_m: float
    p90_m: float
    p99_m: float
    max_m: float


@dataclass(frozen=True)
class Outcome:
    """The best sites found for one objective. `osmowa.Solution` describes the figures."""

    objective: str
    p: float | None
    cost: float
    lower_bound: float
    gap: float
    distances: Distances
    sites: list[Site]

    @property
    def xy(self) -> FloatArray:
        """The positions of all sites, the new ones first."""
        return np.array([(site.x, site.y) for site in self.sites])

    def figures(self) -> dict[str, Cell]:
        """The row of a table of objectives."""
        return {
            "objective": self.objective,
            "p": self.p,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            **vars(self.distances),
        }

    def properties(self, site: Site) -> dict[str, Cell]:
        """The row of a table of sites, apart from the position."""
        return {
            "objective": self.objective,
            "site": site.number,
            "fixed": site.is_fixed,
            "load": site.load,
            "share": site.share,
        }


@dataclass(frozen=True)
class Answer:
    """An outcome for each objective.

    Attributes:
        attribution: The credits of the demand, the fixed sites and the candidates.
    """

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    outcomes: list[Outcome]


def write_sites(path: Path, answer: Answer) -> None:
    """Write every outcome's sites as GeoJSON, with the figures of each objective."""
    parameters: dict[str, Cell] = {"k": answer.settings.k, "seed": answer.settings.seed}
    rows = [outcome.figures() for outcome in answer.outcomes]
    facts: dict[str, object] = {"kind": "sites", "parameters": parameters, "objectives": rows}
    if len(rows) == 1:
        parameters["objective"] = rows[0]["objective"]
        facts |= rows[0]
    features = [
        (site.lon, site.lat, outcome.properties(site))
        for outcome in answer.outcomes
        for site in outcome.sites
    ]
    write_features(path, features, answer.attribution, facts)
