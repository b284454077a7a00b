"""Numbers as a reader wants them."""

import math

from osmowa.study.travel.measurement import SECONDS

_LARGEST_PERCENT = 1000
_SMALLEST_PERCENT = 1e-4
# A percentage below this is the noise of rounding.
_NOISE = 1e-10


def percent(share: float) -> str:
    """A share with at least two digits, such as ``17.9%`` or ``0.012%``."""
    value = 100 * share
    if not value < _LARGEST_PERCENT:
        return f"over {_LARGEST_PERCENT}%"
    if value <= _NOISE:
        return "0%"
    if value < _SMALLEST_PERCENT:
        return f"under {_SMALLEST_PERCENT}%"
    decimals = max(1, 1 - math.floor(math.log10(value)))
    return f"{value:.{decimals}f}%"


def percent_at_most(share: float) -> str:
    """A proven ceiling, rounded up so that it stays true."""
    if not 0 < 100 * share < _LARGEST_PERCENT:
        return percent(max(share, 0.0))
    decimals = 1 if share >= 0.01 else 2
    steps_in_a_percent = 10**decimals
    # Rounding first keeps 0.1, which is not exact in binary, from showing as 10.1%.
    steps = math.ceil(round(100 * share * steps_in_a_percent, 9))
    return f"{max(steps, 1) / steps_in_a_percent:.{decimals}f}%"


def plain_percent(share: float) -> str:
    """A setting, with only the digits that it has, such as ``5%``."""
    return f"{100 * share:g}%"


def amount(value: float) -> str:
    """A count or a measure: whole from 100 up, and with three digits below."""
    return f"{value:,.0f}" if value >= 100 or value == round(value) else f"{value:.3g}"


def length(metres: float) -> str:
    """A distance in metres or kilometres."""
    return f"{metres / 1000:,.2f} km" if metres >= 1000 else f"{amount(metres)} m"


def duration(seconds: float) -> str:
    """A time in seconds or minutes."""
    return f"{seconds / 60:,.1f} min" if seconds >= 60 else f"{amount(seconds)} s"


def trip_cost(value: float, unit: str) -> str:
    """A distance or a time, whichever `unit` is for."""
    return duration(value) if unit == SECONDS else length(value)


def more_or_less(value: float, base: float) -> str:
    """How one cost compares with another, such as ``25.0% more``."""
    if math.isclose(value, base):
        return "the same"
    if not base:
        return "more"
    return f"{percent(abs(value / base - 1))} {'more' if value > base else 'less'}"


def share_of_n(share: float) -> str:
    """A value of p, such as ``0.1n``."""
    return "n" if share == 1 else f"{share:g}n"
