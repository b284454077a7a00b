"""Numbers as a reader wants them."""

import math


def percent(share: float) -> str:
    """A share with at least two digits, such as ``17.9%`` or ``0.012%``."""
    value = 100 * share
    if not value < 1000:
        return "over 1000%"
    if value < 1e-4:
        return "under 0.0001%" if value > 1e-10 else "0%"
    return f"{value:.{max(1, 1 - math.floor(math.log10(value)))}f}%"


def percent_at_most(share: float) -> str:
    """A proven ceiling, rounded up so that it stays true."""
    if not 0 < share < 10:
        return percent(max(share, 0.0))
    digits = 1 if share >= 0.01 else 2
    return f"{math.ceil(round(100 * share * 10**digits, 9) or 1) / 10**digits:.{digits}f}%"


def plain_percent(share: float) -> str:
    """A setting, with only the digits that it has, such as ``5%``."""
    return f"{100 * share:g}%"


def amount(value: float) -> str:
    """A count or a measure: whole from 100 up, and with three digits below."""
    return f"{value:,.0f}" if value >= 100 or value == round(value) else f"{value:.3g}"


def length(metres: float) -> str:
    """A distance in metres or kilometres."""
    return f"{metres / 1000:,.2f} km" if metres >= 1000 else f"{amount(metres)} m"


def share_of_n(share: float) -> str:
    """A value of p, such as ``0.1n``."""
    return "n" if share == 1 else f"{share:g}n"


def objective_in_words(objective: str) -> str:
    """What one of the frontier's objectives makes small."""
    if objective.startswith("centrum:"):
        return f"worst-served {plain_percent(float(objective[8:-1]))}"
    return {"median": "everyone (median)", "center": "worst-served point (center)"}[objective]
