"""Find good prices for all bands against one working set of sites. Nothing here has to be exact.

Shares go to the sites with the least total part, and within each layer to the bands where a site's
part is least. Both choices are softened by a *temperature*. Each band's prices then answer to the
sites that chose it. Parts are in units of the cost, times k, so that they read as a bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.plane.bounds.gains import kinks_of, padded
from osmowa.plane.bounds.mixed.bands import IDLE_SHARE, BandedLayer, Prices
from osmowa.plane.bounds.mixed.sweeps import (
    BLOCK,
    Rows,
    Singles,
    SiteBlocks,
    in_blocks,
    step_bands,
)
from osmowa.plane.cells import Cells

# A cell's step is at least that of a price which pays this share of the mean payment, up to this
# share of the unit of length. More wakes idle cells sooner, and leaves more noise in their prices.
_IDLE_PAYMENT = 0.02
_LONGEST_IDLE_STEP = 0.05
# That mean is reckoned as if the band paid at least this part of what its layer costs.
_LEAST_PAID = 0.1
# The more sites there are, the sooner their shares swing. From about so many on, a band's pace
# falls with their number.
_STEADY_SITES = 12
# Each round, a band's prices are scaled down if some site's part lies further below 0 than this.
_DEEPEST_PART = 0.3
# In a step the sites' view of their parts moves at most this part of the way to the latest.
_QUICKEST_VIEW = 0.5
# In a round, settled prices and the shares of bands move these parts of the way to its mean.
_SETTLING, _SHARE_SETTLING = 0.25, 0.4
# Numbers are kept within this factor of 1, and shares above e to this power, for single precision.
_RANGE = 1e15
_LEAST_EXPONENT = np.float32(-30)


@dataclass(frozen=True, eq=False)
class Arena:
    """What stays the same from round to round.

    Attributes:
        origin, length, cost: The units in which the kernels work.
    """

    k: int
    fixed: FloatArray
    origin: FloatArray
    length: float
    cost: float

    def placed(self, points: FloatArray) -> FloatArray:
        return padded(np.clip((points - self.origin) / self.length, -_RANGE, _RANGE))


@dataclass(frozen=True)
class Heat:
    """How one round moves. Lower values are slower and more precise.

    Attributes:
        pace: The share by which a price may move in a step.
        temperature: A part that is larger by this share of the cost gets an e-th of the share.
    """

    pace: float
    temperature: float


class WorkingSet:
    """Sites in blocks, after those of the fixed ones.

    Attributes:
        sites: In their new order, with the last one repeated to fill its block.
        fixed_shares: 1 for each fixed site, and 0 for its repeats.
    """

    def __init__(self, arena: Arena, sites: FloatArray) -> None:
        self.sites, fixed = sites[in_blocks(sites)], arena.fixed
        if len(fixed):
            fixed = fixed[in_blocks(fixed)]
        self.fixed_shares = (np.arange(len(fixed)) < len(arena.fixed)).astype(np.float32)
        self.blocks = SiteBlocks.of(arena.placed(np.concatenate((fixed, self.sites))))


def total_parts(
    arena: Arena, layers: list[BandedLayer], working: WorkingSet, temperature: float
) -> Singles:
    """About the total part of each site, at the recent prices."""
    softened = map_threads(lambda layer: _Climb(arena, layer, working, temperature).least, layers)
    return np.sum(softened, axis=0)


def ascend_bands(
    arena: Arena,
    layers: list[BandedLayer],
    working: WorkingSet,
    heat: Heat,
    steps: int,
    deadline: Deadline,
) -> tuple[list[BandedLayer], FloatArray]:
    """The layers after one round, and the share of each site. The shares add up to k."""
    climbs = map_threads(lambda layer: _Climb(arena, layer, working, heat.temperature), layers)
    for turn in range(steps):
        totals = np.sum([climb.least for climb in climbs], axis=0)
        exponents = (totals.min() - totals) / np.float32(heat.temperature)
        exponents -= np.log(np.exp(exponents).sum())
        map_threads(lambda climb: climb.step(exponents, heat, turn), climbs)  # noqa: B023
        if deadline.passed:
            break
    return [climb.layer() for climb in climbs], arena.k * np.exp(exponents, dtype=float)


class _Climb:
    """One layer during a round.

    Attributes:
        least: Each site's softened least part in any band, as the sites see it.
    """

    def __init__(
        self, arena: Arena, layer: BandedLayer, working: WorkingSet, temperature: float
    ) -> None:
        self._arena, self._layer, self._working, bands = arena, layer, working, layer.bands
        self._cost = layer.cost / arena.cost
        self._temperature = np.float32(temperature * self._cost)
        self._rows = _rows_of(arena, layer)
        self._weights, self._sizes = self._rows.facts[:, 3].copy(), np.diff(self._rows.starts)
        self._dues = np.array([layer.rate * band.low / arena.cost for band in bands], np.float32)
        self._beyond = np.float32(min(layer.cost_beyond / arena.cost, _RANGE))
        all_prices = np.concatenate([band.prices for band in bands], axis=1) / arena.length
        self._latest, self._recent, _ = np.minimum(all_prices, _RANGE).astype(np.float32)
        self._price_sums, self._share_sums = np.zeros(len(self._weights)), np.zeros(len(bands))
        self._steps_taken = 0

        shape = len(bands), len(working.blocks.columns), BLOCK
        self._gains, self._shares = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        self._shares.reshape(len(bands), -1)[:, : len(working.fixed_shares)] = working.fixed_shares
        self._view = self._parts = self._parts_at(self._recent)
        self.least = self._softened()

    def step(self, site_exponents: Singles, heat: Heat, turn: int) -> None:
        """Answer to sites whose shares are e to these powers."""
        if turn == 0:
            self._parts = self._parts_at(self._latest)
            self._rein_in()
        band_shares = self._share_out(site_exponents)
        paid = self._paid(self._latest)
        paces = heat.pace * self._cost / np.maximum(self._sway(paid), self._cost)
        idle = _IDLE_PAYMENT * np.maximum(paid, _LEAST_PAID * self._cost) / self._sizes
        idle_prices = np.minimum(np.repeat(idle, self._sizes) / self._weights, _LONGEST_IDLE_STEP)
        steps = (np.repeat(paces, self._sizes) * (self._latest + idle_prices)).astype(np.float32)
        parts = self._swept(self._latest, steps, band_shares > IDLE_SHARE, turn)

        # The view looks one step ahead, which keeps prices and shares from circling.
        quickness = np.float32(min(heat.temperature / heat.pace, _QUICKEST_VIEW))
        self._view += quickness * (2 * parts - self._parts - self._view)
        self._recent += quickness * (self._latest - self._recent)
        self._parts, self.least = parts, self._softened()
        self._price_sums += self._latest
        self._share_sums += band_shares
        self._steps_taken += 1

    def layer(self) -> BandedLayer:
        """The layer with its new prices."""
        means = self._price_sums / self._steps_taken
        all_prices = np.array([self._latest, self._recent, means]) * self._arena.length
        by_band = np.split(all_prices, self._rows.starts[1:-1], axis=1)
        shares, bands = self._share_sums / self._steps_taken, []
        for band, (latest, recent, mean), share in zip(
            self._layer.bands, by_band, shares, strict=True
        ):
            settled = band.prices.settled + _SETTLING * (mean - band.prices.settled)
            settled_share = band.share + _SHARE_SETTLING * (share - band.share)
            bands.append(replace(band, prices=Prices(latest, recent, settled), share=settled_share))
        return replace(self._layer, bands=tuple(bands))

    def _rein_in(self) -> None:
        """Prices that lie on few cells make one site draw all shares, and then run away."""
        depths = np.maximum(-self._parts.min(axis=1), _DEEPEST_PART)
        if (depths > _DEEPEST_PART).any():
            factors = np.repeat(_DEEPEST_PART / depths, self._sizes)
            self._latest *= factors
            self._recent *= factors
            self._parts, self._view = self._parts_at(self._latest), self._parts_at(self._recent)
            self.least = self._softened()

    def _sway(self, paid: Singles) -> Singles:
        """How much each band's prices move the parts. The more they do, the slower they must go."""
        k, fixed_count = self._arena.k, len(self._working.fixed_shares)
        greatest_gains = self._gains.reshape(len(paid), -1)[:, fixed_count:].max(axis=1)
        return np.maximum(paid, k * greatest_gains * (k / _STEADY_SITES))

    def _share_out(self, site_exponents: Singles) -> Singles:
        """Give each band k sites, out of those that choose it. Returns the share of each band."""
        exponents = site_exponents + (self.least - self._view) / self._temperature
        tops = exponents.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(exponents - tops, _LEAST_EXPONENT))
        totals = shares.sum(axis=1, keepdims=True)
        by_site = self._shares.reshape(len(shares), -1)
        by_site[:, len(self._working.fixed_shares) :] = shares * (self._arena.k / totals)
        return (totals * np.exp(np.maximum(tops, _LEAST_EXPONENT))).ravel()

    def _softened(self) -> Singles:
        least = np.minimum(self._view.min(axis=0), self._beyond)

        def weight(parts: Singles | np.float32) -> Singles:
            return np.exp(np.maximum((least - parts) / self._temperature, _LEAST_EXPONENT))

        total = weight(self._view).sum(axis=0) + weight(self._beyond)
        return least - self._temperature * np.log(total)

    def _parts_at(self, prices: Singles) -> Singles:
        return self._swept(prices, np.zeros_like(prices), np.ones(len(self._sizes), bool), 0)

    def _swept(self, prices: Singles, steps: Singles, is_moved: BoolArray, turn: int) -> Singles:
        """Move these prices, and give each site's part in each band."""
        blocks, fixed_shares = self._working.blocks, self._working.fixed_shares
        step_bands(self._rows, blocks, self._shares, steps, is_moved, turn, prices, self._gains)
        fixed_gains, gains = np.hsplit(self._gains.reshape(len(is_moved), -1), [len(fixed_shares)])
        dues = self._dues + self._paid(prices) - (fixed_gains * fixed_shares).sum(axis=1)
        return dues[:, None] - np.float32(self._arena.k) * gains

    def _paid(self, prices: Singles) -> Singles:
        return np.add.reduceat(self._weights * prices, self._rows.starts[:-1])


def _rows_of(arena: Arena, layer: BandedLayer) -> Rows:
    cells = Cells.joined([band.sheet.rows for band in layer.bands])
    weights = np.clip(cells.weights * (arena.length / arena.cost), 1 / _RANGE, _RANGE)
    radii = np.minimum(cells.radii / arena.length, _RANGE)
    facts = np.column_stack((arena.placed(cells.means), weights, radii, kinks_of(cells)))
    starts = np.cumsum([0, *(len(band.sheet.cells) for band in layer.bands)])
    thresholds = np.array([band.high / arena.length for band in layer.bands], np.float32)
    return Rows(np.ascontiguousarray(facts, np.float32), starts, thresholds)
