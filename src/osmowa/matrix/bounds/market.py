"""The market of a matrix, in which one pass over the rows gives the gain of every column."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import vector_kernel
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.ascent import Offers
from osmowa.matrix.bounds.pricing import Pricing, Proof
from osmowa.matrix.charges import Charge
from osmowa.matrix.costs import Block, scan
from osmowa.matrix.lists import nearby
from osmowa.matrix.selection import Selection

# Proofs depend on these two.
_ROUNDOFF = float(np.finfo(float).eps)
# Columns are passed over only if they lie beyond a price's reach by more than it can round.
_REACH_SLACK = 1 + 1e-9

# In one round a price's reach may grow by this factor, and by this part of the mean reach. More
# room makes longer lists, and less takes more rounds.
_GROWTH = 1.25
_MEAN_GROWTH = 0.15
# Prices start at the charge for so many times the cost that a good choice gives the row.
_FIRST_STRETCH = 1.15
_FIRST_SITES_PER_SITE = 15
_FIRST_SPARE_SITES = 100
# A visit of the ascent takes as long as so many entries of a pass over the matrix.
_ENTRIES_PER_VISIT = 3


@dataclass(frozen=True, eq=False)
class ColumnMarket:
    """The rows and the allowed columns of a selection, under one charge."""

    selection: Selection
    charge: Charge

    @property
    def k(self) -> int:
        return self.selection.k

    @cached_property
    def highest_prices(self) -> FloatArray:
        """Up to these prices the fixed sites gain nothing, and higher ones would prove no more."""
        return self.charge.of(self.selection.fixed_cost)

    def first_pricing(self, columns: IntArray, rng: np.random.Generator) -> Pricing:
        """Prices a little above what these good columns charge, and a sample of other columns."""
        selection, charge = self.selection, self.charge
        served = selection.served(columns)
        charges = Charge(charge.thresholds, charge.slopes).of(_FIRST_STRETCH * served)
        total = float((selection.weights * charges).sum()) or float(served.max())
        even_part = total / len(served) / selection.weights
        if len(charge.slopes):
            even_part = np.minimum(even_part, charge.slopes.sum() * served.mean())
        prices = charges + (_FIRST_STRETCH - 1) * even_part
        count = min(_FIRST_SITES_PER_SITE * self.k + _FIRST_SPARE_SITES, len(selection.allowed))
        sample = rng.choice(selection.allowed, count, replace=False)
        return Pricing.starting(self, prices, np.concatenate((columns, sample)))

    def offers(self, sites: IntArray, prices: FloatArray) -> Offers:
        selection, charge = self.selection, self.charge
        reach = np.minimum(charge.reach(prices), selection.fixed_cost)
        reach = _GROWTH * reach + _MEAN_GROWTH * reach.mean()
        caps = np.minimum(charge.of(reach), self.highest_prices)
        reach = np.minimum(np.minimum(reach, charge.limit), selection.fixed_cost)
        lists = nearby(selection.costs, selection.rows, sites, np.where(caps > 0, reach, -1.0))
        sharp = np.zeros(len(prices))
        charged = lists.with_costs(charge.of(lists.costs))
        return Offers(charged, selection.weights, caps, sharp, sharp, 0, 1.0)

    def prove(
        self, prices: FloatArray, level: float, room: int, tolerance: float, deadline: Deadline
    ) -> Proof:
        prices = np.minimum(prices, self.highest_prices)
        gains = self.gains(prices)
        order = np.argsort(-gains, kind="stable")
        floor = float(self.floor(prices, gains[order[: self.k]].sum()))
        # The best columns often crowd together, so those above the level are thinned out evenly.
        above = max(int(np.count_nonzero(gains > level)), min(room, len(gains)))
        fresh = order[np.linspace(0, above - 1, min(room, above)).astype(int)]
        work = np.count_nonzero(prices) * len(gains) / _ENTRIES_PER_VISIT
        return Proof(floor, self.selection.allowed[fresh], work)

    def charging(self, charge: Charge) -> "ColumnMarket":
        return ColumnMarket(self.selection, charge)

    def refined(self, prices: FloatArray) -> tuple["ColumnMarket", FloatArray]:
        """Rows are as fine as they get. Without slopes only the ratios of prices matter."""
        if len(self.charge.slopes) or not prices.any():
            return self, prices
        return self, prices / (self.selection.weights * prices).sum()

    def gains(self, prices: FloatArray) -> FloatArray:
        """What each allowed column gains."""
        selection, charge = self.selection, self.charge
        rows = np.flatnonzero(prices)
        weights, prices = selection.weights[rows], prices[rows]

        def gains_in(block: Block) -> tuple[IntArray, FloatArray]:
            part = block.rows
            return block.places, _column_gains(
                block.costs,
                weights[part],
                prices[part],
                charge.thresholds,
                charge.slopes,
                charge.limit,
            )

        gains = np.zeros(len(selection.allowed))
        reach = charge.reach(prices) * _REACH_SLACK
        for places, part in scan(selection.costs, rows, selection.allowed, gains_in, reach):
            gains[places] += part
        return gains

    def floor(self, prices: FloatArray, gained: FloatArray) -> FloatArray:
        """What the rows pay less what k columns gain, and less the most that either can round."""
        paid = float((self.selection.weights * prices).sum())
        roundings = len(prices) + self.k * (len(self.charge.slopes) + 4)
        return paid - gained - 2 * roundings * _ROUNDOFF * (paid + gained)


@vector_kernel
def _column_gains(
    costs: FloatArray,
    weights: FloatArray,
    prices: FloatArray,
    thresholds: FloatArray,
    slopes: FloatArray,
    limit: float,
) -> FloatArray:
    gains, margins = np.zeros(costs.shape[1]), np.empty(costs.shape[1])
    for row in range(len(costs)):
        line, weight, price = costs[row], weights[row], prices[row]
        for column in range(len(line)):
            margins[column] = price if line[column] <= limit else 0.0
        for layer in range(len(slopes)):
            threshold, slope = thresholds[layer], slopes[layer]
            for column in range(len(line)):
                margins[column] -= slope * max(line[column] - threshold, 0.0)
        for column in range(len(line)):
            gains[column] += weight * max(margins[column], 0.0)
    return gains
