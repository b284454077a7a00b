"""What one site can gain against a set of prices: the kernels of the Lagrangian bound.

At threshold t, a point at distance d costs f(d) = (d - t)₊. If its price is u, a site at that
distance gains (u - f(d))₊ = min(u, (t + u - d)₊) from it. A cell is known only by its mean, its
radius r and its spread s. With a = t + u - (distance to the mean), convexity bounds its points'
mean gain by min(u, ψ(a)), where ψ(a) = a₊ + (s/2r)·(r - |a|)₊. See docs/guarantees.md.

Everything here is in three dimensions; fewer are padded with zeros.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.threads import map_threads
from osmowa.plane.cells import Cells

# Neighbouring cells are grouped, so that a site can pass over all that are out of its reach.
# Larger blocks take fewer tests, and are passed over less often.
_BLOCK = 64
# A thread takes so many pairs of a site and a block at a time.
_BATCH_PAIRS = 200_000
# The facts of a block's cells. `kink` is the s/2r of ψ.
_FIELDS = ("x", "y", "z", "weight", "radius", "kink", "drift", "threshold")
_BLOCK_TYPE = np.dtype([(name, np.float64, _BLOCK) for name in _FIELDS], align=True)

# The proof depends on these. Lengths are stretched by this share in the direction that is safe:
# far more than they can round.
_SLACK = 1e-13
# Sums of payments or gains have only positive terms, and round by far less than this share.
SUM_SLACK = 1e-10
# No plane is tilted over a smaller sway, so that no quotient overflows.
_LEAST_SWAY = 1e-200
# It stands in for a length of 0 in a quotient whose other part is 0 too.
_LEAST_LENGTH = 1e-300


class Demand(NamedTuple):
    """Cells as the kernels take them, in blocks that are filled up with weightless copies.

    Attributes:
        low: The lower corner of the box around each block's means.
        high: Its upper corner.
    """

    blocks: NDArray[np.void]
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, cells: Cells, thresholds: FloatArray | float) -> "Demand":
        """Each cell may have a threshold t of its own."""
        blocks = np.empty(math.ceil(len(cells) / _BLOCK), _BLOCK_TYPE)
        places = np.arange(len(blocks) * _BLOCK).reshape(-1, _BLOCK)
        rows = np.minimum(places, len(cells) - 1)
        means = padded(cells.means).T.take(rows, axis=1)
        blocks["x"], blocks["y"], blocks["z"] = means
        blocks["weight"] = np.where(places < len(cells), cells.weights[rows], 0.0)
        blocks["radius"] = cells.radii[rows]
        blocks["kink"] = kinks_of(cells)[rows]
        blocks["drift"] = cells.drifts[rows]
        blocks["threshold"] = np.broadcast_to(thresholds, len(cells))[rows]
        return cls(blocks, means.min(axis=2).T.copy(), means.max(axis=2).T.copy())

    def blocked(self, prices: FloatArray) -> FloatArray:
        """One price for each cell, in the shape of the blocks."""
        blocks = np.zeros((len(self.blocks), _BLOCK))
        blocks.flat[: len(prices)] = prices
        return blocks


class CellGains(NamedTuple):
    """Cells with their prices: at least what sites gain of them, at places or within boxes."""

    demand: Demand
    prices: FloatArray

    @classmethod
    def of(cls, cells: Cells, thresholds: FloatArray | float, prices: FloatArray) -> "CellGains":
        demand = Demand.of(cells, thresholds)
        return cls(demand, demand.blocked(prices))

    def at(self, sites: FloatArray) -> FloatArray:
        return self._in_batches(site_gains, sites)

    def within(self, low: FloatArray, high: FloatArray) -> FloatArray:
        return self._in_batches(box_gains, low, high)

    def _in_batches(self, gains_of: Callable[..., FloatArray], *places: FloatArray) -> FloatArray:
        size = max(_BATCH_PAIRS // max(len(self.prices), 1), 1)

        def batch(start: int) -> FloatArray:
            return gains_of(
                self.demand, self.prices, *(each[start : start + size] for each in places)
            )

        return np.concatenate(map_threads(batch, range(0, max(len(places[0]), 1), size)))


def kinks_of(cells: Cells) -> FloatArray:
    """Each cell's s/2r."""
    return cells.spreads / (2 * np.where(cells.radii > 0, cells.radii, 1.0))


def padded(points: FloatArray) -> FloatArray:
    """Points of up to three dimensions, in three."""
    array = np.zeros((len(points), 3))
    array[:, : points.shape[1]] = points
    return array


