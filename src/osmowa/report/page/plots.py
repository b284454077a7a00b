"""The two charts of the page, as coordinates that its template turns into SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from osmowa.report.page.choices import Choice
from osmowa.report.page.scales import Ruler, Scale
from osmowa.report.palette import cost_breaks
from osmowa.report.sentences import share_in_words
from osmowa.study.answer import Answer, Layout

# The edges of the plotted area, in the units of the SVG.
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 392, 14, 184
_MOST_TICKS = 6
# A curve has a dot at each of its points if it has no more than these.
_MOST_DOTS = 25
# The curve of costs goes on to this multiple of the last break.
_BEYOND = 1.25


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str = ""


@dataclass(frozen=True)
class Line:
    """`kind` is its class in the style sheet, and `plan` the choice that it is shown with."""

    kind: str
    points: str
    dots: list[Label] = field(default_factory=list)
    plan: int | None = None


@dataclass(frozen=True)
class Band:
    """A stretch of the horizontal axis, in the colour that the map gives it."""

    x: float
    width: float
    colour: str


@dataclass(frozen=True)
class Plot:
    """Shares, against a cost or a count. `limit` is the position of an upright line."""

    axis: str
    x_ticks: list[Label]
    y_ticks: list[Label]
    lines: list[Line]
    bands: list[Band] = field(default_factory=list)
    limit: float | None = None
    edges: tuple[int, int, int, int] = (_LEFT, _RIGHT, _TOP, _BOTTOM)


@dataclass(frozen=True)
class _Axes:
    """Values from `left` to `right`, and shares from `floor` up to all."""

    left: float
    right: float
    floor: float = 0.0

    def x(self, value: float) -> float:
        return round(float(np.interp(value, (self.left, self.right), (_LEFT, _RIGHT))), 1)

    def y(self, share: float) -> float:
        return round(float(np.interp(share, (self.floor, 1), (_BOTTOM, _TOP))), 1)

    def points(self, values: ArrayLike, shares: ArrayLike) -> str:
        pairs = np.column_stack((values, shares))
        return " ".join(f"{self.x(value)},{self.y(share)}" for value, share in pairs)

    @property
    def share_ticks(self) -> list[Label]:
        shares = np.linspace(self.floor, 1, _MOST_TICKS)
        return [Label(_LEFT, self.y(share), f"{share:.0%}") for share in shares]


def cost_curve(answer: Answer, choices: Sequence[Choice], scale: Scale) -> Plot:
    """The share of the demand within each cost, today and with each choice."""
    within, breaks = answer.within, scale.breaks
    axes = _Axes(0, _BEYOND * breaks[-1])
    limit = axes.x(within) if within and within <= axes.right else None

    def line(layout: Layout, kind: str, plan: int | None = None) -> Line:
        costs, access = np.array(layout.access.curve), layout.access
        shares = np.linspace(0, 1 - access.unserved / answer.total, len(costs))
        drawn = costs < axes.right
        points = axes.points(
            [*costs[drawn], axes.right], [*shares[drawn], np.interp(axes.right, costs, shares)]
        )
        if limit is None or access.share_within is None:
            return Line(kind, points, plan=plan)
        dot = Label(limit, axes.y(access.share_within), share_in_words(access.share_within))
        return Line(kind, points, [dot], plan)

    lines = [line(answer.today, "today")] if answer.today else []
    lines += [line(choice.layout, "plan", number) for number, choice in enumerate(choices)]
    ruler = Ruler.up_to(breaks[-1], answer.travel.unit)
    starts = [axes.x(cost) for cost in (0, *breaks)]
    bands = list(map(Band, starts, np.diff([*starts, _RIGHT]).round(1), scale.colours))
    step = cost_breaks(breaks[-1], answer.travel.unit, within)[0]
    marked = np.arange(0, axes.right, step)
    ticks = [Label(axes.x(cost), _BOTTOM, ruler.tick(cost)) for cost in marked]
    return Plot(scale.title, ticks, axes.share_ticks, lines, bands, limit)


def reach_curve(answer: Answer) -> Plot | None:
    """The share within the limit against the number of new sites, and its proven ceiling."""
    if len(answer.how_many) < 2:
        return None
    counts, shares, ceilings = np.array([(r.k, r.share, r.at_most) for r in answer.how_many]).T
    floor = max(each for each in (0, 0.25, 0.5, 0.75, 0.9, 0.95) if each <= shares.min())
    axes = _Axes(counts[0], counts[-1], floor)
    dots = [Label(axes.x(k), axes.y(share)) for k, share in zip(counts, shares, strict=True)]
    lines = [
        Line("ceiling", axes.points(counts, ceilings)),
        Line("plan", axes.points(counts, shares), dots if len(dots) <= _MOST_DOTS else []),
    ]
    steps = (each * 10**power for power in range(10) for each in (1, 2, 5))
    step = next(each for each in steps if np.ptp(counts) <= 2 * _MOST_TICKS * each)
    marked = [k for k in range(0, int(counts[-1]) + 1, step) if k >= counts[0]]
    ticks = [Label(axes.x(k), _BOTTOM, f"{k:,}") for k in marked]
    return Plot("New sites", ticks, axes.share_ticks, lines)
