"""Prove by prices that k sites cannot cover all rows within a radius, for any way to measure.

Within the radius a site charges nothing, so it gains the whole price of each row that it covers. If
the k largest gains fall short of all prices, some row stays uncovered.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Scoreboard


@dataclass(frozen=True)
class BisectionEffort:
    """How hard to look for the largest radius that prices can rule out.

    Attributes:
        precision: Radii are tried until they differ by less than this share.
        rounds: The most rounds of pricing for one radius.
        steps: In each round.
        patience: A radius is given up if so many more rounds like the last would not rule it out.
        breadth: As in `Round`.
    """

    precision: float = 0.002
    rounds: int = 8
    steps: int = 160
    patience: float = 2.5
    breadth: float = 1.0


# The first radius below the best cost lies this share under it, and each next twice as far.
_FIRST_STEP = 0.01
_MOST_RADII = 30
# No more of a shortfall than this is trusted to foretell the next radius.
_MOST_FORETOLD = 0.3
# A tracked radius uses up this part of a surplus. More moves faster, and proves less often.
_CLIMB = 0.9
# It expects that sites outside the working set take so many times the pace off the outlook.
_OVERSIGHT = 0.15
# Each rise upsets the prices for some rounds. So without a time limit, a radius does not wait for
# its proof if so much is to spare.
_WORTH_A_LEAP = 0.015
# After a proof, it goes on only if the outlook is this part of the gap.
_WORTH_MORE_ROUNDS = 0.12
# A radius that is new to the prices puts about this share of them in doubt, or more.
_FRESH_DOUBT = 0.03
# The ascent is slowed as if this share were in doubt, at the least.
_LEAST_DOUBT = 0.002


def raise_radius(
    pricing: Pricing,
    board: Scoreboard,
    effort: BisectionEffort,
    next_cost: Callable[[float], float],
    deadline: Deadline,
) -> Pricing:
    """Raise the bound of a board whose cost is a radius. Gives the last prices.

    `next_cost` gives a cost that the worst row must reach if it is beyond a radius.
    """
    high, radius, step = board.goal, board.goal, max(_FIRST_STEP, 2 * effort.precision)
    for _ in range(_MOST_RADII):
        if board.is_settled or deadline.passed:
            break
        pricing = priced_at(pricing, radius, effort, deadline)
        if pricing.floor > 0:
            board.prove(next_cost(radius))
        else:
            high = radius
        if high <= board.bound * (1 + effort.precision):
            break
        # On a flat map, what k sites cover grows with the square of the radius.
        foretold = high * math.sqrt(1 + np.clip(pricing.surplus, -_MOST_FORETOLD, 0))
        radius = max(min(high * (1 - step), foretold), (board.bound + high) / 2)
        step *= 2
    return pricing


def track_radius(
    pricing: Pricing,
    radius: float,
    board: Scoreboard,
    rounds: Sequence[Round],
    deadline: Deadline,
) -> tuple[Pricing, float]:
    """Raise the bound of a board whose cost is a radius, from a guess. Gives the next guess too.

    Among many points on a flat map, what k sites cover grows smoothly, with the square of the
    radius. So the radius can follow the prices while they settle, which takes far fewer rounds than
    settling them at each radius of a bisection.
    """
    for effort in rounds:
        if board.is_settled or deadline.passed:
            break
        radius = min(radius, board.goal)
        market = pricing.market.charging(Charge.covering(radius))
        pricing = next_round(replace(pricing, market=market, floor=0.0), effort, np.inf, deadline)
        foretold = pricing.outlook - _OVERSIGHT * effort.pace
        if pricing.floor > 0:
            board.prove(radius)
            change = max(_CLIMB * pricing.surplus, foretold)
            if pricing.outlook < _WORTH_MORE_ROUNDS * board.gap:
                break
        elif foretold > _WORTH_A_LEAP and not deadline.is_set:
            change = foretold
        else:
            # Sites that the working set lacked are no reason to step back: it now has them.
            change = min(pricing.outlook, 0.0)
        radius *= math.sqrt(1 + np.clip(change, -_MOST_FORETOLD, _MOST_FORETOLD))
        radius = max(radius, board.bound * (1 + effort.tolerance))
    return pricing, radius


def priced_at(
    pricing: Pricing, radius: float, effort: BisectionEffort, deadline: Deadline
) -> Pricing:
    """Prices for a cover within `radius`. If their floor is positive, there is none."""
    market = pricing.market.charging(Charge.covering(radius))
    pricing = replace(pricing, market=market, floor=0.0)
    doubt = max(-pricing.surplus, _FRESH_DOUBT)
    for turn in range(effort.rounds):
        before = pricing.surplus
        pricing = next_round(
            pricing, Round.for_doubt(doubt, effort.steps, effort.breadth), 0.0, deadline
        )
        missing, progress = -pricing.surplus, abs(pricing.surplus - before)
        # While the working set lacks sites, slow progress says little.
        is_settled = pricing.doubt < missing * pricing.paid
        is_hopeless = turn > 0 and is_settled and missing > effort.patience * progress
        if pricing.floor > 0 or deadline.passed or is_hopeless:
            break
        doubt = max(min(missing, doubt / 2) if turn else missing, _LEAST_DOUBT)
    return pricing
