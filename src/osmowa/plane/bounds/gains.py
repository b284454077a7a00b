"""What one site can gain against a set of prices: the kernels of the Lagrangian bound.

At threshold t, a point at distance d costs f(d) = (d - t)₊. If its price is u, a site at that
distance gains (u - f(d))₊ = min(u, (t + u - d)₊) from it. A cell is known only by its mean, its
radius r and its spread s. With a = t + u - (distance to the mean), convexity bounds its points'
mean gain by min(u, ψ(a)), where ψ(a) = a₊ + (s/2r)·(r - |a|)₊. See docs/guarantees.md.

Everything here is in three dimensions; fewer are padded with zeros.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.plane.cells import Cells

# Neighbouring cells are grouped, so that a site can pass over all that are out of its reach.
_BLOCK = 64
_X, _Y, _Z, _WEIGHT, _RADIUS, _KINK, _DRIFT = range(7)
# Lengths are stretched by this share in the direction that is safe: far more than they can round.
_SLACK = 1e-13


class Demand(NamedTuple):
    """Cells as the kernels take them, in blocks that are filled up with weightless copies."""

    facts: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, cells: Cells) -> "Demand":
        kinks = cells.spreads / (2 * np.where(cells.radii > 0, cells.radii, 1.0))
        columns = (*padded(cells.means).T, cells.weights, cells.radii, kinks, cells.drifts)
        facts = np.pad(np.array(columns), ((0, 0), (0, -len(cells) % _BLOCK)), mode="edge")
        facts[_WEIGHT, len(cells) :] = 0.0
        blocks = facts.reshape(len(columns), -1, _BLOCK).transpose(1, 0, 2).copy()
        return cls(blocks, blocks[:, :3].min(axis=2), blocks[:, :3].max(axis=2))

    def blocked(self, prices: FloatArray) -> FloatArray:
        """One price for each cell, in the shape of the blocks."""
        blocks = np.zeros((len(self.facts), _BLOCK))
        blocks.flat[: len(prices)] = prices
        return blocks


def padded(points: FloatArray) -> FloatArray:
    """Points of up to three dimensions, in three."""
    array = np.zeros((len(points), 3))
    array[:, : points.shape[1]] = points
    return array


@kernel
def _reaches(demand: Demand, prices: FloatArray, t: float) -> FloatArray:
    """How far from each block a site can be and still gain from it."""
    reaches = np.zeros(len(prices))
    for b in range(len(prices)):
        for i in range(_BLOCK):
            reach = t + prices[b, i] + demand.facts[b, _RADIUS, i] + demand.facts[b, _DRIFT, i]
            reaches[b] = max(reaches[b], reach * (1 + _SLACK))
    return reaches


@kernel
def _within(
    demand: Demand, b: int, low: FloatArray, high: FloatArray, s: int, reach: float
) -> bool:
    square = 0.0
    for axis in range(3):
        gap = max(demand.low[b, axis] - high[s, axis], low[s, axis] - demand.high[b, axis], 0.0)
        square += gap * gap
    return square <= reach * reach


@vector_kernel
def _psi(a: float, radius: float, kink: float) -> float:
    return max(a, 0.0) + kink * max(radius - abs(a), 0.0)


@vector_kernel
def _length(facts: FloatArray, b: int, i: int, x: float, y: float, z: float) -> float:
    dx, dy, dz = facts[b, _X, i] - x, facts[b, _Y, i] - y, facts[b, _Z, i] - z
    return np.sqrt(dx * dx + dy * dy + dz * dz)


@vector_kernel
def site_gains(demand: Demand, prices: FloatArray, t: float, sites: FloatArray) -> FloatArray:
    """At least what each site gains."""
    facts, reaches, gains = demand.facts, _reaches(demand, prices, t), np.zeros(len(sites))
    for s in range(len(sites)):
        x, y, z = sites[s, 0], sites[s, 1], sites[s, 2]
        for b in range(len(facts)):
            if _within(demand, b, sites, sites, s, reaches[b]):
                gain = 0.0
                for i in range(_BLOCK):
                    price = prices[b, i]
                    a = (t + price + facts[b, _DRIFT, i]) * (1 + _SLACK)
                    a -= _length(facts, b, i, x, y, z) * (1 - _SLACK)
                    most = _psi(a, facts[b, _RADIUS, i], facts[b, _KINK, i])
                    gain += facts[b, _WEIGHT, i] * min(price, most)
                gains[s] += gain
    return gains


@vector_kernel
def box_gains(
    demand: Demand, prices: FloatArray, t: float, low: FloatArray, high: FloatArray
) -> FloatArray:
    """At least what any site in each box gains.

    Each cell's gain lies under a constant, from its distance to the box, and under a plane, from
    the tangent of the distance and a chord of ψ. Planes that slope against each other cancel, so
    the excess shrinks with the square of the box.
    """
    facts, reaches, gains = demand.facts, _reaches(demand, prices, t), np.empty(len(low))
    for s in range(len(low)):
        x, y, z = (low[s, 0] + high[s, 0]) / 2, (low[s, 1] + high[s, 1]) / 2, low[s, 2]
        z = (z + high[s, 2]) / 2
        hx, hy = _half(low, high, s, 0, x), _half(low, high, s, 1, y)
        hz = _half(low, high, s, 2, z)
        flat = level = sx = sy = sz = 0.0
        for b in range(len(facts)):
            if not _within(demand, b, low, high, s, reaches[b]):
                continue
            for i in range(_BLOCK):
                weight, price = facts[b, _WEIGHT, i], prices[b, i]
                radius, kink = facts[b, _RADIUS, i], facts[b, _KINK, i]
                dx, dy, dz = facts[b, _X, i] - x, facts[b, _Y, i] - y, facts[b, _Z, i] - z
                length = np.sqrt(dx * dx + dy * dy + dz * dz)
                reach = t + price + facts[b, _DRIFT, i]
                reach += _SLACK * (reach + length + hx + hy + hz)
                ox, oy, oz = max(abs(dx) - hx, 0.0), max(abs(dy) - hy, 0.0), max(abs(dz) - hz, 0.0)
                nearest = np.sqrt(ox * ox + oy * oy + oz * oz)
                constant = min(price, _psi(reach - nearest, radius, kink))
                sway = abs(dx) * hx + abs(dy) * hy + abs(dz) * hz
                swing = sway / max(length, 1e-300)
                near = _psi(reach - length + swing, radius, kink)
                far = _psi(reach - length - swing, radius, kink)
                tilted = (sway > 1e-200) & (near + far < 2 * constant)
                tilt = weight * (near - far) / (2 * max(sway, 1e-200)) if tilted else 0.0
                flat += weight * constant
                level += weight * ((near + far) / 2 if tilted else constant)
                sx, sy, sz = sx + tilt * dx, sy + tilt * dy, sz + tilt * dz
        gains[s] = min(flat, level + abs(sx) * hx + abs(sy) * hy + abs(sz) * hz)
    return gains


@kernel
def _half(low: FloatArray, high: FloatArray, s: int, axis: int, middle: float) -> float:
    return max(high[s, axis] - middle, middle - low[s, axis])


@vector_kernel
def coverage(
    demand: Demand, prices: FloatArray, t: float, sites: FloatArray, shares: FloatArray
) -> FloatArray:
    """How much the gains of the sites, open by these shares, grow with each cell's price."""
    facts, reaches, cover = demand.facts, _reaches(demand, prices, t), np.zeros(prices.shape)
    for s in range(len(sites)):
        x, y, z, share = sites[s, 0], sites[s, 1], sites[s, 2], shares[s]
        for b in range(len(facts)):
            if _within(demand, b, sites, sites, s, reaches[b]):
                for i in range(_BLOCK):
                    price, radius, kink = prices[b, i], facts[b, _RADIUS, i], facts[b, _KINK, i]
                    a = t + price - _length(facts, b, i, x, y, z)
                    bend = kink if abs(a) < radius else 0.0
                    slope = 1 - bend if a > 0 else bend
                    cover[b, i] += share * (1.0 if _psi(a, radius, kink) >= price else slope)
    return cover
