"""Limits on the cost of a trip, and the objective that counts the weight beyond one."""

import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, NoReturn

from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MAX_MAGNITUDE

if TYPE_CHECKING:
    from osmowa.base.arrays import FloatArray

METRES, SECONDS = "m", "s"

# Each way to write a unit, with the unit that costs are in and how many of those it holds.
_UNITS = {
    name: (unit, Decimal(size))
    for unit, size, names in (
        (METRES, "1", "m metre metres meter meters"),
        (METRES, "1000", "km kilometre kilometres kilometer kilometers"),
        (METRES, "0.3048", "ft foot feet"),
        (METRES, "1609.344", "mi mile miles"),
        (SECONDS, "1", "s sec secs second seconds"),
        (SECONDS, "60", "min mins minute minutes"),
        (SECONDS, "3600", "h hr hrs hour hours"),
    )
    for name in names.split()
}
_LIMIT = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(?P<unit>[a-z]*)")

NO_CERTIFICATE = (
    "Coverage is not an ordered objective, so no coreset keeps it: however little a point moves, "
    "it may cross the limit."
)


@dataclass(frozen=True)
class Cover:
    """The objective ``cover:<limit>``: the weight that is farther than `limit` from every site."""

    limit: float

    @property
    def reported_p(self) -> None:
        """It adds up no number of largest costs."""
        return None

    @property
    def decisive_ranks(self) -> list[float]:
        """The ranks at which a ranking must be exact, for this objective's cost to be exact."""
        return []

    @property
    def decisive_costs(self) -> list[float]:
        """The costs at which it must be."""
        return [self.limit]

    def left_out(self, costs: "FloatArray", weights: "FloatArray") -> float:
        """The weight of the points whose trips cost more than the limit."""
        return float(weights[costs > self.limit].sum())


def parse_limit(limit: object, unit: str | None = None) -> float:
    """A limit such as ``2000``, ``"2km"`` or ``"15min"``, in metres or seconds.

    Args:
        limit: A bare number is in the costs' own unit.
        unit: That of the costs, `METRES` or `SECONDS`. With None, the limit may have either.
    """
    value, own_unit = value_and_unit(limit)
    if unit is None or own_unit in (None, unit):
        return value
    if own_unit == SECONDS:
        raise OsmowaError(
            f"The limit {limit} is a time, but the costs are distances.",
            "Write a distance such as 2km, or measure travel times with {travel}.",
        )
    raise OsmowaError(
        f"The limit {limit} is a distance, but the costs are travel times.",
        "Write a time such as 15min, or measure the length of trips with {measure=distance}.",
    )


def value_and_unit(limit: object) -> tuple[float, str | None]:
    """A limit in `METRES` or `SECONDS`, and which of them; None for a bare number."""
    value, unit = -1.0, None
    if isinstance(limit, Real) and not isinstance(limit, bool):
        value = float(limit)
    elif isinstance(limit, str) and (found := _LIMIT.fullmatch(limit.strip().lower())):
        if not found["unit"]:
            value = float(found["number"])
        elif found["unit"] in _UNITS:
            unit, size = _UNITS[found["unit"]]
            value = float(Decimal(found["number"]) * size)
    if not 0 <= value <= MAX_MAGNITUDE:
        raise OsmowaError(
            f"{limit!r} is not a limit. Write a distance such as 500m, 2.5km or 1mi, a time such "
            "as 90s, 15min or 1h, or a bare number of metres or seconds."
        )
    return value, unit


def limit_text(value: float, unit: str) -> str:
    """A limit as it is read out, such as ``2 km`` or ``15 min``."""
    if unit == METRES:
        size, name = (1000, "km") if value >= 1000 else (1, "m")
    elif value >= 3600 and value % 1800 == 0:
        size, name = 3600, "h"
    else:
        size, name = (60, "min") if value >= 60 and value % 30 == 0 else (1, "s")
    return f"{value / size:,.7g} {name}"


def refuse_summary(what: str) -> NoReturn:
    """Raise the error for `what`, a question of coverage, when only a summary is at hand."""
    raise OsmowaError(
        f"{what} needs the real points, but only a summary of them is at hand. {NO_CERTIFICATE} "
        "Give the points themselves."
    )
