"""Points on their way from a file to the algorithms."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.network import set_network_enabled

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.threads import map_blocks
from osmowa.geo.long_arrays import GrowingArray, parked_on_disk
from osmowa.geo.sources.addresses import is_offline

WGS84 = CRS.from_epsg(4326)
OSM_TYPES = ("node", "way", "relation")
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
# A file's own columns of these names would be taken for ours.
RESERVED_COLUMNS = ("weight", "geometry", "osm_type")


@dataclass(frozen=True, eq=False)
class Points:
    """Points with their CRS and columns.

    Attributes:
        xy: The ``(n, 2)`` coordinates, easting or longitude first.
        columns: Values for each point. `weight` is its multiplicity, and `osm_type` counts in
            `OSM_TYPES`.
    """

    xy: FloatArray
    crs: CRS = WGS84
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, rows: Any) -> "Points":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Points(self.xy[rows], self.crs, columns)

    @classmethod
    def of_osm(cls, lonlat: FloatArray, kind: int, ids: IntArray) -> "Points":
        """The points of OSM objects of one kind."""
        return cls(lonlat, WGS84, {"osm_type": np.full(len(ids), kind, np.int8), "osm_id": ids})

    @classmethod
    def join(cls, batches: Iterable["Points"]) -> "Points":
        """The batches one after another. They share a CRS and their columns."""
        rest = iter(batches)
        first, second = next(rest), next(rest, None)
        if second is None:
            return first
        xy = GrowingArray(first.xy)
        growing = {name: GrowingArray(values) for name, values in first.columns.items()}
        for batch in chain([second], rest):
            xy.append(batch.xy)
            for name, column in growing.items():
                column.append(batch.columns[name])
        columns = {name: column.finished() for name, column in growing.items()}
        # No search needs these.
        for name in {"osm_type", "osm_id"} & set(columns):
            columns[name] = parked_on_disk(columns[name])
        return cls(xy.finished(), first.crs, columns)

    @property
    def weights(self) -> FloatArray:
        return self.columns["weight"] if "weight" in self.columns else np.ones(len(self))

    def to_crs(self, crs: CRS) -> "Points":
        """The same points in another CRS. One that it cannot hold comes out infinite."""
        # In a new thread, a comparison first has to open PROJ's database.
        if crs is self.crs or crs == self.crs:
            return self
        transformer, xy = _transformer(self.crs, crs), np.empty_like(self.xy)

        def transform(rows: slice) -> None:
            xy[rows, 0], xy[rows, 1] = transformer.transform(*self.xy[rows].T)

        map_blocks(transform, len(self))
        return replace(self, xy=xy, crs=crs)


@cache
def _transformer(source: CRS, target: CRS) -> Transformer:
    if is_offline():
        # With PROJ_NETWORK=ON, PROJ would fetch the grids that a datum needs.
        set_network_enabled(False)
    return Transformer.from_crs(source, target, always_xy=True)
