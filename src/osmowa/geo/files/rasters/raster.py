"""One raster, read window by window and only where the clip reaches."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.windows import Window

from osmowa.base.arrays import FloatArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.geo.clip import Clip
from osmowa.geo.crs import crs_name, parse_crs
from osmowa.geo.files.checks import Origin, checked_points
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points

# A window has about so many cells. More are a little faster, and take more memory.
_WINDOW_CELLS = 1 << 20
# A box in degrees is followed into the raster's CRS at so many points along each side, and is
# widened by this share for what bulges between them.
_POINTS_ON_A_SIDE = 200
_BULGE = 0.01
# A cell with more people than the Earth has is a nodata value that the file does not declare.
_MOST_PEOPLE = 1e10
# A block is unpacked whole, however little of it is wanted.
MAX_BLOCK_CELLS = 1 << 28


class Raster:
    """One band of an open GeoTIFF."""

    def __init__(self, dataset: Any, name: str, options: ReadOptions) -> None:
        self._dataset, self.name = dataset, name
        if dataset.transform.is_identity:
            raise OsmowaError(f"{name} does not say where its cells lie. Export it as a GeoTIFF.")
        if options.source_crs is None and not dataset.crs:
            raise OsmowaError(
                f"{name} names no CRS.", "Give it with {source_crs}, such as EPSG:4326."
            )
        self.crs = parse_crs(options.source_crs or dataset.crs.to_wkt(), name)
        self.band = self._chosen_band(options.band)
        self._block_height, self._block_width = dataset.block_shapes[self.band - 1]
        if self._block_height * self._block_width > MAX_BLOCK_CELLS:
            raise OsmowaError(
                f"{name} is stored in blocks of over {MAX_BLOCK_CELLS:,} cells. Save it in tiles, "
                "with `rio convert --co tiled=true`."
            )

    @property
    def read_as(self) -> ReadAs:
        return ReadAs(self.name, band=self.band, crs=crs_name(self.crs))

    def windows(self, clip: Clip | None) -> Iterator[Window]:
        """Disjoint windows that together hold every cell within the clip."""
        whole = np.array([[0, 0, self._dataset.width, self._dataset.height]])
        spans = whole if clip is None else np.vstack([self._spans(box) for box in clip.boxes()])
        spans = spans.clip(0, np.tile(whole[0, 2:], 2)).astype(np.int64)
        spans = spans[(spans[:, :2] < spans[:, 2:]).all(axis=1)]
        if not len(spans):
            return
        (left, top), (right, bottom) = spans[:, :2].min(axis=0), spans[:, 2:].max(axis=0)
        width, height = self._window_size(right - left)
        is_striped = self._block_width >= self._dataset.width
        columns = range(left if is_striped else left - left % width, right, width)
        for row, column in product(range(top - top % height, bottom, height), columns):
            corner, far_corner = np.array([column, row]), np.array([column + width, row + height])
            lows, highs = np.maximum(spans[:, :2], corner), np.minimum(spans[:, 2:], far_corner)
            is_met = (lows < highs).all(axis=1)
            if is_met.any():
                low, high = lows[is_met].min(axis=0), highs[is_met].max(axis=0)
                yield Window(*low.tolist(), *(high - low).tolist())

    def people(self, window: Window) -> FloatArray:
        """The people in each cell of a window, with 0 where there is no data."""
        try:
            stored = self._dataset.read(self.band, window=window, masked=True)
        except RasterioError as error:
            raise damaged(self.name, "some of its cells cannot be read") from error
        scale, offset = self._dataset.scales[self.band - 1], self._dataset.offsets[self.band - 1]
        people = stored.data.astype(float) * scale + offset
        people[np.ma.getmaskarray(stored) | np.isnan(people)] = 0
        return people

    def cells(self, window: Window, clip: Clip | None) -> Points:
        """The cells of a window that have people."""
        people = self.people(window)
        rows, columns = np.nonzero(people)
        weights = people[rows, columns]
        rows, columns = rows + window.row_off, columns + window.col_off
        xy = _mapped(self._dataset.transform, columns + 0.5, rows + 0.5)
        points = Points(xy, self.crs, {"weight": weights})
        if not len(points):
            return points

        def where(cell: int) -> str:
            return f"{self.name}, row {rows[cell]}, column {columns[cell]}"

        points = checked_points(points, Origin(where))
        is_faulty = (weights < 0) | (weights > _MOST_PEOPLE)
        is_refused = is_faulty
        if clip and is_faulty.any():
            is_refused = is_faulty & clip.holds(points.to_crs(WGS84).xy)
        if is_refused.any():
            cell = int(is_refused.argmax())
            raise self._not_people(where(cell), weights[cell])
        return points[~is_faulty] if is_faulty.any() else points

    def overlaps(self, other: "Raster") -> bool:
        """Whether two rasters in one CRS share more than an edge."""
        mine, theirs = self._corners(), other._corners()
        shared = np.minimum(mine[1], theirs[1]) - np.maximum(mine[0], theirs[0])
        return self.crs == other.crs and bool((shared > min(self._dataset.res) / 2).all())

    def people_at(self, xy: FloatArray) -> FloatArray:
        """The people in the cell under each of some points that lie close together, or 0."""
        columns, rows = np.floor(_mapped(~self._dataset.transform, *xy.T)).astype(np.int64).T
        is_inside = (columns >= 0) & (columns < self._dataset.width)
        is_inside &= (rows >= 0) & (rows < self._dataset.height)
        found = np.zeros(len(xy))
        if is_inside.any():
            columns, rows = columns[is_inside], rows[is_inside]
            left, top = columns.min(), rows.min()
            window = Window(left, top, columns.max() - left + 1, rows.max() - top + 1)
            found[is_inside] = self.people(window)[rows - top, columns - left]
        return found

    def _corners(self) -> FloatArray:
        return np.sort(np.reshape(self._dataset.bounds, (2, 2)), axis=0)

    def _chosen_band(self, asked: int | None) -> int:
        dataset = self._dataset
        bands = [n for n in dataset.indexes if dataset.colorinterp[n - 1] != ColorInterp.alpha]
        if asked is None and len(bands) == 1:
            return int(bands[0])
        if asked is not None and asked in dataset.indexes:
            return int(asked)
        names = [dataset.descriptions[n - 1] for n in bands]
        listed = ", ".join(
            f"{n} ({name})" if name else str(n) for n, name in zip(bands, names, strict=True)
        )
        lack = "several bands" if asked is None else f"no band {asked!r}"
        raise OsmowaError(
            f"{self.name} has {lack}. It has {listed}.", "Choose one with {band}, by its number."
        )

    def _window_size(self, wanted_width: int) -> tuple[int, int]:
        """A width and height in whole blocks, so that no block is unpacked twice."""
        if self._block_width >= self._dataset.width:
            width = int(wanted_width)
        else:
            width = self._block_width * max(1, int(_WINDOW_CELLS**0.5) // self._block_width)
        height = max(1, _WINDOW_CELLS // width)
        return width, height - height % self._block_height or height

    def _spans(self, box: FloatArray) -> FloatArray:
        """Rows of left, top, right and bottom, in cells, that cover a box in degrees."""
        west, south, east, north = box
        lon, lat = np.linspace((west, south), (east, north), _POINTS_ON_A_SIDE).T
        sides = [(lon, south), (lon, north), (west, lat), (east, lat)]
        border = np.vstack([np.column_stack(np.broadcast_arrays(*side)) for side in sides])
        xy = Points(border).to_crs(self.crs).xy
        if not self._is_faithful(border, xy):
            return np.array([[0, 0, self._dataset.width, self._dataset.height]], float)
        # A raster in degrees may run from 0 to 360, or across the antimeridian.
        turns = (-360, 0, 360) if self.crs.is_geographic else (0,)
        spans = []
        for turn in turns:
            cells = _mapped(~self._dataset.transform, xy[:, 0] + turn, xy[:, 1])
            low, high = cells.min(axis=0), cells.max(axis=0)
            margin = 1 + _BULGE * (high - low)
            spans.append([*np.floor(low - margin), *np.ceil(high + margin)])
        return np.array(spans)

    def _is_faithful(self, lonlat: FloatArray, xy: FloatArray) -> bool:
        """Whether the CRS can hold these points: far from its area, it folds them anywhere."""
        back = Points(xy, self.crs).to_crs(WGS84).xy
        return bool(np.isfinite(back).all() and np.abs(back[:, 1] - lonlat[:, 1]).max() < 0.01)

    def _not_people(self, place: str, value: float) -> OsmowaError:
        scale, offset = self._dataset.scales[self.band - 1], self._dataset.offsets[self.band - 1]
        declared = "none" if self._dataset.nodata is None else f"{self._dataset.nodata:g}"
        kind = "negative" if value < 0 else "too large"
        return OsmowaError(
            f"{place}: {value:g} is {kind} for a number of people, and is not the file's nodata "
            f"value, which is {declared}. If it stands for no data, declare that with "
            f"`rio edit-info --nodata {(value - offset) / scale:.17g} FILE`."
        )


def _mapped(affine: Any, x: FloatArray, y: FloatArray) -> FloatArray:
    return np.column_stack(
        (affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f)
    )
