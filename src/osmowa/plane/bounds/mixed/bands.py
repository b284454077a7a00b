"""Cut the range of each layer's threshold into *bands*, each with cells and prices of its own.

Boxes of thresholds multiply with every layer, while bands only add up. See docs/guarantees.md.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.charges import Layers
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.bounds.market import Sheet
from osmowa.plane.distances import nearest_distance

# The first bands end at these multiples of a good answer's threshold.
_FIRST_ENDS = (0.4, 0.65, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.8, 2.2)
# That threshold counts as at least this part of the mean distance beyond it.
_LEAST_THRESHOLD = 0.3
# A band on top of the last one ends so many times as high.
_EXTENSION = 1.3
# The rows first pay at most this part of what the layer costs. For a sum they pay more.
_FIRST_PAYMENT, _FIRST_PAYMENT_FOR_A_SUM = 0.7, 2.0
# A band with less than this share of its layer is left as it is.
IDLE_SHARE = 1e-3
# More cells bring the least thresholds nearer to the truth.
_CELLS_FOR_LEAST_THRESHOLDS = 20_000

# The proof depends on this: lengths and ranks move by more than they can round, to the safe side.
_SLACK = 1e-9


class Prices(NamedTuple):
    """Three prices for each cell of a band.

    Attributes:
        latest: Where the ascent stands.
        recent: The mean of its last few steps, which the sites answer to.
        settled: The mean of its last few rounds, which proves the most.
    """

    latest: FloatArray
    recent: FloatArray
    settled: FloatArray

    def of_rows(self, rows: IntArray) -> "Prices":
        return Prices(*(each[rows] for each in self))


@dataclass(frozen=True, eq=False)
class Band:
    """The choices whose threshold lies from `low` up to the sheet's.

    Attributes:
        share: How much of the fractional answer has its threshold here. It only guides the work.
    """

    low: float
    sheet: Sheet
    prices: Prices
    share: float

    @property
    def high(self) -> float:
        return self.sheet.threshold

    def between(self, low: float, high: float, share: float) -> "Band":
        """Another band that starts from the same cells and prices."""
        return Band(low, replace(self.sheet, threshold=high), self.prices, share)

    def refined(self) -> "Band":
        if self.share < IDLE_SHARE:
            return self
        sheet, origin = self.sheet.sharpened(self.prices.recent)
        return replace(self, sheet=sheet, prices=self.prices.of_rows(origin))


@dataclass(frozen=True, eq=False)
class BandedLayer:
    """The bands of one layer, which follow each other without a gap from its least threshold.

    Attributes:
        rate: What a unit of the threshold costs. If it is 0, so is the threshold.
        cost: What the layer costs for a good answer. It only sets the scale of the work.
    """

    rate: float
    cost: float
    bands: tuple[Band, ...]

    @property
    def cost_beyond(self) -> float:
        """What the layer costs at least, if its threshold lies above the last band."""
        return self.rate * self.bands[-1].high if self.rate else np.inf

    @property
    def width_losses(self) -> FloatArray:
        """About what the width of each band takes off the bound, and last what lies beyond."""
        widths = [band.high - band.low for band in self.bands]
        shares = [band.share for band in self.bands]
        beyond = (_EXTENSION - 1) * self.bands[-1].high * max(1 - sum(shares), 0)
        return self.rate * np.append(np.multiply(widths, shares), beyond)

    def narrowed(self, least_loss: float) -> "BandedLayer":
        """Halve the bands that lose this much, and add one on top if what lies beyond does."""
        *is_halved, is_extended = self.width_losses >= least_loss
        bands = []
        for band, is_cut in zip(self.bands, is_halved, strict=True):
            ends = [band.low, *([(band.low + band.high) / 2] if is_cut else []), band.high]
            share = band.share / (len(ends) - 1)
            bands += [band.between(low, high, share) for low, high in pairwise(ends)]
        if is_extended:
            last, beyond = bands[-1], 1 - sum(band.share for band in bands)
            bands.append(last.between(last.high, _EXTENSION * last.high, beyond))
        return replace(self, bands=tuple(bands))

    def refined(self) -> "BandedLayer":
        return replace(self, bands=tuple(band.refined() for band in self.bands))


def first_bands(
    ground: Ground, layers: Layers, centers: FloatArray, ranking: Ranking, detail: Detail
) -> list[BandedLayer]:
    """Bands around the thresholds of good, flattened `centers`, whose distances are `ranking`."""
    least, banded = least_thresholds(ground, layers), []
    thresholds = np.maximum(layers.thresholds(ranking), least)
    facts = zip(layers.ps, layers.slopes, layers.rates, thresholds, least, strict=True)
    for p, slope, rate, own, lowest in facts:
        cost = slope * float(ranking.top(np.array([p]))[0]) if p else rate * own
        ends = np.zeros(1)
        if rate:
            ends = max(own, _LEAST_THRESHOLD * cost / rate) * np.array(_FIRST_ENDS)
        most_paid = cost * (_FIRST_PAYMENT if rate else _FIRST_PAYMENT_FOR_A_SUM)
        bands = []
        for low, high in pairwise([float(lowest), *ends[ends >= lowest].tolist()]):
            if p:
                sheet, prices = ground.sheet(high, slope, centers, detail)
            else:
                sheet, prices = ground.limit_sheet(high, rate, centers, detail)
            paid = sheet.slope * float(sheet.cells.weights @ prices)
            prices = prices * (most_paid / max(paid, most_paid))
            bands.append(Band(low, sheet, Prices(prices, prices, prices), 1 / len(ends)))
        banded.append(BandedLayer(float(rate), cost, tuple(bands)))
    return banded


def least_thresholds(ground: Ground, layers: Layers) -> FloatArray:
    """Thresholds that no choice can beat, since it would not with every candidate open.

    Where points lie far from all candidates, bands below these would need prices without limit.
    """
    problem = ground.problem
    if problem.candidates is None:
        return np.zeros(len(layers))
    cells = ground.tree.even_cut(_CELLS_FOR_LEAST_THRESHOLDS)
    to_means = nearest_distance(cells.means, problem.with_fixed(problem.candidates))
    shortest = np.maximum(to_means * (1 - _SLACK) - cells.radii, 0.0)
    lower_ranks = replace(layers, ps=layers.ps * (1 + _SLACK + ground.rounding))
    return lower_ranks.thresholds(Ranking.of(shortest, cells.weights))


def narrowed(layers: list[BandedLayer], count: int) -> list[BandedLayer]:
    """The layers with about `count` more bands, where widths lose the most."""
    losses = np.sort(np.concatenate([layer.width_losses for layer in layers]))
    least_loss = max(float(losses[-count:][0]), np.finfo(float).tiny)
    return [layer.narrowed(least_loss) for layer in layers]