@kernel
def _reaches(demand: Demand, prices: FloatArray) -> FloatArray:
    """How far from each block a site can be and still gain from it."""
    reaches = np.zeros(len(prices))
    for b in range(len(prices)):
        block = demand.blocks[b]
        for i in range(_BLOCK):
            reach = block["threshold"][i] + prices[b, i] + block["radius"][i] + block["drift"][i]
            reaches[b] = max(reaches[b], reach * (1 + _SLACK))
    return reaches


@kernel
def _within(
    demand: Demand, b: int, low: FloatArray, high: FloatArray, s: int, reach: float
) -> bool:
    """Whether box `s` comes within `reach` of block `b`."""
    square = 0.0
    for axis in range(3):
        gap = max(demand.low[b, axis] - high[s, axis], low[s, axis] - demand.high[b, axis], 0.0)
        square += gap * gap
    return square <= reach * reach


@vector_kernel
def _psi(a: float, radius: float, kink: float) -> float:
    return max(a, 0.0) + kink * max(radius - abs(a), 0.0)


@vector_kernel
def _norm(x: float, y: float, z: float) -> float:
    return np.sqrt(x * x + y * y + z * z)


@vector_kernel
def site_gains(demand: Demand, prices: FloatArray, sites: FloatArray) -> FloatArray:
    """At least what each site gains."""
    reaches = _reaches(demand, prices)
    gains = np.zeros(len(sites))
    for s in range(len(sites)):
        x, y, z = sites[s, 0], sites[s, 1], sites[s, 2]
        for b in range(len(prices)):
            if not _within(demand, b, sites, sites, s, reaches[b]):
                continue
            block = demand.blocks[b]
            gain = 0.0
            for i in range(_BLOCK):
                price = prices[b, i]
                a = (block["threshold"][i] + price + block["drift"][i]) * (1 + _SLACK)
                length = _norm(block["x"][i] - x, block["y"][i] - y, block["z"][i] - z)
                a -= length * (1 - _SLACK)
                most = _psi(a, block["radius"][i], block["kink"][i])
                gain += block["weight"][i] * min(price, most)
            gains[s] += gain
    return gains


@vector_kernel
def box_gains(demand: Demand, prices: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """At least what any site in each box gains.

    Each cell's gain lies under a constant, from its distance to the box, and under a plane, from
    the tangent of the distance and a chord of ψ. Planes that slope against each other cancel, so
    the excess shrinks with the square of the box.
    """
    reaches = _reaches(demand, prices)
    gains = np.empty(len(low))
    for s in range(len(low)):
        x, half_x = _middle_and_half(low[s, 0], high[s, 0])
        y, half_y = _middle_and_half(low[s, 1], high[s, 1])
        z, half_z = _middle_and_half(low[s, 2], high[s, 2])
        # The sum of the constants; and that of the planes, as its level in the middle and slopes.
        flat = level = slope_x = slope_y = slope_z = 0.0
        for b in range(len(prices)):
            if not _within(demand, b, low, high, s, reaches[b]):
                continue
            block = demand.blocks[b]
            for i in range(_BLOCK):
                weight, price = block["weight"][i], prices[b, i]
                radius, kink = block["radius"][i], block["kink"][i]
                dx, dy, dz = block["x"][i] - x, block["y"][i] - y, block["z"][i] - z
                length = _norm(dx, dy, dz)
                reach = block["threshold"][i] + price + block["drift"][i]
                reach += _SLACK * (reach + length + half_x + half_y + half_z)
                to_box = _norm(
                    max(abs(dx) - half_x, 0.0),
                    max(abs(dy) - half_y, 0.0),
                    max(abs(dz) - half_z, 0.0),
                )
                constant = min(price, _psi(reach - to_box, radius, kink))
                # Within the box, the tangent of the distance swings so far to either side.
                sway = abs(dx) * half_x + abs(dy) * half_y + abs(dz) * half_z
                swing = sway / max(length, _LEAST_LENGTH)
                near = _psi(reach - length + swing, radius, kink)
                far = _psi(reach - length - swing, radius, kink)
                is_tilted = (sway > _LEAST_SWAY) & (near + far < 2 * constant)
                tilt = weight * (near - far) / (2 * max(sway, _LEAST_SWAY)) if is_tilted else 0.0
                flat += weight * constant
                level += weight * ((near + far) / 2 if is_tilted else constant)
                slope_x += tilt * dx
                slope_y += tilt * dy
                slope_z += tilt * dz
        top = level + abs(slope_x) * half_x + abs(slope_y) * half_y + abs(slope_z) * half_z
        gains[s] = min(flat, top)
    return gains


@kernel
def _middle_and_half(low: float, high: float) -> tuple[float, float]:
    """The middle of an interval as rounded, and how far the ends are from it at most."""
    middle = (low + high) / 2
    return middle, max(high - middle, middle - low)
