"""The two passes from files to stored points in a metric CRS, each a batch at a time."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.threads import prefetched
from osmowa.geo.crs import Metric, choose_metric, outline
from osmowa.geo.points import Points
from osmowa.geo.reading import Reader, require_points
from osmowa.geo.store import Facts, Stored, point_writer
from osmowa.geo.tally import Tally


def store_unprojected(reader: Reader, batches: Iterable[Points], path: Path) -> None:
    """Write a reader's points as they are, with the outline that a CRS is chosen by."""
    with point_writer(path, {"kind": "points"}) as writer:
        outlines = [np.empty((0, 2))]
        for points in batches:
            writer.write(points)
            outlines.append(outline(points))
        writer.facts.update(reader.facts())
        writer.facts["outline"] = np.concatenate(outlines).tolist()


def shared_metric(
    parts: Sequence[Stored], target: Any, name: str
) -> tuple[Metric, FloatArray, Tally]:
    """The one CRS for unprojected parts; and their outline and their counts together."""
    tally = Tally()
    for part in parts:
        tally.add_rows(part.facts["counts"])
    require_points(tally, name)
    lonlat = np.array([point for part in parts for point in part.facts["outline"]])
    return choose_metric(lonlat, target, parts[0].crs), lonlat, tally


def store_projected(
    part: Stored, metric: Metric, path: Path, visit: Callable[[Points], None]
) -> None:
    """Write an unprojected part in the metric CRS. `visit` sees each projected batch."""
    facts: Facts = {**part.facts, "distortion": metric.distortion}
    facts.pop("outline", None)
    with point_writer(path, facts) as writer:
        for points in part.batches(metric.crs):
            writer.write(points)
            visit(points)


def store_in_one_go(reader: Reader, target: Any, path: Path) -> Metric:
    """Both passes in one process. The batches wait in a nameless file until the CRS is chosen."""
    with tempfile.TemporaryFile() as spool:
        outlines = []
        for points in reader.batches():
            outlines.append(outline(points))
            pickle.dump((points.xy, points.columns), spool, pickle.HIGHEST_PROTOCOL)
        native = points.crs
        metric = choose_metric(np.concatenate(outlines), target, native)
        spool.seek(0)
        batches = (
            Points(xy, native, columns) for xy, columns in (pickle.load(spool) for _ in outlines)
        )
        facts: Facts = {"kind": "points", **reader.facts(), "distortion": metric.distortion}
        with point_writer(path, facts) as writer:
            for points in prefetched(lambda batch: batch.to_crs(metric.crs), batches):
                writer.write(points)
    return metric
