"""Ordered weights, and the ranked distances that they apply to."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from osmowa.arrays import FloatArray, as_numbers
from osmowa.errors import OsmowaError

ObjectiveLike = str | ArrayLike

_FORMS = "median, center, centrum:500, centrum:0.1n, power:1.5 or centdian:0.3"
# Power-law weights are summed one by one up to this rank, and in closed form beyond it.
_SUMMED_RANKS = 1024


@dataclass(frozen=True, eq=False)
class Objective:
    """The cost ``peak × largest distance + Σ v_i × i-th largest distance``.

    Weighted points fill stretches of ranks, so v is held as its prefix sums V: a concave function
    of the rank that is linear between `knots` and flat after the last.

    Attributes:
        peak: The weight of the largest distance, however light its point.
        knots: Ranks, rising from 0.
        sums: V at each knot.
        alpha: For a power law, the exponent. The knots then only bound V from below.
    """

    peak: float
    knots: FloatArray
    sums: FloatArray
    alpha: float | None = None

    @classmethod
    def centrum(cls, p: float) -> "Objective":
        """The sum of the `p` largest distances."""
        return cls(0.0, np.array([0.0, p]), np.array([0.0, p]))

    @property
    def p(self) -> float | None:
        """The p of a multiple of p-Centrum, 0 for one of k-center, and None for any other."""
        if self.sums[-1] == 0:
            return 0.0
        return float(self.knots[1]) if len(self.knots) == 2 and not self.peak else None

    @property
    def total(self) -> float:
        """The cost when every distance is 1."""
        return self.peak + float(self.sums[-1])

    @property
    def mix(self) -> FloatArray:
        """How much of cost_p the objective holds at each knot after the first (Lemma 4.7)."""
        return np.maximum(-np.diff(np.diff(self.sums) / np.diff(self.knots), append=0.0), 0)

    def prefix(self, ranks: FloatArray) -> FloatArray:
        """V at each of `ranks`, which need not be whole."""
        if self.alpha is not None:
            return _power_prefix(ranks, self.alpha)
        return np.interp(ranks, self.knots, self.sums)


@dataclass(frozen=True, eq=False)
class Ranking:
    """Weighted distances from the largest down: all that any objective needs to know of them.

    Attributes:
        values: The distances, in non-increasing order.
        ranks: The total weight up to and including each one.
    """

    values: FloatArray
    ranks: FloatArray

    @classmethod
    def of(cls, values: FloatArray, weights: FloatArray | None = None) -> "Ranking":
        """Rank `values`, each counted `weights` times."""
        if weights is None or weights.min() == weights.max():
            ranks = np.arange(1.0, len(values) + 1)
            return cls(np.sort(values)[::-1], ranks if weights is None else ranks * weights[0])
        order = np.argsort(values)[::-1]
        return cls(values[order], np.cumsum(weights[order]))

    def top(self, p: ArrayLike) -> FloatArray:
        """The paper's top_p, for each p: the sum of the p largest values."""
        p = np.minimum(np.asarray(p, float), self.ranks[-1])
        rows = np.searchsorted(self.ranks, p)
        # Only the values down to the largest p are added up.
        values, ranks = (each[: rows.max(initial=0) + 1] for each in (self.values, self.ranks))
        sums = np.zeros(len(values) + 1)
        np.cumsum(values * np.diff(ranks, prepend=0.0), out=sums[1:])
        return sums[rows] + (p - np.where(rows > 0, ranks[rows - 1], 0.0)) * values[rows]

    def at(self, p: ArrayLike) -> FloatArray:
        """The p-th largest value, for each p."""
        rows = np.searchsorted(self.ranks, np.asarray(p, float))
        return self.values[np.minimum(rows, len(self.values) - 1)]

    def cost(self, objective: Objective) -> float:
        """The ordered cost, summed by parts so that every term is positive."""
        drops = -np.diff(self.values, append=0.0)
        return float(objective.peak * self.values[0] + (objective.prefix(self.ranks) * drops).sum())


