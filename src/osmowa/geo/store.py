"""Write and read osmowa's own GeoParquet files of points, in batches."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.files import whole_file
from osmowa.base.threads import prefetched
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.points import OSM_TYPES, Points
from osmowa.geo.tally import Row

FORMAT_VERSION = 1
_COLUMNS = {"osm_type": np.int8, "osm_id": np.int64, "weight": np.float64}
_WKB_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])
_LITTLE_ENDIAN = 1
_POINT_TYPE = 1
# Rows are read and written in groups of this size. Larger ones are faster, and take more memory.
_GROUP_ROWS = 1 << 18


class Facts(TypedDict, total=False):
    """What a stored file says of itself. Which keys it has depends on its kind and its age.

    Attributes:
        kind: ``points`` or ``coreset``.
        parameters: The options that it was made with, by name.
        notes: For each source, what was chosen in reading it.
        outline: For unprojected points, the longitudes and latitudes that a CRS is chosen by.
        distortion: For projected points, the largest share by which their CRS changes a distance.
        travel: For a coreset, how the costs that it stands for are measured.
    """

    format_version: int
    kind: str
    attribution: str | None
    parameters: dict[str, Any]
    counts: list[Row]
    notes: list[str]
    outline: list[list[float]]
    distortion: float
    certified_eps: Any
    travel: dict[str, Any]


@dataclass(frozen=True)
class Stored:
    """A file of points that osmowa wrote."""

    path: Path
    crs: CRS
    facts: Facts
    count: int
    is_weighted: bool

    @classmethod
    def open(cls, path: Path) -> "Stored":
        if (stored := cls.open_if_ours(path)) is None:
            raise OsmowaError(f"{path} was not written by osmowa. Delete it, and run again.")
        return stored

    @classmethod
    def open_if_ours(cls, path: Path) -> "Stored | None":
        try:
            footer = pq.read_metadata(path)
        except (OSError, pa.ArrowException) as error:
            raise damaged(path, error) from error
        metadata = footer.metadata or {}
        # A tool that rewrites the file may keep our facts, but will add a schema of its own.
        if b"osmowa" not in metadata or b"ARROW:schema" in metadata:
            return None
        facts = json.loads(metadata[b"osmowa"])
        if facts["format_version"] > FORMAT_VERSION:
            raise OsmowaError(
                f"{path} has format version {facts['format_version']}, and this osmowa reads up "
                f"to {FORMAT_VERSION}. Upgrade osmowa."
            )
        crs = json.loads(metadata[b"geo"])["columns"]["geometry"]["crs"]
        is_weighted = "weight" in footer.schema.names
        return cls(path, CRS.from_json_dict(crs), facts, footer.num_rows, is_weighted)

    def batches(self, crs: CRS | None = None, with_ids: bool = True) -> Iterator[Points]:
        """The points a row group at a time, in their own CRS or in another."""
        footer = pq.read_metadata(self.path)
        filled = [n for n in range(footer.num_row_groups) if footer.row_group(n).num_rows]
        # A file with no points still gives one batch, which has its columns.
        groups = filled or [0]
        yield from prefetched(
            lambda number: self._row_group(number, with_ids).to_crs(crs or self.crs), groups
        )
        # Arrow would keep its buffers for later, and they would add to the peak of a search.
        pa.default_memory_pool().release_unused()

    def points(self, crs: CRS | None = None) -> Points:
        """All points with their weights, but without the OSM ids that take as long to read."""
        return Points.join(self.batches(crs, with_ids=False))

    def _row_group(self, number: int, with_ids: bool) -> Points:
        try:
            names = [
                name
                for name in pq.read_schema(self.path).names
                if with_ids or not name.startswith("osm_")
            ]
            with pq.ParquetFile(self.path, read_dictionary={"osm_type"} & set(names)) as file:
                table = file.read_row_group(number, names, use_threads=False)
        except (OSError, pa.ArrowException) as error:
            raise damaged(self.path, error) from error
        arrays = {name: table[name].combine_chunks() for name in names}
        wkb = np.frombuffer(arrays.pop("geometry").buffers()[2] or b"", _WKB_POINT, len(table))
        columns = {}
        for name, array in arrays.items():
            if name == "osm_type":
                codes = np.array([*map(OSM_TYPES.index, array.dictionary.to_pylist())], np.int8)
                columns[name] = codes[from_arrow(array.indices, np.int32)]
            else:
                columns[name] = from_arrow(array, _COLUMNS[name]).copy()
        return Points(wkb["xy"].copy(), self.crs, columns)


class PointWriter:
    """Takes batches of points for one file. `facts` may be added to until the file is closed."""

    def __init__(self, draft: Path, facts: Facts) -> None:
        self.facts: Facts = {"format_version": FORMAT_VERSION, **facts}
        self._draft = draft
        self._writer: pq.ParquetWriter | None = None

    def write(self, points: Points) -> None:
        """Add a batch. Of its columns, only `osm_type`, `osm_id` and `weight` are stored."""
        table = _table(points)
        if self._writer is None:
            self._crs = points.crs
            self._writer = pq.ParquetWriter(
                self._draft,
                table.schema,
                store_schema=False,
                use_dictionary=["osm_type"],
                write_statistics=["osm_type", "osm_id"],
                column_encoding={"osm_id": "DELTA_BINARY_PACKED"},
                # Coordinates hardly compress, and trying takes as long as all else here.
                compression="none",
            )
        self._writer.write_table(table, row_group_size=_GROUP_ROWS)

    def close(self) -> None:
        assert self._writer is not None, "a file takes at least one batch, which may be empty"
        self._writer.add_key_value_metadata(
            {"geo": geo_metadata(self._crs), "osmowa": json.dumps(self.facts)}
        )
        self._writer.close()


@contextmanager
def point_writer(path: Path, facts: Facts) -> Iterator[PointWriter]:
    """A writer whose file appears whole when the block ends, or not at all."""
    with whole_file(path) as draft:
        writer = PointWriter(draft, facts)
        yield writer
        writer.close()


def write_coreset(
    path: Path,
    points: Points,
    attribution: str | None,
    parameters: dict[str, Any],
    certified_eps: float | None,
    travel: dict[str, Any] | None = None,
) -> None:
    """Write a coreset's weighted points."""
    facts = Facts(
        kind="coreset", attribution=attribution, parameters=parameters, certified_eps=certified_eps
    )
    if travel is not None:
        facts["travel"] = travel
    with point_writer(path, facts) as writer:
        writer.write(points)


