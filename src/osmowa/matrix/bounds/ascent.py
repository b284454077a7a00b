"""Find good prices against a working set of sites. Nothing here has to be exact.

The linear relaxation is a saddle point: prices u for the rows, and shares y of the sites that add
up to k. A price rises while less than one site covers its row, and a share rises while its site
gains more than the others. This is a primal-dual iteration (Chambolle and Pock), with each step
scaled to its own price or share, so that weights and costs of any size converge alike.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.compiled import kernel
from osmowa.matrix.lists import Lists

# A row's step is at least that of a price which pays this share of the mean payment. More wakes
# idle rows sooner, and leaves more noise in their prices.
_IDLE_SHARE = 0.02
# A site's step is at least that of this share of a site, divided by the sites that reach a row.
_CLOSED_SHARE = 0.5
# The step of the shares, as a part of the largest that is stable.
_SHARE_STEP = 0.7
_LEVEL_STEPS = 30
_LEVEL_TOLERANCE = 1e-4
_TINY = 1e-250
# An index stays unsigned if this is added, which spares the test for a negative one.
_ONE = np.uint64(1)


class Offers(NamedTuple):
    """What a working set of sites would charge each row.

    Attributes:
        lists: For each row, the sites that charge less than its cap, the cheapest first.
        caps: The highest price for which a row's list is complete.
        blurs: For a row that stands for many points, how far their charges may lie from its own.
        kinks: For such a row, the part of a price's rise that a site gains at the blur's near end.
        fixed_count: So many sites, the first ones, are open already.
        most_share: 1 where a site can be chosen once, and k where it can be copied.
    """

    lists: Lists
    weights: FloatArray
    caps: FloatArray
    blurs: FloatArray
    kinks: FloatArray
    fixed_count: int
    most_share: float


@kernel
def gains_of(offers: Offers, prices: FloatArray, site_count: int) -> FloatArray:
    """What each site gains at these prices."""
    tallies = np.zeros((site_count, 2))
    _step_rows(offers, prices.copy(), np.zeros(site_count), 0.0, 0.0, tallies)
    return tallies[:, 0].copy()


@kernel
def ascend(
    offers: Offers, k: int, prices: FloatArray, shares: FloatArray, pace: float, steps: int
) -> tuple[FloatArray, int]:
    """Move `prices` and `shares` in place. Gives the mean prices, and the entries visited.

    `pace` is the share by which a price may move in one step.
    """
    mean_prices = np.zeros(len(prices))
    tallies = np.zeros((len(shares), 2))
    earlier_gains = gains_of(offers, prices, len(shares))
    idle_payment = _IDLE_SHARE * _mean_payment(offers, prices)
    level, visited = 0.0, 0
    for _ in range(steps):
        entries, busy_rows = _step_rows(offers, prices, shares, pace, idle_payment, tallies)
        closed_share = _CLOSED_SHARE * max(busy_rows, 1) / max(entries, 1)
        level = _step_shares(offers, k, shares, tallies, earlier_gains, closed_share, level)
        visited += entries + len(prices) + len(shares)
        for row in range(len(prices)):
            mean_prices[row] += prices[row] / steps
    return mean_prices, visited


@kernel
def _mean_payment(offers: Offers, prices: FloatArray) -> float:
    """The mean of what the rows pay above their cheapest offer."""
    lists, total = offers.lists, 0.0
    for row in range(len(prices)):
        start = lists.starts[row]
        cheapest = max(lists.costs[start], 0.0) if start < lists.starts[row + 1] else 0.0
        total += offers.weights[row] * abs(prices[row] - cheapest)
    return total / len(prices)


@kernel
def _step_rows(
    offers: Offers,
    prices: FloatArray,
    shares: FloatArray,
    pace: float,
    idle_payment: float,
    tallies: FloatArray,
) -> tuple[int, int]:
    """Move each price, and tally each site's gain and how fast that gain can move.

    Gives the entries that gain something, and the rows that have such an entry.
    """
    starts, sites, charges = offers.lists
    weights, caps, blurs, kinks = offers.weights, offers.caps, offers.blurs, offers.kinks
    tallies[:] = 0.0
    entries = busy_rows = 0
    for row in range(len(prices)):
        start, stop = np.uint64(starts[row]), np.uint64(starts[row + 1])
        weight, price, blur, kink = weights[row], prices[row], blurs[row], kinks[row]
        cheapest = max(charges[start], 0.0) if start < stop else 0.0
        idle_price = min(idle_payment / weight, caps[row] - cheapest)
        step = pace * (abs(price - cheapest) + max(idle_price, 0.0))

        wanted, entry = price + step, start
        if blur == 0:
            # The price stops at a charge where passing it would cover the row too much.
            while entry < stop and charges[entry] < wanted:
                wanted = max(wanted - step * shares[sites[entry]], charges[entry])
                entry += _ONE
        else:
            # Most entries lie below the blur, and take a loop of their own that does less.
            while entry < stop and charges[entry] <= price - blur:
                wanted -= step * shares[sites[entry]]
                entry += _ONE
            while entry < stop and charges[entry] < price + blur:
                margin, slope = price - charges[entry], 1.0
                if max(margin, 0.0) + kink * (blur - abs(margin)) < price:
                    slope = 1 - kink if margin > 0 else kink
                wanted -= step * slope * shares[sites[entry]]
                entry += _ONE
        price = min(max(wanted, price - step, 0.0), caps[row])
        prices[row] = price
        if price == 0:
            continue

        speed, entry = weight * step, start
        while entry < stop and charges[entry] <= price - blur:
            margin, site = price - charges[entry], sites[entry]
            tallies[site, 0] += weight * min(margin, price)
            tallies[site, 1] += speed
            entry += _ONE
        while entry < stop and charges[entry] <= price + blur:
            margin, site = price - charges[entry], sites[entry]
            gain = max(margin, 0.0) + kink * max(blur - abs(margin), 0.0)
            tallies[site, 0] += weight * min(gain, price)
            tallies[site, 1] += speed
            entry += _ONE
        entries += int(np.int64(entry - start))
        busy_rows += 1
    return entries, busy_rows


@kernel
def _step_shares(
    offers: Offers,
    k: int,
    shares: FloatArray,
    tallies: FloatArray,
    earlier_gains: FloatArray,
    closed_share: float,
    level: float,
) -> float:
    """Move shares to the sites that gain more than a level, which is set so that they add up to k.

    Gives that level. Gains are extrapolated by one step, which keeps the iteration from circling.
    """
    first, count = offers.fixed_count, len(shares) - offers.fixed_count
    gains, steps = np.empty(count), np.empty(count)
    usual_speed = _TINY
    for site in range(first, len(shares)):
        usual_speed += shares[site] * tallies[site, 1] / k
    low, high = np.inf, -np.inf
    for place in range(count):
        site = first + place
        gains[place] = 2 * tallies[site, 0] - earlier_gains[site]
        earlier_gains[site] = tallies[site, 0]
        speed = max(tallies[site, 1], _IDLE_SHARE * usual_speed)
        steps[place] = _SHARE_STEP * (shares[site] + closed_share) / speed
        low = min(low, gains[place] - (offers.most_share - shares[site]) / steps[place])
        high = max(high, gains[place] + shares[site] / steps[place])

    # Newton's method, which falls back on bisection where it would leave the bracket.
    for _ in range(_LEVEL_STEPS):
        if not low < level < high:
            level = (low + high) / 2
        total = slope = 0.0
        for place in range(count):
            share = shares[first + place] + steps[place] * (gains[place] - level)
            total += min(max(share, 0.0), offers.most_share)
            slope += steps[place] if 0 < share < offers.most_share else 0.0
        if abs(total - k) < _LEVEL_TOLERANCE:
            break
        if total > k:
            low = level
        else:
            high = level
        if slope > 0:
            level = min(max(level + (total - k) / slope, low), high)
    for place in range(count):
        share = shares[first + place] + steps[place] * (gains[place] - level)
        shares[first + place] = min(share, offers.most_share) if share > 0 else 0.0
    return level
