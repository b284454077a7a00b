"""How the commands read their INPUT."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError
from osmowa.base.files import writing
from osmowa.geo.crs import Metric, choose_metric, outline, parse_target
from osmowa.geo.osm.tags import is_filter
from osmowa.geo.points import Points
from osmowa.geo.projection import store_in_one_go
from osmowa.geo.reading import Reader, open_sources
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.store import Stored

# What a command found: as data for --json, and in words.
Summary = tuple[dict[str, Any], str]


def open_inputs(inputs: Sequence[str], output: Path | None, **options: Any) -> Reader:
    """A reader for the inputs, which are downloaded if need be. `none` turns an option off."""
    sources = [parse_source(text) for text in inputs]
    for source in sources:
        if output and output.exists() and source.path.exists() and output.samefile(source.path):
            raise OsmowaError(
                f"{output} is an input too, and would be lost. Choose another output."
            )
        if source.url:
            from osmowa.geo.sources.download import fetch

            fetch(source)
    turned_off = {key: False for key in ("clip", "weight") if options.get(key) == "none"}
    return open_sources(sources, options | turned_off)


def load_points(reader: Reader, crs: str) -> tuple[Points, Summary]:
    """All of a reader's points, in the CRS to measure in."""
    parse_target(crs)
    points = Points.join(reader.batches())
    metric = choose_metric(outline(points), crs, points.crs)
    return points.to_crs(metric.crs), _summary(reader, metric, "weight" in points.columns)


def load_sites(
    flag: str, text: str, inputs: Sequence[str], output: Path | None, clip: Any, crs: CRS
) -> FloatArray:
    """The sites that `flag` names: a file of their own, or a tag filter on the inputs."""
    try:
        if is_filter(text):
            reader = open_inputs(inputs, output, tags=[text], clip=clip)
        else:
            reader = open_inputs([text], output, weight=False)
        return Points.join(reader.batches()).to_crs(crs).xy
    except OsmowaError as error:
        mend = ""
        if re.search("--(lon-column|source-crs|layer)", str(error)):
            mend = (
                " Here that option applies to INPUT alone, so give it to `osmowa extract`, and "
                f"pass the file that this writes as {flag}."
            )
        raise OsmowaError(f"{flag} {text}: {error}{mend}") from error


def extract_points(inputs: Sequence[str], output: Path, crs: str, **options: Any) -> Summary:
    """``osmowa extract``, which never holds all points."""
    parse_target(crs)
    reader = open_inputs(inputs, output, **options)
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