def geo_metadata(crs: CRS) -> str:
    """What GeoParquet says of a column ``geometry`` that holds `wkb_points`."""
    column = {"encoding": "WKB", "geometry_types": ["Point"], "crs": crs.to_json_dict()}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return json.dumps(geo)


def wkb_points(xy: FloatArray) -> pa.Array:
    wkb = np.empty(len(xy), _WKB_POINT)
    wkb["order"], wkb["type"], wkb["xy"] = _LITTLE_ENDIAN, _POINT_TYPE, xy
    offsets = np.arange(len(xy) + 1) * _WKB_POINT.itemsize
    return byte_strings(wkb.view(np.uint8), offsets, pa.binary())


def _table(points: Points) -> pa.Table:
    columns = points.columns
    names = ["osm_type", "osm_id"] if "osm_type" in columns else []
    if "weight" in columns:
        names.append("weight")
    arrays = {name: to_arrow(columns[name].astype(_COLUMNS[name], copy=False)) for name in names}
    if "osm_type" in arrays:
        ends = np.cumsum([0, *map(len, OSM_TYPES)])
        words = byte_strings("".join(OSM_TYPES).encode(), ends, pa.string())
        arrays["osm_type"] = pa.DictionaryArray.from_arrays(arrays["osm_type"], words)
    arrays["geometry"] = wkb_points(points.xy)
    return pa.Table.from_arrays([*arrays.values()], [*arrays])
