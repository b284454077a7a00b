"""Compiled passes over the distances from points to their nearest centers."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.threads import map_blocks

# Stands for "every weight is 1" in a kernel, which saves reading an array of ones.
UNWEIGHTED = np.empty(0)
# So many points are transposed at a time, to stay in the fastest cache while centers stream by.
_TILE = 512


def nearest(points: FloatArray, centers: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each point's distance to its nearest center, and that center's row (the first, in a tie)."""
    lengths, labels = np.empty(len(points)), np.empty(len(points), np.int64)
    map_blocks(
        lambda rows: _assign(points[rows], centers, lengths[rows], labels[rows]), len(points)
    )
    return lengths, labels


def nearest_distance(points: FloatArray, centers: FloatArray) -> FloatArray:
    """The distances of `nearest` alone."""
    lengths = np.empty(len(points))
    map_blocks(lambda rows: _measure(points[rows], centers, lengths[rows]), len(points))
    return lengths


def displacement(points: FloatArray, targets: FloatArray, labels: IntArray) -> FloatArray:
    """How far each point is from the row of `targets` that its label names."""
    lengths = np.empty(len(points))
    map_blocks(lambda rows: _move(points[rows], targets, labels[rows], lengths[rows]), len(points))
    return lengths


@kernel
def _move(points: FloatArray, targets: FloatArray, labels: IntArray, out: FloatArray) -> None:
    for i in range(len(points)):
        square = 0.0
        for axis in range(points.shape[1]):
            square += (points[i, axis] - targets[labels[i], axis]) ** 2
        out[i] = np.sqrt(square)


@kernel
def _transpose(points: FloatArray, tile: FloatArray) -> None:
    if points.shape[1] == 2:
        pairs = points.reshape(-1)
        for i in range(len(points)):
            tile[0, i], tile[1, i] = pairs[2 * i], pairs[2 * i + 1]
        return
    for axis in range(points.shape[1]):
        for i in range(len(points)):
            tile[axis, i] = points[i, axis]


@kernel
def _squares(tile: FloatArray, center: FloatArray, count: int, out: FloatArray) -> None:
    if len(center) == 2:
        x, y = center[0], center[1]
        for i in range(count):
            out[i] = (tile[0, i] - x) ** 2 + (tile[1, i] - y) ** 2
        return
    out[:count] = 0.0
    for axis in range(len(center)):
        place = center[axis]
        for i in range(count):
            out[i] += (tile[axis, i] - place) ** 2


@kernel
def _measure(points: FloatArray, centers: FloatArray, out: FloatArray) -> None:
    """A point that is not finite comes out infinitely far away."""
    tile, squares = np.empty((points.shape[1], _TILE)), np.empty(_TILE)
    for start in range(0, len(points), _TILE):
        best = out[start : start + _TILE]
        _transpose(points[start : start + _TILE], tile)
        best[:] = np.inf
        for j in range(len(centers)):
            _squares(tile, centers[j], len(best), squares)
            for i in range(len(best)):
                best[i] = squares[i] if squares[i] < best[i] else best[i]
        for i in range(len(best)):
            best[i] = np.sqrt(best[i])


@kernel
def _assign(points: FloatArray, centers: FloatArray, out: FloatArray, labels: IntArray) -> None:
    tile, squares = np.empty((points.shape[1], _TILE)), np.empty(_TILE)
    for start in range(0, len(points), _TILE):
        best, label = out[start : start + _TILE], labels[start : start + _TILE]
        _transpose(points[start : start + _TILE], tile)
        best[:] = np.inf
        label[:] = 0
        for j in range(len(centers)):
            _squares(tile, centers[j], len(best), squares)
            for i in range(len(best)):
                nearer = squares[i] < best[i]
                best[i] = squares[i] if nearer else best[i]
                label[i] = j if nearer else label[i]
        for i in range(len(best)):
            best[i] = np.sqrt(best[i])


@vector_kernel
def _above(values: FloatArray, weights: FloatArray, level: float) -> tuple[float, float, float]:
    """The weight and the weighted sum of the values above `level`, and the weight at it."""
    mass = total = tied = 0.0
    for i in range(len(values)):
        weight = weights[i]
        mass += weight if values[i] > level else 0.0
        total += weight * values[i] if values[i] > level else 0.0
        tied += weight if values[i] == level else 0.0
    return mass, total, tied


@kernel
def top_sum(values: FloatArray, weights: FloatArray, p: float) -> float:
    """top_p of weighted values, by quickselect. Both arrays are overwritten."""
    count, result, draw = len(values), 0.0, 12345
    while count:
        draw = (draw * 1103515245 + 12345) & 0x7FFFFFFF
        pivot = values[draw * count >> 31]
        mass, total, tied = _above(values[:count], weights[:count], pivot)
        if mass <= p <= mass + tied:
            return result + total + (p - mass) * pivot
        side = 1.0
        if mass < p:
            result, p, side = result + total + tied * pivot, p - mass - tied, -1.0
        kept = 0
        for i in range(count):
            value = values[i]
            values[kept], weights[kept] = value, weights[i]
            kept += side * value > side * pivot
        count = kept
    return result


@kernel
def sorted_top_sums(values: FloatArray, weights: FloatArray, ps: FloatArray) -> FloatArray:
    """top_p of rising values for each of the rising `ps`."""
    sums, mass, total, i = np.empty(len(ps)), 0.0, 0.0, len(values) - 1
    for n in range(len(ps)):
        while i > 0 and mass + weights[i] < ps[n]:
            mass, total, i = mass + weights[i], total + weights[i] * values[i], i - 1
        sums[n] = total + min(ps[n] - mass, weights[i]) * values[i]
    return sums


@kernel
def top_sums(points: FloatArray, weights: FloatArray, sets: FloatArray, p: float) -> FloatArray:
    """cost_p of each center set in the ``(sets, k, d)`` array."""
    costs, lengths = np.empty(len(sets)), np.empty(len(points))
    for s in range(len(sets)):
        _measure(points, sets[s], lengths)
        costs[s] = top_sum(lengths, weights.copy(), p)
    return costs


@kernel
def _any_between(values: FloatArray, low: float, high: float) -> bool:
    """Neighbouring points have like distances, so most runs of them can be passed over whole."""
    count = 0
    for i in range(len(values)):
        count += (values[i] > low) & (values[i] <= high)
    return count > 0


@kernel
def split_at_band(
    points: FloatArray, weights: FloatArray, centers: FloatArray, low: float, high: float
) -> tuple[float, float, FloatArray, FloatArray]:
    """The weight and sum of the distances above `high`; those in (low, high] and their weights."""
    lengths, ones = np.empty(8 * _TILE), np.ones(8 * _TILE)
    band, band_weights = np.empty(len(points) + 1), np.empty(len(points) + 1)
    mass = total = 0.0
    kept = np.uint64(0)
    for start in range(0, len(points), len(lengths)):
        count = min(len(lengths), len(points) - start)
        some = weights[start : start + count] if len(weights) else ones[:count]
        _measure(points[start : start + count], centers, lengths[:count])
        more_mass, more_total, _ = _above(lengths[:count], some, high)
        mass, total = mass + more_mass, total + more_total
        for first in range(0, count if low < high else 0, 64):
            run = lengths[first : min(first + 64, count)]
            for i in range(len(run) if _any_between(run, low, high) else 0):
                band[kept], band_weights[kept] = run[i], some[first + i]
                kept += np.uint64(run[i] > low) & np.uint64(run[i] <= high)
    return mass, total, band[:kept].copy(), band_weights[:kept].copy()
