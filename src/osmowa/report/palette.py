"""The colours that the figures and the page share, and the classes of cost that they stand for."""

import math
from bisect import bisect_left
from functools import partial

from osmowa.study.answer import Answer
from osmowa.study.travel.measurement import SECONDS

# The palette of Okabe and Ito, which all common kinds of colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")

# From the best served to the worst. Each is darker than the one before, so their order holds for
# every kind of colour blindness, and in grey.
ACCESS_COLOURS = ("#f5dc82", "#f7b65a", "#f08a4b", "#dd5b55", "#b43769", "#7a2272", "#351053")
# From the least gain to the most, likewise.
GAIN_COLOURS = ("#b5e0a8", "#7fcba4", "#47b1a6", "#2492a5", "#1c6fa0", "#214a8e", "#14245f")
NO_GAIN_COLOUR = "#cfccc6"
# For demand that has no way to any site.
NO_WAY_COLOUR = "#7d8590"

# The land, and each layer of the base map. They are pale, so that the demand stands out.
MAP_COLOURS = {
    "land": "#f8f7f4",
    "sea": "#d2e2ec",
    "footprint": "#e9e6df",
    "green": "#ebf0e4",
    "water": "#d2e2ec",
    "river": "#bcd3e2",
    "coast": "#8fadc0",
    "border": "#8d85a0",
    "outline": "#a9a49b",
    "path": "#e4e1da",
    "street": "#d3cfc6",
    "rail": "#aeb0b5",
    "road": "#b3ada2",
    "main_road": "#9a9489",
    "motorway": "#878177",
}
LABEL_COLOUR, NEW_SITE_COLOUR, FIXED_SITE_COLOUR = "#30343b", "#0b5fb0", "#23272e"

_BREAKS = len(ACCESS_COLOURS) - 1
_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 10)
_ROUND_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60)
_MINUTE = 60
# The steps may be so many times too wide or too narrow, if that makes a limit one of the breaks.
_STRETCH_FOR_A_LIMIT = 1.7
# The steps grow if the 99th percentile is over so many times the median.
_LONG_TAIL = 5
_GROWING_NUMBERS = (1, 2, 3, 5)
# Growing steps for times of up to so many seconds would begin at odd fractions of a minute.
_SHORT_TIME = 300


def access_breaks(answer: Answer) -> list[float]:
    """The six breaks between the `ACCESS_COLOURS`, for today and for every plan of an answer.

    They are even, unless that would leave most of the demand in the first colour.
    """
    layouts = [layout for layout in (answer.today, answer.lead) if layout]
    high, unit = max(layout.trips.p99 for layout in layouts), answer.travel.unit
    has_long_tail = high > _LONG_TAIL * answer.lead.access.curve[50]
    if has_long_tail and (unit != SECONDS or high > _SHORT_TIME):
        return growing_breaks(high, unit, answer.within)
    return cost_breaks(high, unit, answer.within)


def growing_breaks(high: float, unit: str, limit: float | None = None) -> list[float]:
    """As `cost_breaks`, but in growing steps, such as 1, 2, 3, 5, 10 and 20."""
    one = _MINUTE if unit == SECONDS else 1
    decade = math.floor(math.log10(high / one))
    powers = range(decade - 2, decade + 2)
    ladder = [number * 10.0**power * one for power in powers for number in _GROWING_NUMBERS]
    end = bisect_left(ladder, high) + 1
    breaks = ladder[end - _BREAKS : end]
    if limit:
        nearest = min(breaks, key=lambda cost: _stretch(cost, limit))
        if _stretch(nearest, limit) <= _STRETCH_FOR_A_LIMIT:
            breaks[breaks.index(nearest)] = limit
    return breaks


def cost_breaks(high: float, unit: str, limit: float | None = None) -> list[float]:
    """The costs at which one colour gives way to the next: six round ones, evenly spaced.

    A cost that equals a break has the colour below it.

    Args:
        high: About where the last colour should begin, such as the 99th percentile.
        unit: That of the costs. Times break at round minutes.
        limit: A cost that becomes one of the breaks, unless it is far off the scale.
    """
    ideal = high / _BREAKS if high > 0 else 1.0
    stretch = partial(_stretch, ideal)
    step = min(_round_steps(ideal, unit), key=stretch)
    if limit:
        parts = [limit / count for count in range(1, _BREAKS + 1)]
        best = min([limit, *(part for part in parts if _reads_well(part, unit))], key=stretch)
        if stretch(best) <= _STRETCH_FOR_A_LIMIT:
            step = best
    return [step * count for count in range(1, _BREAKS + 1)]


def _stretch(one: float, other: float) -> float:
    """How many times larger the larger one is."""
    return max(one / other, other / one)


def _round_steps(near: float, unit: str) -> list[float]:
    if unit == SECONDS and near < _MINUTE:
        return list(_ROUND_SECONDS)
    one = _MINUTE if unit == SECONDS else 1
    decade = 10.0 ** math.floor(math.log10(near / one))
    return [number * decade * one for number in _ROUND_NUMBERS]


def _reads_well(step: float, unit: str) -> bool:
    return any(math.isclose(step, each) for each in _round_steps(step, unit))
