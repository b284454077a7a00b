"""Close the gap that prices leave: rule columns out by their gains, and give HiGHS the rest."""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.bounds.boxes import Box
from osmowa.matrix.bounds.highs import minimise
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.bounds.programs import box_program
from osmowa.matrix.charges import Layers
from osmowa.matrix.costs import nth_cheapest
from osmowa.matrix.lists import nearby
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.matrix.selection import Selection

# A larger program takes HiGHS more memory than the matrix, and longer than anyone waits.
_MOST_ENTRIES = 3_000_000
# A row's list ends this far beyond the cost that it is expected to have. Longer lists make a larger
# program, and shorter ones make it run again.
_HORIZON_STRETCH = 1.2
_PROBE = Round(pace=0.02, steps=160, tolerance=0.0)
# Probing stops after so many columns in a row have survived it.
_PROBE_PATIENCE = 8


def close_boxes(selection: Selection, layers: Layers, boxes: list[Box], board: Scoreboard) -> float:
    """A lower bound for the choices in all these boxes of `layers`, at most the board's cutoff.

    Any better choice that turns up is offered to the board.
    """
    cutoff = board.cutoff
    kept = [_gainful_columns(selection, layers, box, cutoff) for box in boxes]
    columns = np.unique(np.concatenate(kept)) if len(boxes) > 1 else kept[0]
    if len(boxes) == 1:
        columns = np.sort(_probed(selection, layers, boxes[0], columns, board))
    if len(columns) < selection.k:
        return cutoff
    all_layers = Layers.of(selection.objective, selection.weights)
    low = np.min([box.low for box in boxes], axis=0)
    high = np.max([box.high for box in boxes], axis=0)
    low, high = all_layers.box_around(layers, low, high)
    high = np.minimum(high, all_layers.highest_thresholds(cutoff))
    low = np.minimum(low, high)
    reach = np.max([layers.charge(box.high).reach(box.pricing.prices) for box in boxes], axis=0)
    runner_up = nth_cheapest(selection.costs, board.best, rank=2)
    horizons = np.maximum(_HORIZON_STRETCH * np.maximum(reach, high.max()), runner_up)
    bound = 0.0
    while not board.target.deadline.passed:
        proved, choice = _solve(selection, columns, all_layers, low, high, horizons, cutoff, board)
        bound = max(bound, proved)
        if choice is None:
            break
        board.offer(choice)
        served = selection.served(choice)
        if bound >= board.goal or (served <= horizons).all():
            break
        horizons = np.where(served > horizons, _HORIZON_STRETCH * served, horizons)
    return bound


def _solve(
    selection: Selection,
    columns: IntArray,
    layers: Layers,
    low: FloatArray,
    high: FloatArray,
    horizons: FloatArray,
    cutoff: float,
    board: Scoreboard,
) -> tuple[float, IntArray | None]:
    """A bound and a choice, if no row could cost more than its horizon."""
    unlisted = np.minimum(horizons, selection.fixed_cost)
    reach = np.minimum(unlisted, layers.charge(high).limit)
    lists = nearby(selection.costs, selection.rows, columns, reach)
    if len(lists.items) * max(1, layers.free_count) > _MOST_ENTRIES:
        return 0.0, None
    weights, k = selection.weights, selection.k
    program = box_program(lists, unlisted, weights, len(columns), k, layers, low, high, cutoff)
    if program is None:
        return cutoff, None
    outcome = minimise(program, cutoff, board.target.deadline)
    if outcome.chosen is None:
        return outcome.bound, None
    return outcome.bound, selection.completed(columns[outcome.chosen])


def _gainful_columns(selection: Selection, layers: Layers, box: Box, cutoff: float) -> IntArray:
    """The columns that a choice in the box can hold if it costs less than `cutoff`, worst first.

    With a column in it, a choice gains at most what that column and the k - 1 best ones gain.
    """
    market = ColumnMarket(selection, layers.charge(box.high))
    prices = np.minimum(box.pricing.prices, market.highest_prices)
    gains = market.gains(prices)
    order = np.argsort(gains, kind="stable")
    best_others = gains[order[::-1][: selection.k - 1]].sum()
    bounds = layers.rates @ box.low + market.floor(prices, best_others + gains[order])
    return selection.allowed[order[~(bounds >= cutoff)]]


def _probed(
    selection: Selection, layers: Layers, box: Box, columns: IntArray, board: Scoreboard
) -> IntArray:
    """The `columns` that are left after opening the worst in turn, and pricing the rest anew."""
    charge, deadline = layers.charge(box.high), board.target.deadline
    needed = board.cutoff - float(layers.rates @ box.low)
    survivors = 0
    while survivors < min(_PROBE_PATIENCE, len(columns)) and len(columns) >= selection.k > 1:
        if deadline.passed:
            break
        others = np.delete(columns, survivors)
        fixed_cost = selection.served(columns[survivors, None])
        rest = replace(selection, k=selection.k - 1, allowed=others, fixed_cost=fixed_cost)
        pricing = Pricing.starting(ColumnMarket(rest, charge), box.pricing.prices, others)
        if next_round(pricing, _PROBE, needed, deadline).floor >= needed:
            columns = others
        else:
            survivors += 1
    return columns
