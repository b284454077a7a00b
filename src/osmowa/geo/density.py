"""A raster of where the points are, for maps. Rasters of one extent add up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.geo.points import Points

# Pixels along the longer side. More give a finer map, and a larger report.
_PIXELS = 960
# So many pixels along each side may be merged into one.
_COARSEST = 8
# The raster is so many times as large as the data, and has sides of at least so many metres.
_MARGIN = 1.08
_LEAST_METRES = 100
# Pixels are merged until those in use hold so many points on average. Fewer look like noise.
_POINTS_IN_A_PIXEL = 2.5
# A pixel is lone if the square that reaches so far around it has at most so many in use.
_LONE_REACH = 2
_LONE_PIXELS = 4
# A lone pixel grows by one on each side for every so many along the raster's longer side.
_PIXELS_FOR_GROWTH = 400


@dataclass(frozen=True, eq=False)
class Density:
    """The weight in each square pixel, in rows from south to north.

    Attributes:
        extent: West, east, south and north.
    """

    weights: FloatArray
    extent: FloatArray

    @classmethod
    def around(cls, outline: FloatArray) -> "Density":
        """An empty raster around an outline."""
        low, high = outline.min(axis=0), outline.max(axis=0)
        # No side is less than half as long as the other.
        shortest_side = max((high - low).max() / 2, _LEAST_METRES)
        size = _MARGIN * np.maximum(high - low, shortest_side)
        pixel = size.max() / _PIXELS
        shape = _COARSEST * np.round(size / pixel / _COARSEST).astype(int)
        low = (low + high - shape * pixel) / 2
        return cls(np.zeros(shape[::-1]), np.column_stack((low, low + shape * pixel)).ravel())

    def suited_to(self, count: int) -> "Density":
        """With pixels so large that those in use hold a few of the `count` points each."""
        weights = self.weights
        while (
            count < _POINTS_IN_A_PIXEL * np.count_nonzero(weights)
            and weights.size * _COARSEST**2 > self.weights.size
        ):
            weights = weights.reshape(len(weights) // 2, 2, -1, 2).sum(axis=(1, 3))
        return Density(weights, self.extent)

    @property
    def pixel(self) -> float:
        """The side of a pixel."""
        return float(self.extent[1] - self.extent[0]) / self.weights.shape[1]

    @cached_property
    def for_display(self) -> FloatArray:
        """The weights with lone pixels drawn larger: hard to see, they decide the k-center cost."""
        neighbours = reduce(np.add, _shifted(np.sign(self.weights), _LONE_REACH))
        lone = np.where(neighbours <= _LONE_PIXELS, self.weights, 0.0)
        growth = max(self.weights.shape) // _PIXELS_FOR_GROWTH
        return np.maximum(self.weights, reduce(np.maximum, _shifted(lone, growth)))

    def cells_of(self, xy: FloatArray) -> IntArray:
        """Each point's pixel in the flattened raster. One past the edge counts at the edge."""
        rows, columns = self.weights.shape
        x = ((xy[:, 0] - self.extent[0]) / self.pixel).clip(0, columns - 1).astype(np.int64)
        y = ((xy[:, 1] - self.extent[2]) / self.pixel).clip(0, rows - 1).astype(np.int64)
        cells: IntArray = y * columns + x
        return cells

    def add(self, points: Points) -> None:
        """Count these points in."""
        cells, weights = self.cells_of(points.xy), points.columns.get("weight")
        self.weights[:] += np.bincount(cells, weights, self.weights.size).reshape(
            self.weights.shape
        )


def _shifted(values: FloatArray, reach: int) -> Iterator[FloatArray]:
    """The raster moved by up to `reach` pixels each way, with zeros coming in at the edges."""
    rows, columns = values.shape
    padded = np.pad(values, reach)
    for y, x in np.ndindex(2 * reach + 1, 2 * reach + 1):
        yield padded[y : y + rows, x : x + columns]
