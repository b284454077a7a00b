"""The Lagrangian bound on the least total charge that k sites can reach.

Give each row a price u ≥ 0, and let a site that charges it f gain (u - f)₊. A row pays at least its
price less what the chosen sites gain from it. So for any prices at all

    least total charge ≥ Σ w·u - (gains of the fixed sites) - (the k largest gains).

Prices come from an ascent against a working set of sites. A `Market` then proves the gains over
all sites, and names those that the working set lacks. Only that proof has to be exact.
"""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.ascent import Offers, ascend, gains_of
from osmowa.matrix.charges import Charge

# Sites in a market's own terms, one in each row: column numbers, or coordinates.
Sites = NDArray[Any]

# The ascent looks at its bound and at the clock after so many steps.
_STRIDE = 20
# A round starts at so many times its pace, to cross quickly what has changed since the last one.
_OPENING_PACE = 2.0
# In one round a row's payment may grow by so many times the pace, and the mean payment likewise.
# Less keeps prices near those that the working set was made for, and moves them more slowly.
_TRUST = 10
# A round's pace is this factor times the root of the share in doubt, within these limits.
_PACE_FACTOR = 0.65
_SLOWEST_PACE, _FASTEST_PACE = 0.002, 0.2
# A proof may give up this part of what is in doubt anyway, within these limits.
_TOLERANCE_FACTOR = 0.1
_FINEST_TOLERANCE, _ROUGHEST_TOLERANCE = 1e-4, 0.02
# Where the pace is given, a proof may give up this part of it.
_TOLERANCE_FOR_PACE = 0.05
# The working set keeps the sites with a share, and for each site to be chosen so many others and
# so many fresh ones. More sites slow each step, and fewer take more rounds.
_OTHERS_PER_SITE = 14
_SPARE_SITES = 60
_LEAST_SHARE = 0.002
# While the offers have fewer entries than this, there is room for more fresh sites, up to a limit.
_CHEAP_ENTRIES = 100_000
_MOST_FRESH_PER_SITE = 100
# Prices that start anew pay this part of the least that a row's cap allows.
_FIRST_PAYMENT = 1e-3
# Listing an offer takes as long as so many visits of the ascent.
_LISTING_WORK = 15


@dataclass(frozen=True)
class Round:
    """One round of ascent and proof.

    Attributes:
        pace: The share by which a price may move in a step. Less is slower and more precise.
        steps: How many steps the ascent takes.
        tolerance: The share by which the proof may overstate the gains, where that saves time.
        breadth: The size of the working set, as a part of the usual.
    """

    pace: float
    steps: int
    tolerance: float
    breadth: float = 1.0

    @classmethod
    def at_pace(cls, pace: float, steps: int, breadth: float = 1.0) -> "Round":
        """A round whose proof is about as precise as its prices."""
        return cls(float(pace), steps, float(_TOLERANCE_FOR_PACE * pace), breadth)

    @classmethod
    def for_doubt(cls, share: float, steps: int, breadth: float = 1.0) -> "Round":
        """A round as precise as is worthwhile while this share of the bound is in doubt."""
        pace = np.clip(_PACE_FACTOR * np.sqrt(share), _SLOWEST_PACE, _FASTEST_PACE)
        tolerance = np.clip(_TOLERANCE_FACTOR * share, _FINEST_TOLERANCE, _ROUGHEST_TOLERANCE)
        return cls(float(pace), steps, float(tolerance), breadth)


@dataclass(frozen=True, eq=False)
class Proof:
    """What a market knows of all its sites at given prices.

    Attributes:
        floor: At most the least total charge. It may be negative.
        sites: Sites that gain much, and so belong in the working set.
        work: The entries of the matrix that the proof visited, or their like.
    """

    floor: float
    sites: Sites
    work: float


class Market(Protocol):
    """Rows, allowed sites and one charge: all that the bound needs to know of a way to measure."""

    @property
    def k(self) -> int: ...

    def offers(self, sites: Sites, prices: FloatArray) -> Offers:
        """What the fixed sites and these would charge, with room for the prices to rise."""

    def prove(
        self, prices: FloatArray, level: float, room: int, tolerance: float, deadline: Deadline
    ) -> Proof:
        """The bound at these prices, with up to `room` sites that gain about `level` or more."""

    def charging(self, charge: Charge) -> Self:
        """The same rows under a charge with other thresholds."""

    def refined(self, prices: FloatArray) -> tuple[Self, FloatArray]:
        """The market with finer rows where the prices lie, if it has any, and prices for those."""


@dataclass(frozen=True, eq=False)
class Pricing:
    """Prices, a working set of sites with their shares, and what they have proved.

    Attributes:
        floor: The best proven bound on the market's least total charge.
        doubt: A guess at how much more another round might prove.
        paid: What the rows paid at the prices of the last proof.
        surplus: That proof's bound, as a share of `paid`. It may be negative.
        outlook: What that share would be if the working set held all sites.
        work: The entries that the last round visited.
    """

    market: Market
    prices: FloatArray
    sites: Sites
    shares: FloatArray
    floor: float = 0.0
    doubt: float = np.inf
    paid: float = 0.0
    surplus: float = -np.inf
    outlook: float = -np.inf
    work: float = 0.0

    @classmethod
    def starting(cls, market: Market, prices: FloatArray, sites: Sites) -> "Pricing":
        sites = np.unique(sites, axis=0)
        return cls(market, prices, sites, np.full(len(sites), market.k / len(sites)))


