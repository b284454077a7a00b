"""Open one or several rasters, and read them as one."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from osmowa.base.arrays import BoolArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.input_limits import MEGABYTE
from osmowa.geo.clip import Clip
from osmowa.geo.files.archives import unpack
from osmowa.geo.files.formats import Input, is_tiff
from osmowa.geo.files.rasters.raster import Raster
from osmowa.geo.files.staging import NO_NETWORK, scratch_folder, stage_with_companions
from osmowa.geo.files.tables.parts import several_parts
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points

# GDAL keeps so many bytes of unpacked blocks. By default it takes 5% of all memory.
_CACHE_BYTES = 64 * MEGABYTE


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells with people in one window, and how many more were in an earlier raster."""

    points: Points
    repeated: int


@contextmanager
def open_rasters(sources: Sequence[Input], options: ReadOptions) -> Iterator[list[Raster]]:
    """The rasters in the sources. Those in one archive must be tiles, or be chosen by `layer`."""
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder())
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **NO_NETWORK))
        rasters: list[Raster] = []
        for source in sources:
            members = unpack(source, folder, options.layer)
            tiles = [_open(member.source, options, stack) for member in members]
            if any(one.overlaps(other) for one, other in combinations(tiles, 2)):
                raise several_parts([member.key for member in members], source.name, "layer")
            rasters += tiles
        yield rasters


def populated_cells(rasters: Sequence[Raster], clip: Clip | None) -> Iterator[Cells]:
    """The cells with people, window by window, in one CRS. Some lie just outside the clip."""
    crs: CRS = rasters[0].crs if all(each.crs == rasters[0].crs for each in rasters) else WGS84
    is_any_read = False
    for place, raster in enumerate(rasters):
        earlier = [other for other in rasters[:place] if other.overlaps(raster)]
        added_to: set[str] = set()
        for window in raster.windows(clip):
            is_any_read = True
            points = raster.cells(window, clip)
            is_repeat = _repeats(points, earlier, added_to)
            new = points[~is_repeat] if is_repeat.any() else points
            if len(points):
                yield Cells(new.to_crs(crs), int(is_repeat.sum()))
        if added_to:
            warn(
                f"{raster.name} has people in the same cells as {' and '.join(sorted(added_to))}, "
                "and they are added up. That is right for parts of a population, such as age "
                "groups. Otherwise use only one."
            )
    if not is_any_read:
        raise OsmowaError(
            f"The clip lies outside {', '.join(raster.name for raster in rasters)}.",
            "Check that {clip} is in degrees, with the longitude first.",
        )


def _repeats(points: Points, earlier: Sequence[Raster], added_to: set[str]) -> BoolArray:
    """Marks the cells that an overlapping tile holds too. Rasters that differ go in `added_to`."""
    is_repeat = np.zeros(len(points), bool)
    for other in earlier:
        theirs = other.people_at(points.xy)
        is_shared = theirs > 0
        if np.array_equal(theirs[is_shared], points.weights[is_shared]):
            is_repeat |= is_shared
        else:
            added_to.add(other.name)
    return is_repeat


def _open(source: Input, options: ReadOptions, stack: ExitStack) -> Raster:
    if source.format != "raster":
        raise OsmowaError(
            f"{source.name} is no raster, unlike the rest. Unpack it, and use it alone."
        )
    path = stage_with_companions(source.path, stack.enter_context(scratch_folder()), ".tif")
    _require_plain_mask(path.with_suffix(".tif.msk"), source.name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = stack.enter_context(rasterio.open(path, driver="GTiff"))
    except (RasterioError, CPLE_BaseError) as error:
        raise damaged(source.name, "it or a file beside it cannot be opened") from error
    return Raster(dataset, source.name, options)


def _require_plain_mask(path: Path, name: str) -> None:
    """GDAL opens a mask with any driver, also with one that fetches what the mask names."""
    if path.exists():
        with path.open("rb") as file:
            if not is_tiff(file.read(4)):
                raise OsmowaError(f"The .msk file beside {name} is no TIFF. Remove it.")
