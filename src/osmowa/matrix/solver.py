"""The one way in: from a selection to its best choice and a proven bound."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.matrix.bounds.exact_cover import decide_cover
from osmowa.matrix.charges import Layers
from osmowa.matrix.lists import FINITE
from osmowa.matrix.ordered import OrderedSolver
from osmowa.matrix.radius import FULL_EFFORT, least_radius
from osmowa.matrix.scoreboard import Scoreboard, Target, rounding_share
from osmowa.matrix.search.covering import Coverer
from osmowa.matrix.search.seeding import seeded_columns
from osmowa.matrix.selection import Selection

# Every subset is tried if there are no more than so many, and that reads no more entries than this.
_MOST_SUBSETS = 5000
_MOST_SUBSET_WORK = 5e7
# So much work goes into a search for columns that serve every row, before HiGHS is asked.
_SERVING_WORK = 20_000_000
# An answer must serve every row, so looking for one may pass a time limit by so many seconds.
_SERVING_GRACE = 0.7


@dataclass(frozen=True, eq=False)
class Choice:
    """The best `columns` found, in rising order, and a cost that no k columns can beat."""

    columns: IntArray
    lower_bound: float


def choose_columns(selection: Selection, target: Target, seed: int) -> Choice:
    """Every row must have an allowed column or a fixed site at a finite cost.

    Raises:
        OsmowaError: If no k columns serve all rows.
    """
    rng, unit = np.random.default_rng(seed), selection.objective.unit
    selection = replace(selection, objective=selection.objective.normalised())
    start = _serving_all(selection, seeded_columns(selection, rng), rng, target.deadline)
    rounding = rounding_share(len(selection.weights))
    board = Scoreboard(
        selection.cost, start, target.scaled(unit), selection.has_whole_costs, rounding
    )
    layers = Layers.of(selection.objective, selection.weights)
    if _has_few_subsets(selection):
        _try_every_subset(selection, board)
    elif len(layers) == 1 and layers.has_peak:
        _solve_as_radius(selection, board, float(layers.rates[0]), rng)
    else:
        OrderedSolver(selection, board, rng).run()
    return Choice(np.sort(board.best), board.bound * unit)


def _solve_as_radius(
    selection: Selection, board: Scoreboard, rate: float, rng: np.random.Generator
) -> None:
    """The cost is `rate` times the largest cost of any row."""
    radii = least_radius(selection, board.best, board.target.scaled(rate), rng, FULL_EFFORT)
    board.offer(radii.best)
    if selection.objective.is_center:
        # Cost and bound are then the same product of an entry, and round alike.
        board.rounding = 0.0
    board.prove(rate * radii.bound)


def _has_few_subsets(selection: Selection) -> bool:
    count = math.comb(len(selection.allowed), selection.k)
    entries = len(selection.weights) * selection.k
    return count == 1 or (count <= _MOST_SUBSETS and count * entries <= _MOST_SUBSET_WORK)


def _try_every_subset(selection: Selection, board: Scoreboard) -> None:
    for subset in combinations(selection.allowed, selection.k):
        if board.target.deadline.passed:
            return
        board.offer(np.array(subset))
    board.prove(board.cost)


def _serving_all(
    selection: Selection, start: IntArray, rng: np.random.Generator, deadline: Deadline
) -> IntArray:
    """`start` if it serves every row at a finite cost, and otherwise a choice that does."""
    if np.isfinite(selection.served(start).max()):
        return start
    deadline = max(deadline, Deadline.after(_SERVING_GRACE), key=lambda each: each.moment)
    coverer = Coverer(selection, start, rng)
    if (cover := coverer.cover(FINITE, _SERVING_WORK, deadline.share(0.5))) is not None:
        return cover
    verdict = decide_cover(selection, coverer, FINITE, deadline)
    if verdict.cover is not None:
        return verdict.cover
    if verdict.is_impossible:
        raise OsmowaError(
            f"No {selection.k} of the columns can serve every row: whichever are chosen, some row "
            "has only infinite costs to them. Raise k, drop the rows that are hard to reach, or "
            "give a large finite cost in place of inf."
        )
    raise OsmowaError(
        f"No {selection.k} columns that serve every row at a finite cost were found in time. "
        "Raise time_limit or k, or give a large finite cost in place of inf."
    )