def next_round(pricing: Pricing, effort: Round, goal: float, deadline: Deadline) -> Pricing:
    """Raise the prices, prove their bound and renew the working set. It stops above `goal`."""
    market, prices = pricing.market.refined(pricing.prices)
    k, offers = market.k, market.offers(pricing.sites, prices)
    prices = _revived(offers, prices)
    payments = offers.weights * prices
    trusted = prices + _TRUST * effort.pace * (payments + payments.mean()) / offers.weights
    offers = offers._replace(caps=np.minimum(offers.caps, trusted))
    prices = np.minimum(prices, offers.caps)
    shares = np.concatenate((np.ones(offers.fixed_count), pricing.shares))
    work = _LISTING_WORK * len(offers.lists.items)

    opening = best = _Appraisal.of(offers, k, prices.copy(), len(shares))
    strides = max(1, effort.steps // _STRIDE)
    for pace in np.geomspace(_OPENING_PACE * effort.pace, effort.pace, strides):
        if deadline.passed or best.value - effort.tolerance * best.paid > goal:
            break
        mean_prices, visited = ascend(offers, k, prices, shares, pace, _STRIDE)
        work += visited
        appraisal = _Appraisal.of(offers, k, mean_prices, len(shares))
        if appraisal.merit >= best.merit:
            best = appraisal

    others = int(effort.breadth * (_OTHERS_PER_SITE * k + _SPARE_SITES))
    affordable = _CHEAP_ENTRIES * len(shares) // max(len(offers.lists.items), 1)
    room = max(others, int(effort.breadth * min(affordable, _MOST_FRESH_PER_SITE * k)))
    proof = market.prove(best.prices, best.level, room, effort.tolerance, deadline)
    shares = shares[offers.fixed_count :]
    is_kept = (shares > _LEAST_SHARE) | _champions(offers, best.gains)
    is_kept[np.argsort(-best.gains, kind="stable")[:others]] = True
    sites = np.concatenate((pricing.sites[is_kept], proof.sites))
    shares = np.concatenate((shares[is_kept], np.zeros(len(proof.sites))))
    sites, first_places = np.unique(sites, axis=0, return_index=True)
    return Pricing(
        market=market,
        prices=prices,
        sites=sites,
        shares=shares[first_places],
        floor=max(pricing.floor, proof.floor),
        doubt=max(best.value - proof.floor, 0) + max(best.progress_since(opening), 0),
        paid=best.paid,
        surplus=proof.floor / best.paid if best.paid else 0.0,
        outlook=best.value / best.paid if best.paid else 0.0,
        work=work + proof.work,
    )


def _revived(offers: Offers, prices: FloatArray) -> FloatArray:
    """Prices move by factors, so ones that have all but died under an easy charge start anew."""
    highest_payments = (offers.weights * offers.caps)[offers.caps > 0]
    payment = _FIRST_PAYMENT * highest_payments.min(initial=np.inf)
    if np.isinf(payment):
        # Nothing limits these prices, so any scale will do.
        return prices if prices.any() else 1 / offers.weights
    return prices if (offers.weights * prices).max() >= payment else payment / offers.weights


def _champions(offers: Offers, gains: FloatArray) -> BoolArray:
    """Marks each site that gains most of all in some row's list.

    These stay even where no site gains much, or the prices there would rise unchecked.
    """
    lists = offers.lists
    entry_gains = np.concatenate((np.full(offers.fixed_count, -1.0), gains))[lists.items]
    lengths = lists.lengths[lists.lengths > 0]
    is_champion = np.zeros(offers.fixed_count + len(gains), bool)
    if len(lengths):
        best_gains = np.maximum.reduceat(entry_gains, np.cumsum(lengths) - lengths)
        is_champion[lists.items[entry_gains == np.repeat(best_gains, lengths)]] = True
    return is_champion[offers.fixed_count :]


@dataclass(frozen=True, eq=False)
class _Appraisal:
    """What prices would prove if the working set held all sites.

    Attributes:
        gains: Of the sites that are not fixed.
        level: The least gain among the k best sites.
        paid: What the rows pay at these prices.
    """

    prices: FloatArray
    gains: FloatArray
    level: float
    paid: float
    value: float

    @classmethod
    def of(cls, offers: Offers, k: int, prices: FloatArray, site_count: int) -> "_Appraisal":
        fixed_gains, gains = np.split(gains_of(offers, prices, site_count), [offers.fixed_count])
        best_gains = np.sort(gains)[-k:] if offers.most_share == 1 else np.full(k, gains.max())
        paid = float((offers.weights * prices).sum())
        value = paid - float(fixed_gains.sum() + best_gains.sum())
        return cls(prices, gains, float(best_gains[0]), paid, value)

    def progress_since(self, earlier: "_Appraisal") -> float:
        """The rise of the value, leaving out what mere shrinking does to a negative one."""
        return self.value - (earlier.merit * self.paid if earlier.value < 0 else earlier.value)

    @property
    def merit(self) -> float:
        """A negative value counts as a share: prices can always lift it to 0 by shrinking."""
        return self.value / self.paid if self.value < 0 < self.paid else self.value
