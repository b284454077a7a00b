"""The price of fairness: what serving the remotest better costs everyone else."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, groupby, product
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from osmowa.base.arrays import FloatArray
from osmowa.report.figures.backdrop import Room
from osmowa.report.figures.lettering import fonts_for, legible, text_width
from osmowa.report.figures.style import WIDTH, axis_unit
from osmowa.report.palette import FIXED_SITE_COLOUR, NEW_SITE_COLOUR, PALETTE
from osmowa.report.sentences import cost_in_words, layout_in_words
from osmowa.study.answer import Answer, Layout, Outcome

NOTE = "The line joins the plans for fairness that no other of them beats on both axes."

# In inches: the panels, a row of the key, and the titles, labels and credit around them.
_PANEL_HEIGHT, _ROW_HEIGHT, _FRAME_HEIGHT = 2.3, 0.17, 1.55
# A panel is at least so many points wide and high. A marker and a letter are so many.
_PANEL_POINTS, _MARKER, _LETTER = np.array([190, 150]), 7, 8
# Axes have this share of the data's range to spare, and span at least the second share of its top.
_SPARE, _LEAST_SPAN = 0.3, 0.01
# The new plans are enlarged in the second panel if they span less than this share of the first.
_CRAMPED = 0.4
_LONGEST_NAME = 52

_FRONTIER: dict[str, Any] = {"marker": "o", "color": NEW_SITE_COLOUR}
_OTHER_OBJECTIVE: dict[str, Any] = {"marker": "D", "color": PALETTE[2]}
_PROPOSAL: dict[str, Any] = {"marker": "^", "color": PALETTE[1]}
_TODAY: dict[str, Any] = {"marker": "s", "color": FIXED_SITE_COLOUR}
# The figures of a plan's trips: each one's field, and its name.
_FIGURES = {"mean": "mean", "p90": "90th percentile", "p99": "99th percentile", "max": "largest"}


@dataclass(frozen=True, eq=False)
class _Entry:
    """A row of the key, and its point in each panel. Plans with the same figures share one."""

    letter: str
    name: str
    layout: Layout
    look: dict[str, Any]

    def point(self, field: str) -> tuple[float, float]:
        return self.layout.trips.mean, getattr(self.layout.trips, field)


def draw_tradeoff(figure: Figure, answer: Answer) -> None:
    """The largest cost against the mean, for today and every plan, with their figures below."""
    entries = _entries(answer)
    key_height = _ROW_HEIGHT * (len(entries) + 1)
    figure.set_size_inches(WIDTH, _PANEL_HEIGHT + key_height + _FRAME_HEIGHT)
    grid = figure.add_gridspec(2, 2, height_ratios=[_PANEL_HEIGHT, key_height])
    left, right = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])

    _draw_panel(left, entries, "max", answer)
    solved = [entry for entry in entries if isinstance(entry.layout, Outcome)]
    spans = [np.ptp([entry.point("max") for entry in each], axis=0) for each in (solved, entries)]
    if len(solved) > 1 and (spans[0] < _CRAMPED * spans[1]).any():
        _draw_panel(right, solved, "max", answer)
        right.set_title("the new plans, enlarged")
    else:
        _draw_panel(right, entries, "p99", answer)
    _draw_key(figure.add_subplot(grid[1, :]), entries, answer.travel.unit)


def _entries(answer: Answer) -> list[_Entry]:
    letters = ("".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
    entries = [_Entry("today", "the existing sites", answer.today, _TODAY)] if answer.today else []
    frontier = [outcome for outcome in answer.outcomes if outcome.is_on_frontier]
    for _, group in groupby(frontier, lambda each: _figures(each, answer.travel.unit)):
        first, *others = group
        name = " to ".join(layout_in_words(each) for each in (first, *others[-1:]))
        entries.append(_Entry(next(letters), name, first, _FRONTIER))
    for outcome in answer.outcomes:
        if not outcome.is_on_frontier:
            entries.append(
                _Entry(next(letters), layout_in_words(outcome), outcome, _OTHER_OBJECTIVE)
            )
    for plan in answer.plans:
        entries.append(_Entry(next(letters), f"plan: {legible(plan.name)}", plan, _PROPOSAL))
    return entries


def _figures(layout: Layout, unit: str) -> list[str]:
    return [cost_in_words(getattr(layout.trips, field), unit) for field in _FIGURES]


def _draw_panel(axes: Axes, entries: Sequence[_Entry], field: str, answer: Answer) -> None:
    scale, unit = axis_unit(answer.travel.unit, max(each.layout.trips.max for each in entries))
    points = np.array([entry.point(field) for entry in entries]) / scale
    low, high = _limits(points, least=1 / scale)
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel=f"mean {answer.travel.measure} ({unit})",
        ylabel=f"{_FIGURES[field]} {answer.travel.measure} ({unit})",
    )
    axes.locator_params(nbins=5)
    axes.grid()

    # From here on, positions are in points on paper.
    per_point = (high - low) / _PANEL_POINTS
    places = (points - low) / per_point
    groups = _groups(places)
    heads = [group[0] for group in groups]
    on_frontier = [
        group[0] for group in groups if any(entries[row].look is _FRONTIER for row in group)
    ]
    axes.plot(*_undominated(points[on_frontier]).T, color="#9a9a9a", linewidth=1, gid="frontier")
    room = Room(np.array([0, _PANEL_POINTS[0], 0, _PANEL_POINTS[1]]))
    room.take(places[heads], _MARKER / 2)
    for group in groups:
        head, text = group[0], _joined([entries[row].letter for row in group], group)
        axes.plot(*points[head], markersize=_MARKER - 1, linestyle="", **entries[head].look)
        half = _LETTER * np.array([text_width(text), 1]) / 2
        sides = ((1, 0.6), (0, 1), (-1, -0.6), (1, -0.6), (-1, 0.6), (0, -1))
        spots = [places[head] + np.multiply(side, half + _MARKER / 2 + 1) for side in sides]
        spot = next((each for each in spots if room.is_free(each, half)), spots[0])
        room.take(spot, half)
        x, y = low + spot * per_point
        axes.text(x, y, text, size=_LETTER, ha="center", va="center", in_layout=False)


def _limits(points: FloatArray, least: float) -> tuple[FloatArray, FloatArray]:
    """Limits that do not blow a difference of under 1%, or of under `least`, up to a trade-off."""
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.maximum(np.maximum((1 + _SPARE) * (high - low), _LEAST_SPAN * high), least)
    return (low + high - span) / 2, (low + high + span) / 2


def _groups(places: FloatArray) -> list[list[int]]:
    """The rows that share a marker, since theirs would touch that of the group's first."""
    groups: list[list[int]] = []
    for row, place in enumerate(places):
        touched = (each for each in groups if np.abs(places[each[0]] - place).max() < _MARKER)
        if group := next(touched, None):
            group.append(row)
        else:
            groups.append([row])
    return groups


