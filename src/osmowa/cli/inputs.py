"""How the commands read their INPUT."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, concerning
from osmowa.base.files import writing
from osmowa.geo.crs import Metric, choose_metric, outline, parse_target
from osmowa.geo.options import ReadOptions, Role
from osmowa.geo.osm.tags import is_filter
from osmowa.geo.points import Points
from osmowa.geo.projection import store_in_one_go
from osmowa.geo.reading import Reader, open_sources
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.store import Stored

# What a command found: as data for --json, and in words.
Summary = tuple[dict[str, Any], str]


def open_inputs(inputs: Sequence[str], output: Path | None, reading: ReadOptions) -> Reader:
    """A reader for the inputs, which are downloaded if need be."""
    sources = [parse_source(text) for text in inputs]
    for source in sources:
        if output and output.exists() and source.path.exists() and output.samefile(source.path):
            raise OsmowaError(
                f"{output} is an input too, and would be lost. Choose another output."
            )
        if source.url:
            from osmowa.geo.sources.download import fetch

            fetch(source)
    return open_sources(sources, reading)


def load_points(reader: Reader, crs: str) -> tuple[Points, Summary]:
    """All of a reader's points, in the CRS to measure in."""
    parse_target(crs)
    points = Points.join(reader.batches())
    metric = choose_metric(outline(points), crs, points.crs)
    return points.to_crs(metric.crs), _summary(reader, metric, "weight" in points.columns)


def load_sites(
    role: Role,
    text: str,
    inputs: Sequence[str],
    output: Path | None,
    readings: dict[Role, ReadOptions],
    crs: CRS,
) -> FloatArray:
    """A role's sites: a file of their own, or a tag filter on the inputs."""
    reading = replace(readings[role], weight=False)
    with concerning(f"--{role} {text}", role):
        if is_filter(text):
            clip = readings[Role.DEMAND].clip if reading.clip is None else reading.clip
            reader = open_inputs(
                inputs, output, replace(reading, tags=[text, *reading.tags], clip=clip)
            )
        else:
            reader = open_inputs([text], output, reading)
        return Points.join(reader.batches()).to_crs(crs).xy


def extract_points(inputs: Sequence[str], output: Path, crs: str, reading: ReadOptions) -> Summary:
    """``osmowa extract``, which never holds all points."""
    parse_target(crs)
    reader = open_inputs(inputs, output, reading)
    with writing(output):
        metric = store_in_one_go(reader, crs, output)
    facts, words = _summary(reader, metric, Stored.open(output).is_weighted)
    return facts | {"output": str(output)}, f"{words}\nWrote {output}."


def _summary(reader: Reader, metric: Metric, is_weighted: bool) -> Summary:
    facts = {
        "points": reader.tally.total("kept"),
        "weighted": is_weighted,
        "counts": reader.tally.rows(),
        "crs": metric.name,
        "distortion": metric.distortion,
    }
    weights = " Each point counts by its weight." if is_weighted else ""
    crs = f"Measured in {metric.name}, which distorts distances by up to {metric.distortion:.2%}."
    return facts, f"{reader.tally}{weights}\n{crs}"
