"""Decide with HiGHS whether k columns can cover all rows within a radius.

Few rows ever matter, so the program starts from those that a search found hardest, and takes in
others only as its answers miss them. If no k columns cover some rows, none cover all.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.highs import minimise
from osmowa.matrix.bounds.programs import cover_program
from osmowa.matrix.lists import nearby
from osmowa.matrix.search.covering import Coverer, missed_rows
from osmowa.matrix.selection import Selection

# More first rows make fewer and larger programs.
_FIRST_ROWS_PER_SITE = 5
# Each answer of HiGHS is the start of a search of so much work, which may find a cover sooner.
_REPAIR_WORK = 5_000_000


@dataclass(frozen=True, eq=False)
class Verdict:
    """A cover, a proof that there is none, or neither if time ran out."""

    cover: IntArray | None = None
    is_impossible: bool = False


def decide_cover(
    selection: Selection, coverer: Coverer, radius: float, deadline: Deadline
) -> Verdict:
    """Every row must have a column or a fixed site within `radius`."""
    k, allowed = selection.k, selection.allowed
    hardest = np.argsort(-coverer.weights, kind="stable")[: _FIRST_ROWS_PER_SITE * k]
    rows = coverer.rows[hardest]
    rows = rows[selection.fixed_cost[rows] > radius]
    while not deadline.passed:
        lists = nearby(selection.costs, rows, allowed, np.full(len(rows), radius))
        outcome = minimise(cover_program(lists, np.ones(len(allowed)), k), k + 0.5, deadline)
        if outcome.bound > k:
            return Verdict(is_impossible=True)
        if outcome.chosen is None:
            break
        choice = selection.completed(allowed[outcome.chosen])
        missed = missed_rows(selection, choice, radius)
        if not len(missed):
            return Verdict(choice)
        coverer.restart(choice)
        if (cover := coverer.cover(radius, _REPAIR_WORK, deadline)) is not None:
            return Verdict(cover)
        rows = np.union1d(rows, missed)
    return Verdict()