def _joined(letters: list[str], rows: list[int]) -> str:
    is_run = len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1 and letters[0].isupper()
    return f"{letters[0]}–{letters[-1]}" if is_run else ", ".join(letters)


def _undominated(points: FloatArray) -> FloatArray:
    """The points that no other beats on both axes, from left to right. They only ever fall."""
    points = points[np.lexsort(points.T[::-1])]
    lowest_before = np.minimum.accumulate(np.append(np.inf, points[:, 1]))[:-1]
    return points[points[:, 1] < lowest_before]


def _draw_key(axes: Axes, entries: Sequence[_Entry], unit: str) -> None:
    """A table, whose columns stand at shares of the width."""
    marker, letter, name, figures = -0.05, -0.03, 0.04, (0.62, 0.76, 0.9, 1.0)
    axes.set(xlim=(0, 1), ylim=(len(entries) + 0.5, -0.5))
    axes.set_axis_off()
    axes.plot([marker - 0.01, 1], [0.5, 0.5], color="#bbbbbb", linewidth=0.6, clip_on=False)
    rows = [("", "sites chosen for", list(_FIGURES.values()))]
    rows += [(entry.letter, entry.name, _figures(entry.layout, unit)) for entry in entries]
    look: dict[str, Any] = {"size": 7.5, "va": "center", "in_layout": False}
    for row, (mark, words, values) in enumerate(rows):
        words = words if len(words) <= _LONGEST_NAME else words[: _LONGEST_NAME - 1] + "…"
        axes.text(letter, row, mark, **look)
        axes.text(name, row, words, family=fonts_for(words), **look)
        for x, value in zip(figures, values, strict=True):
            axes.text(x, row, value, ha="right", **look)
    for row, entry in enumerate(entries, 1):
        axes.plot(marker, row, markersize=5, clip_on=False, in_layout=False, **entry.look)
