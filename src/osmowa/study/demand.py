"""From a selection to demand in a metric CRS: in memory, in one file, or in parts."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.base.files import writing
from osmowa.geo.crs import Metric, choose_metric, outline, parse_target
from osmowa.geo.density import Density
from osmowa.geo.options import SourceKind
from osmowa.geo.osm.index import Index
from osmowa.geo.points import Points
from osmowa.geo.projection import (
    shared_metric,
    store_in_one_go,
    store_projected,
    store_unprojected,
)
from osmowa.geo.reading import Reader
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.store import Stored
from osmowa.study.settings import Selection
from osmowa.study.sources import account_of, open_selection
from osmowa.study.survey import Account, Survey
from osmowa.study.travel.measurement import DEGREE, STRAIGHT_LINES, Measurement

# Maps and layers show up to so many points one by one, with their own columns.
MOST_LISTED_POINTS = 250_000


@dataclass(frozen=True, eq=False)
class Demand:
    """The points to be served.

    Attributes:
        summary_eps: If the points are a summary of the real ones, its proven error.
        travel: How its costs are measured. Demand that this skips is not among the points.
        is_coreset: Whether the user's source is itself a stored coreset.
    """

    points: Points
    survey: Survey
    summary_eps: float | None = None
    travel: Measurement = STRAIGHT_LINES
    is_coreset: bool = False

    @property
    def count(self) -> int:
        """How many real points count."""
        return self.survey.account.points - self.travel.skipped_points


def read_demand(selection: Selection, crs: str) -> Demand:
    """All points in memory. `crs` is ``auto``, ``degrees`` or a projected CRS."""
    parse_target(crs)
    reader = _open_demand(selection)
    points = Points.join(reader.batches())
    lonlat = outline(points)
    metric = choose_metric(lonlat, crs, points.crs)
    account = account_of(reader, "weight" in points.columns)
    travel = STRAIGHT_LINES if metric.crs.is_projected else Measurement(unit=DEGREE)
    survey = Survey.of(account, metric, lonlat)
    return Demand(points.to_crs(metric.crs), survey, None, travel, _is_coreset(selection))


def load_demand(path: Path, survey: Survey, travel: Measurement) -> Demand:
    """Stored points, or a stored summary of them, in the CRS of sites."""
    stored = Stored.open(path)
    return Demand(stored.points(survey.map_crs), survey, stored.facts.get("certified_eps"), travel)


def listed_demand(selection: Selection, survey: Survey) -> Points | None:
    """A table of demand that was read before, now with all its columns, in the CRS of sites.

    None for OSM data and rasters, and for more than `MOST_LISTED_POINTS`.
    """
    if survey.account.points > MOST_LISTED_POINTS:
        return None
    if open_selection(selection).kind is not SourceKind.POINTS:
        return None
    return demand_again(selection, survey)


def demand_again(selection: Selection, survey: Survey) -> Points:
    """The same for any demand. Its warnings were given at the first reading."""
    with warnings.catch_warnings(action="ignore", category=OsmowaWarning):
        return Points.join(open_selection(selection).batches()).to_crs(survey.map_crs)


def extract_demand(selection: Selection, crs: str, path: Path) -> tuple[Account, Metric]:
    """Write all points in their metric CRS, without ever holding them all."""
    parse_target(crs)
    reader = _open_demand(selection)
    with writing(path):
        metric = store_in_one_go(reader, crs, path)
    return _stored_account(Stored.open(path)), metric


# The workflow takes the same way in stages, so that each part can be a job of its own.


def extract_whole(selection: Selection, path: Path) -> Account:
    """Write all points as one unprojected part."""
    reader = _open_demand(selection)
    store_unprojected(reader, reader.batches(), path)
    return _stored_account(Stored.open(path))


def index_for_shards(selection: Selection, folder: Path) -> None:
    """Index OSM data, so that its shards can be extracted side by side."""
    reader = _open_demand(selection)
    if not reader.is_osm:
        raise OsmowaError("Only OSM data can be split into shards.", "Leave out {shards}.")
    reader.index(folder)


def extract_part(selection: Selection, index: Path, number: int, count: int, path: Path) -> Account:
    """Write one of `count` unprojected parts, counted from 0."""
    reader = _open_demand(selection)
    store_unprojected(reader, reader.shard(Index.open(index), number, count), path)
    return _stored_account(Stored.open(path))


def survey_parts(paths: Sequence[Path], crs: str, name: str) -> Survey:
    """Choose the one CRS for unprojected parts. `name` is what an error calls them."""
    parts = [Stored.open(path) for path in paths]
    metric, lonlat, _ = shared_metric(parts, crs, name)
    return Survey.of(Account.join([_stored_account(part) for part in parts]), metric, lonlat)


def project_part(unprojected: Path, survey: Survey, path: Path) -> Density:
    """Write a part in the survey's CRS, and give its raster for maps."""
    density = Density.around(survey.outline)

    def count_in(batch: Points) -> None:
        density.add(batch.to_crs(survey.map_crs))

    store_projected(Stored.open(unprojected), survey.metric, path, count_in)
    return density


def _is_coreset(selection: Selection) -> bool:
    paths = [parse_source(text).path for text in selection.sources]
    files = [Stored.open_if_ours(p) for p in paths if p.suffix.lower().endswith("parquet")]
    return any(file and file.facts.get("kind") == "coreset" for file in files)


def _open_demand(selection: Selection) -> Reader:
    """Demand keeps only the columns that are asked for, as a million names take long to make."""
    options = replace(selection.options, columns=selection.options.columns or ())
    return open_selection(replace(selection, options=options))


def _stored_account(stored: Stored) -> Account:
    facts = stored.facts
    return Account(
        facts["counts"], facts.get("notes", []), facts["attribution"], stored.is_weighted
    )