def parse_objective(objective: ObjectiveLike | Objective, n: float) -> Objective:
    """Read an objective string or weight vector, for points of total weight `n`."""
    if isinstance(objective, Objective):
        return objective
    if not isinstance(objective, str):
        return _from_vector(as_numbers(objective, "objective"), n)
    name, colon, argument = (part.strip() for part in objective.lower().partition(":"))
    if name == "median" and not colon:
        return Objective.centrum(n)
    if name == "center" and not colon:
        return _centdian(1.0, n)
    if name == "centrum" and argument:
        return Objective.centrum(parse_p(argument, n))
    if name == "power" and argument:
        if not 0 <= (alpha := _number(argument)) < math.inf:
            raise OsmowaError(f"{objective!r}: the exponent must be 0 or more, as in power:1.5.")
        return _power_law(alpha, n)
    if name == "centdian" and argument:
        if not 0 <= (share := _number(argument)) <= 1:
            raise OsmowaError(f"{objective!r}: the share must be from 0 to 1, as in centdian:0.3.")
        return _centdian(share, n)
    raise OsmowaError(f"Unknown objective {objective!r}. Write it like {_FORMS}.")


def parse_p(p: object, n: float) -> float:
    """How many of the largest distances count: a whole number, or a share such as ``"0.1n"``."""
    text = p.strip().lower() if isinstance(p, str) else ""
    if text.endswith("n"):
        share = _number(text[:-1] or "1")
        if not 0 < share <= 1:
            raise OsmowaError(f"p = {p!r}: the share of n must be above 0 and at most 1.")
        return min(max(1.0, math.floor(share * n + 0.5)), n)
    count = float(p) if isinstance(p, Real) and not isinstance(p, bool) else _number(text)
    if not (count >= 1 and count.is_integer()):
        raise OsmowaError(
            f"p must be a whole number from 1 up, or a share of the points such as 0.1n, not {p!r}."
        )
    if count - 1 >= n:
        raise OsmowaError(
            f"p = {count:.0f} is more than the total weight of the points, {n:g}. "
            "Lower it, or write a share such as 0.1n."
        )
    return min(count, n)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _centdian(share: float, n: float) -> Objective:
    return Objective(share, np.array([0.0, n]), np.array([0.0, 1 - share]))


def _from_vector(v: FloatArray, n: float) -> Objective:
    if v.ndim != 1 or not v.size:
        raise OsmowaError(
            f"An objective is a string such as {_FORMS}, or a flat vector of weights, "
            f"not an array of the shape {v.shape}."
        )
    if not np.isfinite(v).all() or v.min() < 0:
        raise OsmowaError("An objective's weights must be finite, and none may be negative.")
    if (rises := np.flatnonzero(np.diff(v) > 0)).size:
        i = int(rises[0])
        raise OsmowaError(
            f"An objective's weights must not increase, but v[{i + 1}] = {v[i + 1]:g} is above "
            f"v[{i}] = {v[i]:g}. The first weight belongs to the largest distance."
        )
    if v[0] == 0:
        raise OsmowaError("An objective's weights are all 0. Make the first one positive.")
    v = v[: math.ceil(n)]
    ends = np.flatnonzero(np.diff(v, append=0.0))
    knots = np.concatenate(([0.0], np.minimum(ends + 1.0, n)))
    return Objective(0.0, knots, np.concatenate(([0.0], np.cumsum(v[ends] * np.diff(knots)))))


def _power_law(alpha: float, n: float) -> Objective:
    if alpha == 0:
        return Objective.centrum(n)
    steps = np.arange(max(0, math.ceil(math.log(n, 1.01))))
    ranks = np.unique(np.floor(1.01**steps))
    knots = np.concatenate(([0.0], ranks[ranks < n], [n]))
    return Objective(0.0, knots, _power_prefix(knots, alpha), alpha)


def _power_prefix(ranks: FloatArray, alpha: float) -> FloatArray:
    """Σ i^-α up to each rank, by the Euler-Maclaurin formula where the ranks are many."""
    first = np.arange(_SUMMED_RANKS + 1.0)
    table = np.concatenate(([0.0], np.cumsum(first[1:] ** -alpha)))

    def end_terms(rank: FloatArray, term: FloatArray) -> FloatArray:
        third = (alpha + 1) * (alpha + 2) / (60 * rank * rank)
        return term * (0.5 - alpha / (12 * rank) * (1 - third))

    start = first[-1:]
    whole = np.maximum(np.floor(ranks), start)
    growth = np.log(whole / start)
    rise = 1 - alpha
    integral = start**rise * (np.expm1(rise * growth) / rise if rise else growth)
    sums = table[-1] - end_terms(start, start**-alpha) + integral + end_terms(whole, whole**-alpha)
    sums += (ranks - whole) * (whole + 1) ** -alpha
    early = ranks < start
    sums[early] = np.interp(ranks[early], first, table)
    return sums
