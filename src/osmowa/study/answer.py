"""The answer of a study, and the files that are written from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.geo.files.geojson import write_features
from osmowa.study.records import as_json
from osmowa.study.settings import SolveSettings
from osmowa.study.travel.measurement import Measurement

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
class TripCosts:
    """What the trip to the nearest site costs: on average, for 90%, for 99% and for all."""

    mean: float
    p90: float
    p99: float
    max: float


@dataclass(frozen=True)
class Outcome:
    """The best sites found for one objective. `osmowa.Solution` describes the figures.

    Attributes:
        straight_sites_cost: The cost of the sites that straight lines choose, if it was asked for.
    """

    objective: str
    p: float | None
    cost: float
    lower_bound: float
    gap: float
    trips: TripCosts
    sites: list[Site]
    straight_sites_cost: float | None = None

    @property
    def xy(self) -> FloatArray:
        """The positions of all sites, the new ones first."""
        return np.array([(site.x, site.y) for site in self.sites])

    def figures(self, travel: Measurement) -> dict[str, Cell]:
        """The row of a table of objectives. The columns of `trips` end in their unit."""
        row: dict[str, Cell] = {
            "objective": self.objective,
            "p": self.p,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            **{f"{name}_{travel.unit}": value for name, value in vars(self.trips).items()},
        }
        if self.straight_sites_cost is not None:
            row["straight_sites_cost"] = self.straight_sites_cost
        return row | {"unit": travel.unit, "measured": travel.title}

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
        attribution: The credits of the demand, the fixed sites, the candidates and the roads.
    """

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    outcomes: list[Outcome]
    travel: Measurement

    def figures(self) -> list[dict[str, Cell]]:
        """The table of objectives."""
        return [outcome.figures(self.travel) for outcome in self.outcomes]


def write_sites(path: Path, answer: Answer) -> None:
    """Write every outcome's sites as GeoJSON, with the figures of each objective."""
    parameters: dict[str, Cell] = {"k": answer.settings.k, "seed": answer.settings.seed}
    limits = {"gap": answer.settings.gap, "time_limit": answer.settings.time_limit}
    parameters |= {name: value for name, value in limits.items() if value is not None}
    rows = answer.figures()
    facts: dict[str, object] = {
        "kind": "sites",
        "parameters": parameters,
        "travel": as_json(answer.travel),
        "objectives": rows,
    }
    if len(rows) == 1:
        parameters["objective"] = rows[0]["objective"]
        facts |= rows[0]
    features = [
        (site.lon, site.lat, outcome.properties(site))
        for outcome in answer.outcomes
        for site in outcome.sites
    ]
    write_features(path, features, answer.attribution, facts)
