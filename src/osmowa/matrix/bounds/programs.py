"""Integer programs for a box of thresholds, and for a cover.

A box's program has a binary y for each column. A row's distinct costs are its *rungs*. Each rung
has a variable z, which is forced to 1 if no column of that cost or less is chosen (Elloumi's
formulation). So the row's cost is its lowest rung, plus z times each rise to the next one.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.bounds.highs import Program
from osmowa.matrix.charges import Charge, Layers
from osmowa.matrix.lists import Lists

# No variable costs more than so many cutoffs. Making one cheaper can only lower the bound.
_DEAREST = 1e4


@dataclass(frozen=True, eq=False)
class Ladders:
    """The rungs of all rows, in the order of the rows.

    Attributes:
        rows: Each rung's row.
        costs, next_costs: Its cost, and the row's cost or less if it must climb on.
        rung_of_entry: The rung of each entry of the lists.
        lowest: Each row's least cost.
    """

    rows: IntArray
    costs: FloatArray
    next_costs: FloatArray
    rung_of_entry: IntArray
    lowest: FloatArray

    @classmethod
    def of(cls, lists: Lists, unlisted: FloatArray, least: float) -> "Ladders":
        """`unlisted` is a row's cost, or less, beyond its list. Costs below `least` are alike."""
        entry_rows = np.repeat(np.arange(len(unlisted)), lists.lengths)
        entry_costs, unlisted = np.maximum(lists.costs, least), np.maximum(unlisted, least)
        is_new = (np.diff(entry_rows, prepend=-1) > 0) | (np.diff(entry_costs, prepend=-1) > 0)
        rows, costs = entry_rows[is_new], entry_costs[is_new]
        is_top = np.diff(rows, append=-1) != 0
        next_costs = np.where(is_top, unlisted[rows], np.roll(costs, -1))
        lowest = unlisted.copy()
        np.minimum.at(lowest, rows, costs)
        return cls(rows, costs, next_costs, np.cumsum(is_new) - 1, lowest)


class _Builder:
    """Collects variables from 0 to 1, and constraints ``Σ value × variable >= need``."""

    def __init__(self) -> None:
        self._costs: list[FloatArray] = []
        self._needs: list[FloatArray] = []
        self._entries: list[tuple[IntArray, IntArray, FloatArray]] = []

    def variables(self, costs: FloatArray) -> IntArray:
        first = sum(map(len, self._costs))
        self._costs.append(costs)
        return first + np.arange(len(costs))

    def constraints(self, needs: FloatArray) -> IntArray:
        first = sum(map(len, self._needs))
        self._needs.append(needs)
        return first + np.arange(len(needs))

    def put(self, constraints: IntArray, variables: IntArray, values: FloatArray | float) -> None:
        rows, columns, entries = np.broadcast_arrays(constraints, variables, values)
        self._entries.append((rows, columns, entries))

    def program(self, offset: float, binary_count: int, k: int, cutoff: float) -> Program:
        costs = np.concatenate(self._costs)
        highest = np.where(np.isinf(costs), 0.0, 1.0)
        costs = np.minimum(costs, _DEAREST * cutoff) * highest
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        needs = np.concatenate(self._needs)
        return Program(costs, offset, highest, binary_count, k, rows, columns, values, needs)


def box_program(
    lists: Lists,
    unlisted: FloatArray,
    weights: FloatArray,
    column_count: int,
    k: int,
    layers: Layers,
    low: FloatArray,
    high: FloatArray,
    cutoff: float,
) -> Program | None:
    """A program whose optimum is at most the cost of any choice in the box that is below `cutoff`.

    None if there is plainly no such choice.
    """
    ladders, charge = Ladders.of(lists, unlisted, float(low.min())), layers.charge(high)
    offset = float(layers.rates @ low + (weights * charge.of(ladders.lowest)).sum())
    if offset >= cutoff:
        return None
    builder = _Builder()
    sites = builder.variables(np.zeros(column_count))
    rungs = builder.variables(_climbing_costs(ladders, weights, charge, cutoff - offset))

    is_lowest = np.diff(ladders.rows, prepend=-1) != 0
    climbs = builder.constraints(np.where(is_lowest, 1.0, 0.0))
    builder.put(climbs, rungs, 1.0)
    builder.put(climbs[~is_lowest], rungs[~is_lowest] - 1, -1.0)
    builder.put(climbs[ladders.rung_of_entry], sites[lists.items], 1.0)
    for layer in np.flatnonzero(high > low):
        excess_costs = None if layers.ps[layer] == 0 else layers.slopes[layer] * weights
        _add_threshold(
            builder, ladders, rungs, low[layer], high[layer], layers.rates[layer], excess_costs
        )
    return builder.program(offset, column_count, k, cutoff)


def _climbing_costs(
    ladders: Ladders, weights: FloatArray, charge: Charge, budget: float
) -> FloatArray:
    """What it costs to climb on from each rung: infinite where that alone spends the budget."""
    costs = weights[ladders.rows] * (charge.of(ladders.next_costs) - charge.of(ladders.costs))
    return np.where(costs < budget, costs, np.inf)


def _add_threshold(
    builder: _Builder,
    ladders: Ladders,
    rungs: IntArray,
    low: float,
    high: float,
    rate: float,
    excess_costs: FloatArray | None,
) -> None:
    """Let a threshold rise from `low` to `high`. A row pays for any excess over it up to `high`.

    Without `excess_costs` it is the largest cost, which no row may exceed.
    """
    width = high - low

    def progress(costs: FloatArray) -> FloatArray:
        return (np.clip(costs, low, high) - low) / width

    rises, start = progress(ladders.next_costs) - progress(ladders.costs), progress(ladders.lowest)
    is_rising = rises > 0
    rows = np.union1d(ladders.rows[is_rising], np.flatnonzero(start))
    limits = builder.constraints(start[rows])
    builder.put(limits, builder.variables(np.array([rate * width])), 1.0)
    if excess_costs is not None:
        builder.put(limits, builder.variables(excess_costs[rows] * width), 1.0)
    places = np.searchsorted(rows, ladders.rows[is_rising])
    builder.put(limits[places], rungs[is_rising], -rises[is_rising])


def cover_program(lists: Lists, costs: FloatArray, k: int) -> Program:
    """The least that columns cost which give each list one of its items, if `k` can."""
    builder = _Builder()
    sites = builder.variables(costs)
    needs = builder.constraints(np.ones(len(lists.lengths)))
    builder.put(np.repeat(needs, lists.lengths), sites[lists.items], 1.0)
    return builder.program(0.0, len(costs), k, k + 1.0)
