"""The types of arrays, and the checks on the points and weights that users pass in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MAX_DIMENSION, MAX_MAGNITUDE, MIN_COORDINATE, MIN_WEIGHT

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
# An (n, d) array, or a projected GeoDataFrame or GeoSeries of points.
PointsLike = Any

# Labels that run past this many times their count are sorted, since a table of them is too large.
_SPARSE_LABELS = 4
# Up to so many numbers are copied into the usual layout, which spares compiling for another.
_QUICKLY_COPIED = 1 << 19


def group_sums(labels: IntArray, values: FloatArray, groups: int = 0) -> FloatArray:
    """The sum of the values that have each label, for at least so many labels."""
    return np.bincount(labels, values, groups).astype(np.float64, copy=False)


def dense_labels(labels: IntArray) -> IntArray:
    """The same groups, numbered from 0 with no gaps."""
    if labels.max() > _SPARSE_LABELS * len(labels):
        return np.unique(labels, return_inverse=True)[1]
    is_used = np.bincount(labels) > 0
    renumbered = np.cumsum(is_used) - 1
    return renumbered[labels]


def as_points(points: PointsLike, name: str = "points") -> FloatArray:
    """`points` as a finite, contiguous ``(n, d)`` array of doubles."""
    array = as_numbers(as_unchecked_points(points, name), name)
    require_finite(array, name)
    return array


def as_unchecked_points(points: PointsLike, name: str) -> FloatArray:
    """`as_points` for a single pass: with no scan of the values, and no copy of many doubles."""
    if is_frame(points):
        array = _frame_coordinates(points, name)
    else:
        array = points if _is_dear_to_copy(points) else as_numbers(points, name)
    if array.ndim != 2 or 0 in array.shape:
        hint = " For points on a line, pass x.reshape(-1, 1)." if array.ndim == 1 else ""
        raise OsmowaError(
            f"{name} must have the shape (n, d), with at least one row, not {array.shape}.{hint}"
        )
    if array.shape[1] > MAX_DIMENSION:
        raise OsmowaError(
            f"{name} has {array.shape[1]} dimensions, and the limit is {MAX_DIMENSION}. "
            "If its rows are coordinates and its columns points, transpose it."
        )
    return array


def _is_dear_to_copy(points: PointsLike) -> bool:
    if type(points) is not np.ndarray or points.dtype != np.float64:
        return False
    return points.flags.aligned and points.size > _QUICKLY_COPIED


def require_finite(array: FloatArray, name: str) -> None:
    """Refuse NaN, infinite and absurdly large coordinates, naming the first row with one."""
    if not -MAX_MAGNITUDE <= array.min() <= array.max() <= MAX_MAGNITUDE:
        row = int(np.argmin((np.abs(array) <= MAX_MAGNITUDE).all(axis=1)))
        raise OsmowaError(
            f"{name}, row {row}: {array[row].tolist()} is not a finite point within "
            f"±{MAX_MAGNITUDE:g}. Mend or drop that row."
        )


def require_measurable(*point_sets: FloatArray | None) -> None:
    """Refuse distinct points so close that the square of their distance could underflow.

    A tiny coordinate does no harm where other coordinates tell the points apart.
    """
    arrays = [array for array in point_sets if array is not None]
    if not any(array[_is_tiny(array)].any() for array in arrays):
        return
    distinct = np.unique(np.concatenate(arrays), axis=0)
    flushed = np.where(_is_tiny(distinct), 0.0, distinct)
    if len(np.unique(flushed, axis=0)) < len(distinct):
        raise OsmowaError(
            f"Some points differ only in coordinates below {MIN_COORDINATE:g}, which is too close "
            "to measure. Multiply all coordinates by a large number, or round the tiny ones to 0."
        )


def _is_tiny(coordinates: FloatArray) -> BoolArray:
    return (coordinates > -MIN_COORDINATE) & (coordinates < MIN_COORDINATE)


def as_sites(sites: PointsLike, points: PointsLike, dimension: int, name: str) -> FloatArray:
    """Centers, fixed sites or candidates, checked to lie in the same space as the points."""
    if is_frame(sites) and is_frame(points) and sites.crs != points.crs:
        raise OsmowaError(
            f"{name} and points are in different CRSs. Pass {name}.to_crs(points.crs)."
        )
    array = as_points(sites, name)
    if array.shape[1] != dimension:
        raise OsmowaError(
            f"{name} has {array.shape[1]} coordinates in a row, but points has {dimension}. "
            "Give both the same number of columns."
        )
    return array


def as_weights(weights: ArrayLike | None, rows: int) -> FloatArray:
    """One positive multiplicity for each point; ones where none is given."""
    if weights is None:
        return np.ones(rows)
    array = as_numbers(weights, "weights")
    if array.shape != (rows,):
        raise OsmowaError(
            f"weights must hold one number for each of the {rows} points, "
            f"but has the shape {array.shape}."
        )
    if not MIN_WEIGHT <= array.min() <= array.max() <= MAX_MAGNITUDE:
        row = int(np.argmin((array >= MIN_WEIGHT) & (array <= MAX_MAGNITUDE)))
        raise OsmowaError(
            f"weights, row {row}: {array[row]} is not a positive number from {MIN_WEIGHT:g} to "
            f"{MAX_MAGNITUDE:g}. Mend it, or drop that point."
        )
    return array


def as_numbers(values: ArrayLike, name: str) -> FloatArray:
    """Real numbers as a writable C array of doubles: the one layout that kernels compile for."""
    try:
        if np.iscomplexobj(values) or np.ma.is_masked(values):
            raise TypeError("some are complex or masked")
        return np.require(values, np.float64, ["C", "W", "A", "E"])
    except (TypeError, ValueError, OverflowError) as error:
        raise OsmowaError(f"{name} must be a regular array of real numbers: {error}") from error


def is_frame(points: PointsLike) -> bool:
    """Whether `points` is a GeoDataFrame or GeoSeries, told without importing geopandas."""
    return hasattr(type(points), "geom_type") and hasattr(type(points), "to_crs")


def _frame_coordinates(frame: Any, name: str) -> FloatArray:
    import shapely

    mend = f"Pass osmowa.to_metric({name})."
    if frame.crs is None:
        raise OsmowaError(f"{name} has no CRS. Name it with set_crs, then use osmowa.to_metric.")
    if not frame.crs.is_projected:
        raise OsmowaError(
            f"{name} is in {frame.crs.name}, which is not projected: degrees are not distances. "
            + mend
        )
    axis = frame.crs.axis_info[0]
    if axis.unit_conversion_factor != 1:
        raise OsmowaError(f"{name} is measured in {axis.unit_name}, not in metres. {mend}")
    geometries = frame.geometry.to_numpy()
    is_point = shapely.get_type_id(geometries) == shapely.GeometryType.POINT
    is_point &= ~shapely.is_empty(geometries)
    if not is_point.all():
        raise OsmowaError(
            f"{name}, row {int(np.argmin(is_point))}: the geometry is not a point. "
            f"Drop empty rows, and pass {name}.centroid for lines and polygons."
        )
    return shapely.get_coordinates(geometries)
