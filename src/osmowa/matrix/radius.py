"""The largest cost: find the least radius within which k columns cover all rows.

A cover is an answer, and a proof that there is none is a bound. The optimum is an entry of the
matrix, so such a bound moves up to the next entry.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.exact_cover import decide_cover
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.bounds.patches import has_light_patches, least_cover_size
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.bounds.uncoverable import BisectionEffort, raise_radius
from osmowa.matrix.charges import Charge
from osmowa.matrix.costs import scan
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.matrix.search.shrinking import Shrinker
from osmowa.matrix.selection import Selection


@dataclass(frozen=True)
class RadiusEffort:
    """How hard to work. More finds smaller radii and larger bounds, and takes longer.

    Attributes:
        patience_per_pair: The search ends after so much work without a better answer, for each pair
            of a row and a site to be chosen.
        least_patience, most_patience: Limits on that work, in entries visited.
        first_share: The part of that patience for the search before the bound.
        close_enough: A gap below this share is not worth the rest of the patience.
        worth_patches: A gap above this share is worth integer programs on patches.
    """

    patience_per_pair: float = 8000
    least_patience: float = 1e7
    most_patience: float = 2.5e9
    first_share: float = 0.1
    close_enough: float = 0.0
    bisection: BisectionEffort = BisectionEffort()  # noqa: RUF009 (it is frozen)
    worth_patches: float = 0.035


FULL_EFFORT = RadiusEffort()
# For a start and a least radius, where the largest cost is only a part of the objective.
LIGHT_EFFORT = RadiusEffort(500, 1e6, 1e8, 0.5, 0.02, BisectionEffort(0.02, rounds=4), np.inf)

# Patches first try a radius so far above the bound. They try once more if this much is to be had.
_PATCH_STEP, _LEAST_PATCH_STEP = 0.008, 0.003
# The second try counts on this part of what the first had to spare. If the first fell short, it
# makes up for that, and for this share more. There is a third try only if both proved nothing.
_SPARE_PART = 0.7
_SHORTFALL_MARGIN = 0.002
_MOST_PATCH_TRIES = 3
# Beyond so many sites, patches are too many for a solve without a `gap`.
_MOST_SITES_FOR_PATCHES = 200
# The prices between patches settle in these rounds.
_PATCH_ROUNDS = tuple(Round.at_pace(pace, 160, breadth=2) for pace in np.geomspace(0.08, 0.01, 8))


def least_radius(
    selection: Selection,
    start: IntArray,
    target: Target,
    rng: np.random.Generator,
    effort: RadiusEffort,
) -> Scoreboard:
    """The choice with the least largest cost that was found, and a bound on that cost."""
    selection = replace(selection, weights=np.ones_like(selection.weights))

    def largest_cost(choice: IntArray) -> float:
        return float(selection.served(choice).max())

    board, deadline = Scoreboard(largest_cost, start, target, selection.is_whole), target.deadline
    shrinker = Shrinker(selection, board, rng)
    board.prove(shrinker.least_radius)
    patience = effort.patience_per_pair * len(selection.weights) * selection.k
    patience = float(np.clip(patience, effort.least_patience, effort.most_patience))
    shrinker.shrink(effort.first_share * patience, deadline.share(0.4))

    if board.is_over:
        return board
    next_cost = partial(_next_cost, selection, board)
    pricing = ColumnMarket(selection, Charge.covering(board.cost)).first_pricing(board.best, rng)
    pricing = raise_radius(pricing, board, effort.bisection, next_cost, deadline.share(0.5))
    if target.gap is None:
        shrinker.shrink(patience, deadline, effort.close_enough)
        if board.gap > effort.worth_patches and selection.k <= _MOST_SITES_FOR_PATCHES:
            _raise_by_patches(selection, pricing, board, deadline)
        return board

    shrinker.shrink(patience, deadline.share(0.4))
    if target.gap > 0:
        _raise_by_patches(selection, pricing, board, deadline.share(0.5))
    while not board.is_over:
        radius = max(float(np.nextafter(board.cutoff, 0)), shrinker.least_radius)
        verdict = decide_cover(selection, shrinker.chains[0], radius, deadline)
        if verdict.is_impossible:
            board.prove(next_cost(radius))
        if verdict.cover is None or not board.offer(verdict.cover):
            break
    return board


def _raise_by_patches(
    selection: Selection, pricing: Pricing, board: Scoreboard, deadline: Deadline
) -> None:
    first_bound = board.bound
    radius = first_bound * (1 + _PATCH_STEP)
    for tries in range(1, _MOST_PATCH_TRIES + 1):
        if board.is_settled or deadline.passed or not has_light_patches(selection):
            return
        radius = min(radius, float(np.nextafter(board.cutoff, 0)))
        pricing = replace(pricing, market=pricing.market.charging(Charge.covering(radius)))
        for effort in _PATCH_ROUNDS:
            if not deadline.passed:
                pricing = next_round(pricing, effort, np.inf, deadline)
        spare = least_cover_size(selection, radius, pricing.prices, deadline) / selection.k - 1
        if spare > 0:
            board.prove(_next_cost(selection, board, radius))
            # On a flat map, what k sites cover grows with the square of the radius.
            radius *= np.sqrt(1 + _SPARE_PART * spare)
        else:
            radius *= np.sqrt(max(1 + (spare - _SHORTFALL_MARGIN) / _SPARE_PART, 0))
        has_tried_enough = tries > 1 and board.bound > first_bound
        if has_tried_enough or radius < board.bound * (1 + _LEAST_PATCH_STEP):
            return


def _next_cost(selection: Selection, board: Scoreboard, radius: float) -> float:
    """The least cost above `radius` in the matrix or to a fixed site. The best answer has one."""

    def least_above(costs: FloatArray) -> float:
        return float(costs.min(where=costs > radius, initial=np.inf))

    reach = np.full(len(selection.weights), board.cost)
    rows, columns = selection.rows, selection.allowed
    parts = scan(selection.costs, rows, columns, lambda block: least_above(block.costs), reach)
    return min(least_above(selection.fixed_cost), *parts)
