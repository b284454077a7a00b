"""From sources to points in a metric CRS."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from osmowa.base.errors import OsmowaError
from osmowa.base.files import load_json, save_json
from osmowa.geo.crs import Metric, choose_metric
from osmowa.geo.density import Density
from osmowa.geo.files.formats import identify
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.stream import data_date
from osmowa.geo.points import Points
from osmowa.geo.projection import shared_metric, store_projected, store_unprojected
from osmowa.geo.reading import Reader, open_sources
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.store import Stored
from osmowa.workflow.steps.storage import save_arrays


def fetch_sources(
    manifest: Path, sources: list[str], geofabrik_url: str | None, refresh: bool, **_: Any
) -> None:
    from osmowa.geo.sources.download import fetch

    entries = []
    for text in sources:
        source = parse_source(text, geofabrik_url)
        found = identify(fetch(source, refresh))
        with found.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        date = data_date(found) if found.is_osm else None
        entries.append(
            {
                "source": text,
                "bytes": found.path.stat().st_size,
                "sha256": digest,
                "data_date": date,
            }
        )
    save_json(manifest, entries)


def extract_points(manifest: Path, extracted: Path, options: dict[str, Any], **_: Any) -> str:
    reader = _reader(manifest, options)
    store_unprojected(reader, reader.batches(), extracted)
    return str(reader.tally)


def index_sources(manifest: Path, index: Path, tags: list[str]) -> None:
    reader = _reader(manifest, {"tags": tags, "clip": False})
    if not reader.is_osm:
        raise OsmowaError(
            "Only OSM data can be split into shards. Leave `shards` out for this region."
        )
    reader.index(index)


def extract_shard(
    manifest: Path, index: Path, extracted: Path, options: dict[str, Any], shard: str, **_: Any
) -> str:
    reader, (number, count) = _reader(manifest, options), map(int, shard.split("-of-"))
    store_unprojected(reader, reader.shard(Index.open(index), number - 1, count), extracted)
    return str(reader.tally)


def choose_crs(extracted: list[Path], survey: Path, crs: str, name: str) -> str:
    parts = [Stored.open(path) for path in extracted]
    metric, lonlat, tally = shared_metric(parts, crs, name)
    # Sites and maps are in metres even where the experiments are in degrees.
    in_metres = metric if metric.crs.is_projected else choose_metric(lonlat)
    facts = {
        "crs_name": metric.name,
        "distortion": metric.distortion,
        "points": tally.total("kept"),
        "counts": tally.rows(),
        "is_weighted": parts[0].is_weighted,
        "attribution": parts[0].facts["attribution"],
        "crs": metric.crs.to_wkt(),
        "map_crs": in_metres.crs.to_wkt(),
        "outline": Points(lonlat).to_crs(in_metres.crs).xy,
    }
    save_json(survey, facts)
    return f"{metric.name}, with distances distorted by at most {metric.distortion:.3%}."


def project_points(extracted: Path, survey: Path, points: Path, density: Path) -> None:
    facts = load_json(survey)
    raster, map_crs = Density.around(np.array(facts["outline"])), CRS(facts["map_crs"])
    metric = Metric(CRS(facts["crs"]), facts["distortion"])
    store_projected(
        Stored.open(extracted), metric, points, lambda batch: raster.add(batch.to_crs(map_crs))
    )
    save_arrays(density, **vars(raster))


def _reader(manifest: Path, options: dict[str, Any]) -> Reader:
    attribution = options.pop("attribution", None)
    entries = load_json(manifest)
    sources = [parse_source(entry["source"]) for entry in entries]
    for source, entry in zip(sources, entries, strict=True):
        if not source.path.exists() or source.path.stat().st_size != entry["bytes"]:
            raise OsmowaError(
                f"{source.text} has changed or gone since it was fetched. Run again with "
                "`--forcerun fetch_sources`."
            )
    return open_sources(sources, ReadOptions(**options), attribution)
