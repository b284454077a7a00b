"""From sources to points in a metric CRS."""

from pathlib import Path

from osmowa.geo.options import Role
from osmowa.study import demand
from osmowa.study.provenance import SourceRecord
from osmowa.study.records import load_record, save_arrays, save_record
from osmowa.study.settings import Selection
from osmowa.study.sites import ROLE_TITLES, load_sites
from osmowa.study.sources import fetch_and_record, require_unchanged
from osmowa.study.survey import Survey


def fetch_sources(
    manifest: Path, role: str, sources: list[str], geofabrik_url: str | None, refresh: bool
) -> None:
    records = [fetch_and_record(role, source, geofabrik_url, refresh) for source in sources]
    save_record(manifest, records)


def extract_points(manifest: Path, extracted: Path, selection: Selection) -> str:
    _require_sources(manifest)
    return str(demand.extract_whole(selection, extracted))


def extract_sites(manifest: Path, sites: Path, role: str, selections: list[Selection]) -> str:
    _require_sources(manifest)
    site_list = load_sites(Role(role), selections)
    site_list.save(sites)
    return f"{ROLE_TITLES[Role(role)]}: {site_list.account}"


def index_sources(manifest: Path, index: Path, selection: Selection) -> None:
    _require_sources(manifest)
    demand.index_for_shards(selection, index)


def extract_shard(
    manifest: Path, index: Path, extracted: Path, selection: Selection, shard: str
) -> str:
    _require_sources(manifest)
    number, count = map(int, shard.split("-of-"))
    return str(demand.extract_part(selection, index, number - 1, count, extracted))


def choose_crs(extracted: list[Path], survey: Path, crs: str, name: str) -> str:
    surveyed = demand.survey_parts(extracted, crs, name)
    save_record(survey, surveyed)
    metric = surveyed.metric
    return f"{metric.name}, with distances distorted by at most {metric.distortion:.3%}."


def project_points(extracted: Path, survey: Path, points: Path, density: Path) -> None:
    raster = demand.project_part(extracted, load_record(survey, Survey), points)
    save_arrays(density, [raster])


def _require_sources(manifest: Path) -> None:
    require_unchanged(load_record(manifest, list[SourceRecord]))
