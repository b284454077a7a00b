"""Read one or several files of points, of any format, as one set."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray
from osmowa.base.errors import OsmowaError
from osmowa.geo.files.delimited import read_delimited
from osmowa.geo.files.formats import Input
from osmowa.geo.files.records import weight_column
from osmowa.geo.files.vector import read_vector
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.table import NODE
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import unit_vectors
from osmowa.geo.store import Stored

# In radii of the Earth: about 6 cm, which is more than a change of CRS moves a point.
_SAME_PLACE = 1e-8


def read_point_files(sources: Sequence[Input], options: ReadOptions) -> tuple[Points, list[str]]:
    """The rows of all files, and the credits that the files carry."""
    parts, credits = zip(*(_read(source, options) for source in sources), strict=True)
    is_weighted = ["weight" in part.columns for part in parts]
    if len(set(is_weighted)) > 1:
        has, lacks = (sources[is_weighted.index(each)].path for each in (True, False))
        raise OsmowaError(
            f"{has} has a column of weights, but {lacks} has none. Add one there, or turn weights "
            "off with --weight none (`weight: false`)."
        )
    return _stacked(parts) if len(parts) > 1 else parts[0], [*filter(None, credits)]


def repeated_objects(points: Points) -> BoolArray:
    """Marks each OSM object that an earlier row holds too, as overlapping extracts do."""
    if "osm_type" not in points.columns:
        return np.zeros(len(points), bool)
    kinds, ids = points.columns["osm_type"], points.columns["osm_id"]
    order = np.lexsort((ids, kinds))
    is_same = (np.diff(kinds[order]) == 0) & (np.diff(ids[order]) == 0)
    earlier, later = order[:-1][is_same], order[1:][is_same]
    # Extracts may cut a way differently, but a node in two places shows that ids clash.
    here, there = (unit_vectors(points[rows].to_crs(WGS84).xy) for rows in (earlier, later))
    is_clash = (kinds[later] == NODE) & (np.linalg.norm(here - there, axis=1) > _SAME_PLACE)
    for row in later[is_clash][:1]:
        raise OsmowaError(
            f"Node {ids[row]} is in two places in the files. Use extracts of one date, or give new "
            "objects distinct ids with `osmium renumber`, and extract them again."
        )
    return np.bincount(later, minlength=len(points)) > 0


def _read(source: Input, options: ReadOptions) -> tuple[Points, str | None]:
    if source.format == "delimited":
        return read_delimited(source.path, options), None
    stored = Stored.open_if_ours(source.path) if source.format == "parquet" else None
    credit = stored.facts["attribution"] if stored else None
    if not stored or options.source_crs:
        return read_vector(source, options), credit
    points = Points.join(stored.batches())
    if weight_column(["weight"] if stored.is_weighted else [], options.weight, source.path) is None:
        points.columns.pop("weight", None)
    return points, credit


def _stacked(parts: Sequence[Points]) -> Points:
    """The parts in one CRS. A column is empty in the rows of a file that lacks it."""
    crs = parts[0].crs if all(part.crs == parts[0].crs for part in parts) else WGS84
    names = dict.fromkeys(name for part in parts for name in part.columns)
    # Rows count as OSM objects only if all of them are.
    if not all("osm_type" in part.columns for part in parts):
        names.pop("osm_type", None)
    xy = np.concatenate([part.to_crs(crs).xy for part in parts])
    return Points(xy, crs, {name: _column(parts, name) for name in names})


def _column(parts: Sequence[Points], name: str) -> NDArray[Any]:
    pieces = [
        part.columns[name] if name in part.columns else np.full(len(part), None) for part in parts
    ]
    is_alike = len({piece.dtype for piece in pieces}) == 1
    return np.concatenate(pieces if is_alike else [piece.astype(object) for piece in pieces])
