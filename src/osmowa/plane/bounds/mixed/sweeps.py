"""The kernels that move the prices of bands. No proof rests on them: they use single precision.

Every cell meets every site within its reach, which is several times as quick as reading lists.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import vector_kernel

Singles = NDArray[np.float32]

# Neighbouring sites are grouped, so that a cell can pass over all that are out of its reach.
BLOCK = 64
# A cell without a price is looked at only once in so many steps.
_NAP = 4
_ZERO, _ONE = np.float32(0), np.float32(1)


class Rows(NamedTuple):
    """The cells of a layer's bands. Band b has those from ``starts[b]`` up to ``starts[b + 1]``.

    Attributes:
        facts: For each cell: x, y, z, weight, radius and kink.
    """

    facts: Singles
    starts: IntArray
    thresholds: Singles


class SiteBlocks(NamedTuple):
    """Sites as the kernels take them.

    Attributes:
        columns: For each block, a row of x, of y and of z.
        balls: Rows of x, y, z and radius, for a ball around each block.
    """

    columns: Singles
    balls: Singles

    @classmethod
    def of(cls, sites: FloatArray) -> "SiteBlocks":
        """`sites` are in three dimensions and in the order of `in_blocks`."""
        blocks = sites.reshape(-1, BLOCK, 3)
        middles = (blocks.min(axis=1) + blocks.max(axis=1)) / 2
        radii = np.linalg.norm(blocks - middles[:, None], axis=2).max(axis=1)
        columns, balls = blocks.transpose(0, 2, 1), np.vstack((middles.T, radii))
        return cls(*(np.ascontiguousarray(each, np.float32) for each in (columns, balls)))


def in_blocks(sites: FloatArray) -> IntArray:
    """The rows of the sites in blocks of neighbours. The last is filled up with its last row."""

    def ordered(rows: IntArray) -> IntArray:
        if len(rows) <= BLOCK:
            return rows
        axis = np.ptp(sites[rows], axis=0).argmax()
        rows = rows[np.argsort(sites[rows, axis], kind="stable")]
        half = BLOCK * (-(-len(rows) // BLOCK) // 2)
        return np.concatenate((ordered(rows[:half]), ordered(rows[half:])))

    return np.pad(ordered(np.arange(len(sites))), (0, -len(sites) % BLOCK), "edge")


@vector_kernel
def step_bands(
    rows: Rows,
    sites: SiteBlocks,
    shares: Singles,
    steps: Singles,
    is_moved: BoolArray,
    turn: int,
    prices: Singles,
    gains: Singles,
) -> None:
    """Move the prices of some bands by up to their `steps`, and put in what each site then gains.

    A price rises while the band's `shares` cover its cell by less than one site, and else falls.
    """
    columns = sites.columns
    near, lengths = np.empty(len(columns), np.int64), np.empty((len(columns), BLOCK), np.float32)
    for band in range(len(is_moved)):
        if not is_moved[band]:
            continue
        threshold, band_shares, band_gains = rows.thresholds[band], shares[band], gains[band]
        band_gains[:] = _ZERO
        for row in range(rows.starts[band], rows.starts[band + 1]):
            price, step = prices[row], steps[row]
            if price == 0 and (step == 0 or (row + turn) % _NAP):
                continue
            x, y, z, weight, radius, kink = rows.facts[row]
            count = _near_blocks(sites.balls, x, y, z, threshold + price + step + radius, near)
            for place in range(count):
                block = near[place]
                for i in range(BLOCK):
                    dx, dy = columns[block, 0, i] - x, columns[block, 1, i] - y
                    dz = columns[block, 2, i] - z
                    lengths[place, i] = np.sqrt(dx * dx + dy * dy + dz * dz) - threshold

            if step > 0:
                cover = _ZERO
                for place in range(count):
                    block = near[place]
                    for i in range(BLOCK):
                        slope = _slope(price - lengths[place, i], price, radius, kink)
                        cover += slope * band_shares[block, i]
                price = max(price + step * max(_ONE - cover, -_ONE), _ZERO)
                prices[row] = price

            for place in range(count if price > 0 else 0):
                block = near[place]
                for i in range(BLOCK):
                    gain = min(price, _psi(price - lengths[place, i], radius, kink))
                    band_gains[block, i] += weight * gain


@vector_kernel
def _near_blocks(balls: Singles, x: float, y: float, z: float, reach: float, near: IntArray) -> int:
    """Put the blocks that come within `reach` of a place at the start of `near`, and count them."""
    count = 0
    for block in range(balls.shape[1]):
        dx, dy, dz = balls[0, block] - x, balls[1, block] - y, balls[2, block] - z
        span = reach + balls[3, block]
        near[count] = block
        count += dx * dx + dy * dy + dz * dz <= span * span
    return count


@vector_kernel
def _psi(margin: np.float32, radius: np.float32, kink: np.float32) -> np.float32:
    """The ψ of `osmowa.plane.bounds.gains`."""
    return max(margin, _ZERO) + kink * max(radius - abs(margin), _ZERO)


@vector_kernel
def _slope(
    margin: np.float32, price: np.float32, radius: np.float32, kink: np.float32
) -> np.float32:
    """How much of a rise of the price a site gains."""
    slope = _ONE - kink if margin > 0 else kink
    slope = _ONE if (margin >= radius) | (_psi(margin, radius, kink) > price) else slope
    return _ZERO if margin <= -radius else slope
