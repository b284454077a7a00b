"""The three questions of coverage: the best k sites, the fewest sites, and the curve between."""

import math
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.effort import LIGHT, RISING, USUAL, Effort
from osmowa.matrix.cover.reach import Keys, Reach
from osmowa.matrix.cover.solver import Aim, CoverSolver
from osmowa.matrix.scoreboard import Target

# The bound on the number of sites is raised at most so many times before a search.
_MOST_RAISES = 30
# The search for fewer sites begins this share of the way from the bound to the greedy answer.
_FIRST_GUESS = 0.3
# It then goes down by one at most so many times with each effort.
_MOST_DESCENTS = 12
# The shares of the time left for raising the bound, and then for that first search.
_PRICING_TIME = 0.4
_GUESSING_TIME = 0.5
# A curve's sites are searched and priced each time that k has grown by this factor.
_CURVE_GROWTH = 1.3


@dataclass(frozen=True, eq=False)
class Answer:
    """The sites found, the weight that they leave out, and a proven bound on what was asked."""

    sites: Keys
    left_out: float
    bound: float


def most_covered(
    reach: Reach, weights: FloatArray, k: int, lost: float, seed: int, target: Target
) -> Answer:
    """At most `k` sites, and a weight that any k leave out.

    `lost` is the weight that no site covers. It counts towards the gap, but not towards the bound.
    """
    solver = CoverSolver(reach, weights, seed, target.deadline)
    if (report := target.report) is not None:
        solver.report = lambda: report(
            lost + solver.best(k).left_out, lost + solver.market.floor(k)
        )
    for effort in _efforts(target, len(weights)):
        aim = Aim(k, target.gap or 0.0, lost)
        solver.work(aim, effort, target.deadline)
        if solver.is_met(aim) or target.deadline.passed:
            break
    return _answer(solver, k)


def fewest_covering(
    reach: Reach, weights: FloatArray, allowed: float, seed: int, target: Target
) -> Answer:
    """Few sites that leave out at most the weight `allowed`, and a number that none can beat.

    All rows together must weigh more than `allowed`.
    """
    if allowed < weights.min():
        # Every row must be covered, so all are alike.
        weights, allowed = np.ones(len(weights)), 0.0
    solver, deadline = CoverSolver(reach, weights, seed, target.deadline), target.deadline

    def upper() -> int:
        return len(solver.smallest(allowed).sites)

    def lower() -> int:
        return max(solver.market.fewest(allowed), 1)

    def is_over() -> bool:
        return lower() >= upper() * (1 - (target.gap or 0.0)) or deadline.passed

    def try_out(k: int, effort: Effort, until: Deadline) -> None:
        solver.shrink(solver.smallest(allowed), k)
        solver.work(Aim(k, enough=allowed), effort, until)
        solver.grow(solver.best(k), len(weights), allowed)

    solver.grow(solver.best(0), len(weights), allowed)
    if (report := target.report) is not None:
        solver.report = lambda: report(upper(), lower())
    for effort in _efforts(target, len(weights)):
        # Each bound is a tangent to the curve of weight against k, so this is Newton's method.
        pricing, k = deadline.share(_PRICING_TIME), 0
        for _ in range(_MOST_RAISES):
            if is_over() or lower() <= k:
                break
            k = lower()
            solver.shrink(solver.smallest(allowed), k)
            solver.price(Aim(k, enough=allowed), effort, pricing)
        if not is_over() and upper() - lower() > 2:
            try_out(
                lower() + int(_FIRST_GUESS * (upper() - lower())),
                effort,
                deadline.share(_GUESSING_TIME),
            )
        for _ in range(_MOST_DESCENTS if effort.nodes else len(weights)):
            if is_over():
                break
            k = upper() - 1
            try_out(k, effort, deadline)
            if upper() > k:
                break
    best = solver.smallest(allowed)
    return Answer(solver.keys_of(best), best.left_out, lower())


def cover_curve(
    reach: Reach, weights: FloatArray, most_sites: int, seed: int, deadline: Deadline
) -> list[Answer]:
    """For each k from 0, at most k sites and a weight that any k leave out.

    It ends at `most_sites`, or once nothing is left out.
    """
    solver, searched = CoverSolver(reach, weights, seed, deadline), 0
    effort = LIGHT.for_rows(len(weights))
    for k in range(1, most_sites + 1):
        if not solver.best(k - 1).left_out:
            break
        solver.grow(solver.best(k - 1), k)
        if k >= _CURVE_GROWTH * searched or k == most_sites or solver.is_small:
            share = deadline.share(1 / (1 + math.log(most_sites / k, _CURVE_GROWTH)))
            solver.work(Aim(k), effort, share)
            for fewer in range(k - 1, searched, -1):
                solver.shrink(solver.best(fewer + 1), fewer)
                solver.polish(solver.best(fewer).sites, fewer, replace(effort, splits=0), share)
            searched = k
    return [_answer(solver, k) for k in range(len(solver.best(most_sites).sites) + 1)]


def _answer(solver: CoverSolver, k: int) -> Answer:
    best = solver.best(k)
    return Answer(solver.keys_of(best), best.left_out, solver.market.floor(k))


def _efforts(target: Target, row_count: int) -> list[Effort]:
    return [effort.for_rows(row_count) for effort in ([USUAL] if target.gap is None else RISING)]
