"""Read an objective as users write it."""

import math
import sys
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, as_numbers
from osmowa.base.errors import OsmowaError
from osmowa.objectives.cover import NO_CERTIFICATE, Cover, parse_limit
from osmowa.objectives.ordered import Objective, out_of_range, power_law
from osmowa.objectives.totals import settled

ObjectiveLike = str | ArrayLike
AnyObjective = Objective | Cover

_FORMS = "median, center, centrum:500, centrum:0.1n, power:1.5, centdian:0.3 or cover:2km"


def parse_any_objective(
    objective: ObjectiveLike | AnyObjective, n: float, unit: str | None = None
) -> AnyObjective:
    """Read an ordered objective or ``cover:<limit>``, whose limit must fit the costs' `unit`."""
    if isinstance(objective, Cover):
        return objective
    if written_limit(objective) is None:
        return parse_objective(objective, n)
    return parse_cover(objective, unit)


def parse_cover(objective: object, unit: str | None) -> Cover:
    """Read ``cover:<limit>``."""
    if not (limit := written_limit(objective)):
        raise OsmowaError(f"{objective!r} lacks its limit. Write it like cover:2km or cover:15min.")
    return Cover(parse_limit(limit, unit))


def written_limit(objective: object) -> str | None:
    """The limit in an objective such as ``"cover:2km"``, and None for any other objective."""
    if not isinstance(objective, str):
        return None
    name, _, argument = _parts(objective)
    return argument if name == "cover" else None


def parse_objective(objective: ObjectiveLike | Objective, n: float) -> Objective:
    """Read an ordered objective, a string or a weight vector, for points of total weight `n`."""
    if isinstance(objective, Objective):
        return objective
    if not isinstance(objective, str):
        return _from_vector(as_numbers(objective, "objective"), n)
    _refuse_cover(objective)
    name, colon, argument = _parts(objective)
    if name == "median" and not colon:
        return Objective.centrum(n)
    if name == "center" and not colon:
        return _centdian(1.0, n)
    if name == "centrum" and argument:
        return Objective.centrum(parse_p(argument, n))
    if name == "power" and argument:
        alpha = _number(argument)
        if not 0 <= alpha < math.inf:
            raise OsmowaError(f"{objective!r}: the exponent must be 0 or more, as in power:1.5.")
        return power_law(alpha, n)
    if name == "centdian" and argument:
        share = _number(argument)
        if not 0 <= share <= 1:
            raise OsmowaError(f"{objective!r}: the share must be from 0 to 1, as in centdian:0.3.")
        return _centdian(share, n)
    raise OsmowaError(f"Unknown objective {objective!r}. Write it like {_FORMS}.")


def parse_p(p: object, n: float) -> float:
    """How many of the largest distances count: a whole number, or a share such as ``"0.1n"``.

    A share is rounded to the nearest whole number, which does not depend on how `n` was summed.
    """
    _refuse_cover(p)
    text = p.strip().lower() if isinstance(p, str) else ""
    if text.endswith("n"):
        share = _share(text)
        if not 0 < share <= 1:
            raise OsmowaError(f"p = {p!r}: the share of n must be above 0 and at most 1.")
        nearest_whole = math.floor(share * settled(n) + 0.5)
        return min(max(1.0, nearest_whole), n)
    count = float(p) if isinstance(p, Real) and not isinstance(p, bool) else _number(text)
    if not (count >= 1 and count.is_integer()):
        raise OsmowaError(
            f"p must be a whole number from 1 up, or a share of the points such as 0.1n, not {p!r}."
        )
    if count - 1 >= settled(n):
        raise OsmowaError(
            f"p = {count:.0f} is more than the total weight of the points, {n:g}. "
            "Lower it, or write a share such as 0.1n."
        )
    return min(count, n)


def counts_ranks(objective: ObjectiveLike | Cover) -> bool:
    """Whether the scale of the weights can change which centers are best."""
    if isinstance(objective, Cover):
        return False
    return not isinstance(objective, str) or _parts(objective)[0] in ("centrum", "power")


def share_of(objective: ObjectiveLike) -> float | None:
    """The share of n in an objective such as ``"centrum:0.1n"``, and None for any other."""
    if not isinstance(objective, str):
        return None
    name, _, argument = _parts(objective)
    return _share(argument) if name == "centrum" and argument.endswith("n") else None


def _refuse_cover(objective: object) -> None:
    if written_limit(objective) is not None:
        raise OsmowaError(
            f"{objective!r} cannot be used here. {NO_CERTIFICATE} Solve for it on the points "
            "themselves."
        )


def _parts(objective: str) -> tuple[str, str, str]:
    name, colon, argument = objective.lower().partition(":")
    return name.strip(), colon, argument.strip()


def _share(text: str) -> float:
    return _number(text.removesuffix("n") or "1")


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
    rises = np.flatnonzero(np.diff(v) > 0)
    if rises.size:
        i = int(rises[0])
        raise OsmowaError(
            f"An objective's weights must not increase, but v[{i + 1}] = {v[i + 1]:g} is above "
            f"v[{i}] = {v[i]:g}. The first weight belongs to the largest distance."
        )
    if v[0] == 0:
        raise OsmowaError("An objective's weights are all 0. Make the first one positive.")
    v = v[: math.ceil(settled(n))]
    # Each run of equal weights is one straight piece of V.
    ends = np.flatnonzero(np.diff(v, append=0.0))
    knots = np.concatenate(([0.0], np.minimum(ends + 1.0, n)))
    with np.errstate(over="ignore"):
        sums = np.concatenate(([0.0], np.cumsum(v[ends] * np.diff(knots))))
    if not sys.float_info.min <= sums[1] <= sums[-1] < math.inf:
        raise out_of_range()
    return Objective(0.0, knots, sums)
