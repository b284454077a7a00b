"""Compiled passes over the distances from points to their nearest centers."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.threads import BLOCK_ROWS, map_blocks

# Stands for "every weight is 1" in a kernel, which saves reading an array of ones.
UNWEIGHTED = np.empty(0)
# Stands for "no point is served yet", in place of each point's distance to a fixed center.
UNSERVED = np.empty(0)
_UNLABELLED = np.empty(0, np.int64)
# From so many centers on, it pays to pass over those that are far from a whole run of points.
_MANY_CENTERS = 24
# So many points are transposed at a time, to stay in the fastest cache while centers stream by.
_TILE = 512
# So many distances are measured at a time and then split, while they are still in the cache.
_CHUNK = 8 * _TILE
# So many points share one list of nearby centers. Longer runs have longer lists.
_NEIGHBOURS = 128
# So many neighbours are tested together for any distance in a band. Longer runs fail more often.
_RUN = 64


def nearest(points: FloatArray, centers: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each point's distance to its nearest center, and that center's row (the first, in a tie)."""
    labels = np.empty(len(points), np.int64)
    return _scan(points, centers, labels), labels


def nearest_distance(points: FloatArray, centers: FloatArray) -> FloatArray:
    """The distances of `nearest` alone."""
    return _scan(points, centers, _UNLABELLED)


def _scan(points: FloatArray, centers: FloatArray, labels: IntArray) -> FloatArray:
    lengths = np.empty(len(points))
    measure = _measure if len(centers) < _MANY_CENTERS else _measure_nearby
    if len(points) <= BLOCK_ROWS:
        measure(points, centers, lengths, labels)
    else:
        map_blocks(lambda at: measure(points[at], centers, lengths[at], labels[at]), len(points))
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
def _measure(points: FloatArray, centers: FloatArray, out: FloatArray, labels: IntArray) -> None:
    """Fill in `out`, and `labels` unless it is empty. A point that is not finite is infinitely far.

    `points` may have any layout in memory.
    """
    d = points.shape[1]
    tile, squares, best = np.empty((d, _TILE)), np.empty(_TILE), np.empty(_TILE)
    for start in range(0, len(points), _TILE):
        # With the bounds spelt out, the compiler sees that no index counts from the end.
        first, count = max(start, 0), min(_TILE, len(points) - start)
        if d == 2:
            for i in range(count):
                tile[0, i], tile[1, i] = points[first + i, 0], points[first + i, 1]
        else:
            for axis in range(d):
                for i in range(count):
                    tile[axis, i] = points[first + i, axis]
        for i in range(count):
            best[i] = np.inf
        for j in range(len(centers)):
            _squares(tile, centers[j], count, squares)
            if len(labels):
                for i in range(count):
                    labels[first + i] = j if j == 0 or squares[i] < best[i] else labels[first + i]
            for i in range(count):
                best[i] = squares[i] if squares[i] < best[i] else best[i]
        for i in range(count):
            out[first + i] = np.sqrt(best[i])


@kernel
def _squares(tile: FloatArray, center: FloatArray, count: int, out: FloatArray) -> None:
    if len(center) == 2:
        x, y = center[0], center[1]
        for i in range(count):
            east, north = tile[0, i] - x, tile[1, i] - y
            out[i] = east * east + north * north
        return
    for axis in range(len(center)):
        place = center[axis]
        for i in range(count):
            offset = tile[axis, i] - place
            out[i] = (out[i] if axis else 0.0) + offset * offset


@kernel
def _measure_nearby(
    points: FloatArray, centers: FloatArray, out: FloatArray, labels: IntArray
) -> None:
    """`_measure`, with only those centers for each run that could be nearest within its box.

    Rounding never turns the order of two sums round, so the results are the very same.
    """
    k, d = centers.shape
    least, most = np.empty(k), np.empty(k)
    near, rows = np.empty((k, d)), np.empty(k, np.int64)
    for start in range(0, len(points), _NEIGHBOURS):
        run = slice(start, start + _NEIGHBOURS)
        _squares_to_box(points[run], centers, least, most)
        reach = np.inf
        for j in range(k):
            reach = most[j] if most[j] < reach else reach
        count = 0
        for j in range(k):
            if not least[j] > reach:
                for axis in range(d):
                    near[count, axis] = centers[j, axis]
                rows[count] = j
                count += 1
        run_labels = labels[run]
        _measure(points[run], near[:count], out[run], run_labels)
        for i in range(len(run_labels)):
            run_labels[i] = rows[run_labels[i]]


@kernel
def _squares_to_box(
    points: FloatArray, centers: FloatArray, least: FloatArray, most: FloatArray
) -> None:
    """Each center's least and greatest squared distance to the box around the points."""
    for axis in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(len(points)):
            place = points[i, axis]
            low, high = place if place < low else low, place if place > high else high
        for j in range(len(centers)):
            before, after = low - centers[j, axis], centers[j, axis] - high
            gap, span = max(max(before, after), 0.0), min(before, after)
            least[j] = (least[j] if axis else 0.0) + gap * gap
            most[j] = (most[j] if axis else 0.0) + span * span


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
    costs, lengths, no_labels = np.empty(len(sets)), np.empty(len(points)), np.empty(0, np.int64)
    for s in range(len(sets)):
        _measure(points, sets[s], lengths, no_labels)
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
    points: FloatArray,
    weights: FloatArray,
    centers: FloatArray,
    served: FloatArray,
    low: float,
    high: float,
) -> tuple[float, float, FloatArray, FloatArray]:
    """The weight and sum of the distances above `high`; those in (low, high] and their weights.

    No distance counts as more than the point's entry in `served`.
    """
    lengths, ones, no_labels = np.empty(_CHUNK), np.ones(_CHUNK), np.empty(0, np.int64)
    band, band_weights = np.empty(len(points) + 1), np.empty(len(points) + 1)
    mass = total = 0.0
    kept = np.uint64(0)  # An unsigned index needs no test for counting from the end.
    for start in range(0, len(points), _CHUNK):
        count = min(_CHUNK, len(points) - start)
        chunk_weights = weights[start : start + count] if len(weights) else ones[:count]
        _measure(points[start : start + count], centers, lengths[:count], no_labels)
        caps = served[start : start + count]
        for i in range(len(caps)):
            lengths[i] = min(lengths[i], caps[i])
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
