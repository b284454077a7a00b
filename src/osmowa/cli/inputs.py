"""How the commands read their INPUT."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from osmowa.errors import OsmowaError
from osmowa.files import writing
from osmowa.geo.crs import Metric, choose_metric, outline, parse_target
from osmowa.geo.points import Points
from osmowa.geo.projection import store_in_one_go
from osmowa.geo.reading import Reader, open_sources
from osmowa.geo.sources import parse_source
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
            from osmowa.geo.download import fetch

            fetch(source)
    return open_sources(
        sources,
        {
            key: False if key in ("clip", "weight") and value == "none" else value
            for key, value in options.items()
        },
    )


def load_points(reader: Reader, crs: str) -> tuple[Points, Summary]:
    """All of a reader's points, in the CRS to measure in."""
    parse_target(crs)
    points = Points.join(reader.batches())
    metric = choose_metric(outline(points), crs, points.crs)
    return points.to_crs(metric.crs), _summary(reader, metric, "weight" in points.columns)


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
    return (
        facts,
        f"{reader.tally}{weights}\nMeasured in {metric.name}, which distorts distances by up to "
        f"{metric.distortion:.2%}.",
    )
