"""Compiled passes over the distances from points to their nearest centers."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.threads import map_blocks

# Stands for "every weight is 1" in a kernel, which saves reading an array of ones.
UNWEIGHTED = np.empty(0)
# So many points are transposed at a time, to stay in the fastest cache while centers stream by.
_TILE = 512
# So many distances are measured at a time and then split, while they are still in the cache.
_CHUNK = 8 * _TILE
# So many neighbours are tested together for any distance in a band. Longer runs fail more often.
_RUN = 64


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
def _next_draw(draw: int) -> int:
    """The next of a fixed series of random 31-bit numbers: the generator of the C standard."""
    return (draw * 1103515245 + 12345) & 0x7FFFFFFF


@kernel
def top_sum(values: FloatArray, weights: FloatArray, p: float) -> float:
    """top_p of weighted values, by quickselect. Both arrays are overwritten."""
    count = len(values)
    result = 0.0
    draw = 12345
    while count:
        draw = _next_draw(draw)
        pivot = values[(draw * count) >> 31]
        mass, total, tied = _above(values[:count], weights[:count], pivot)
        if mass <= p <= mass + tied:
            return result + total + (p - mass) * pivot
        # The search goes on above the pivot, or takes all of that and goes on below it.
        side = 1.0
        if mass < p:
            result = result + total + tied * pivot
            p = p - mass - tied
            side = -1.0
        kept = 0
        for i in range(count):
            # Writing every value, kept or not, spares a branch that cannot be predicted.
            value = values[i]
            values[kept] = value
            weights[kept] = weights[i]
            kept += 1 if side * value > side * pivot else 0
        count = kept
    return result


@kernel
def sorted_top_sums(values: FloatArray, weights: FloatArray, ps: FloatArray) -> FloatArray:
    """top_p of rising values for each of the rising `ps`."""
    sums = np.empty(len(ps))
    mass = total = 0.0
    i = len(values) - 1
    for n in range(len(ps)):
        while i > 0 and mass + weights[i] < ps[n]:
            mass += weights[i]
            total += weights[i] * values[i]
            i -= 1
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
        count += 1 if (values[i] > low) & (values[i] <= high) else 0
    return count > 0


@kernel
def split_at_band(
    points: FloatArray, weights: FloatArray, centers: FloatArray, low: float, high: float
) -> tuple[float, float, FloatArray, FloatArray]:
    """The weight and sum of the distances above `high`; those in (low, high] and their weights."""
    lengths, ones = np.empty(_CHUNK), np.ones(_CHUNK)
    band, band_weights = np.empty(len(points) + 1), np.empty(len(points) + 1)
    mass = total = 0.0
    kept = np.uint64(0)  # An unsigned index needs no test for counting from the end.
    for start in range(0, len(points), _CHUNK):
        count = min(_CHUNK, len(points) - start)
        chunk_weights = weights[start : start + count] if len(weights) else ones[:count]
        _measure(points[start : start + count], centers, lengths[:count])
        chunk_mass, chunk_total, _ = _above(lengths[:count], chunk_weights, high)
        mass += chunk_mass
        total += chunk_total
        if low >= high:
            continue
        for first in range(0, count, _RUN):
            run = lengths[first : min(first + _RUN, count)]
            if not _any_between(run, low, high):
                continue
            for i in range(len(run)):
                band[kept] = run[i]
                band_weights[kept] = chunk_weights[first + i]
                is_in_band = (run[i] > low) & (run[i] <= high)
                kept += np.uint64(1 if is_in_band else 0)
    return mass, total, band[:kept].copy(), band_weights[:kept].copy()
