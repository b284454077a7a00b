"""The demand that an answer's sites leave beyond the limit, and where it is."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from osmowa.geo.points import WGS84, Points
from osmowa.study.access.assignment import Assignment
from osmowa.study.access.naming import Naming
from osmowa.study.answer import Answer

# Demand is grouped in squares that are so many to the longer side of all that is left out.
_SQUARES = 12
_LEAST_SQUARE_METRES = 100.0
_GROUPS = 5


@dataclass(frozen=True)
class Group:
    """Some neighbouring demand, with the position and the description of its heaviest point."""

    weight: float
    lon: float
    lat: float
    place: str | None


@dataclass(frozen=True)
class LeftOut:
    """How much demand is beyond the limit, and its largest groups."""

    points: int
    weight: float
    groups: list[Group]


def left_out(answer: Answer, parts: Iterable[Assignment], naming: Naming) -> LeftOut:
    """Those whom the answer's headline leaves out. Demand that the study skips is not counted."""
    assert answer.within is not None, "only a limit leaves anyone out"
    batches = []
    for part in parts:
        is_within = part.costs[answer.headline.name] <= answer.within * answer.leeway
        batches.append(part.points[part.is_counted & ~is_within])
    points = Points.join(batches)
    if not len(points):
        return LeftOut(0, 0.0, [])
    xy, weights = points.xy, points.weights
    side = max(float(np.ptp(xy, axis=0).max()) / _SQUARES, _LEAST_SQUARE_METRES)
    columns, rows = ((xy - xy.min(axis=0)) // side).astype(np.int64).T
    squares = rows * (_SQUARES + 1) + columns
    totals = np.bincount(squares, weights)
    used = [each for each in np.argsort(-totals, kind="stable") if totals[each]]
    heaviest = xy[[np.argmax(weights * (squares == each)) for each in used]]
    lonlat = Points(heaviest, points.crs).to_crs(WGS84).xy.tolist()

    # Squares that have the same description are one group.
    groups: dict[object, Group] = {}
    for square, (lon, lat), place in zip(used, lonlat, naming.describe(heaviest), strict=True):
        group = groups.get(place or square, Group(0.0, lon, lat, place))
        groups[place or square] = replace(group, weight=group.weight + float(totals[square]))
    largest = sorted(groups.values(), key=lambda group: -group.weight)[:_GROUPS]
    return LeftOut(len(points), float(weights.sum()), largest)
