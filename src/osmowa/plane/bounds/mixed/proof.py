"""What the prices of bands prove.

A choice's threshold lies in some band. By that band's prices, the layer costs at least

    rate · low + (what the cells pay) - (the gains of the fixed sites) - (those of the k new ones).

Give each new site a k-th of the first three terms, less its own gain: that is its *part*. The layer
costs at least the sum of the k parts, and so at least the sum of each site's least part in any
band. All layers share the same sites, so the whole cost is at least k sites' total parts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.plane.bounds.gains import SUM_SLACK, CellGains, padded
from osmowa.plane.bounds.mixed.bands import Band, BandedLayer
from osmowa.plane.bounds.sites import Allowed

# The cells that pay least are left out, up to this share of a band's payments. More is quicker.
_NEGLIGIBLE = 0.002
# A survey looks for large gains, so parts are taken from an offset. It lies this share of the cost
# above the least part that is known, and sites within a tenth of that are probed.
_HEADROOM = 0.1


@dataclass(frozen=True, eq=False)
class BandProof:
    """A lower `bound`, and the `sites` that were probed for it, those with the least part first."""

    bound: float
    sites: FloatArray


def prove_bands(
    layers: list[BandedLayer],
    k: int,
    allowed: Allowed,
    fixed: FloatArray,
    known: FloatArray,
    tolerance: float,
    deadline: Deadline,
) -> BandProof:
    """The bound at the settled prices.

    Args:
        known: Sites with small parts. They only save time.
        tolerance: The share of the cost that the proof may give up, where that saves time.
    """
    parts, cost = _Parts(layers, k, fixed), sum(layer.cost for layer in layers)
    level = _HEADROOM * cost / k
    offset = level + float(parts.least(lambda gains: gains.at(padded(known))).min())
    survey = allowed.survey(_Below(offset, parts), k, level, tolerance / _HEADROOM, deadline)
    slack = SUM_SLACK * (k * abs(offset) + abs(survey.gained) + cost)
    order = np.argsort(-survey.gains, kind="stable")
    return BandProof(k * offset - survey.gained - slack, survey.sites[order, : known.shape[1]])


class _Parts:
    """The parts of sites, summed over the layers."""

    def __init__(self, layers: list[BandedLayer], k: int, fixed: FloatArray) -> None:
        self._k = k
        self._layers = [
            (layer.cost_beyond, [_priced(band, layer.rate, fixed) for band in layer.bands])
            for layer in layers
        ]

    def least(self, most_gained: Callable[[CellGains], FloatArray]) -> FloatArray:
        """At most the parts of some sites, from at least what they gain of each band."""

        def in_layer(layer: tuple[float, list[tuple[float, CellGains]]]) -> FloatArray:
            beyond, bands = layer
            parts = [due / self._k - most_gained(gains) * (1 + SUM_SLACK) for due, gains in bands]
            return np.minimum(np.min(parts, axis=0), beyond * (1 - SUM_SLACK) / self._k)

        return np.sum(map_threads(in_layer, self._layers), axis=0)


def _priced(band: Band, rate: float, fixed: FloatArray) -> tuple[float, CellGains]:
    """What the layer costs at least if new sites gain nothing of the band, and what they gain."""
    rows, prices = band.sheet.rows, band.prices.settled
    payments = rows.weights * prices
    order = np.argsort(payments, kind="stable")
    is_kept = np.empty(len(prices), bool)
    is_kept[order] = np.cumsum(payments[order]) >= _NEGLIGIBLE * payments.sum()
    is_kept &= prices > 0
    gains = CellGains.of(rows.where(is_kept), band.high, prices[is_kept])
    due = rate * band.low + float(payments[is_kept].sum())
    return due * (1 - SUM_SLACK) - float(gains.at(padded(fixed)).sum()) * (1 + SUM_SLACK), gains


@dataclass(frozen=True, eq=False)
class _Below:
    """How far the parts of sites lie below an offset, as the gains of a survey."""

    offset: float
    parts: _Parts

    def at(self, sites: FloatArray) -> FloatArray:
        return self.offset - self.parts.least(lambda gains: gains.at(sites))

    def within(self, low: FloatArray, high: FloatArray) -> FloatArray:
        return self.offset - self.parts.least(lambda gains: gains.within(low, high))
