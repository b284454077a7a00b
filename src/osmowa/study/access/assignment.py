"""Each point's site and cost in each layout of an answer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.points import Points
from osmowa.study.access.journeys import Part, PointPart, SiteSet, journeys
from osmowa.study.answer import Answer, Layout, Site

if TYPE_CHECKING:
    from osmowa.study.roads import Roads

# The number that stands for no site.
NO_SITE = 0


@dataclass(frozen=True, eq=False)
class Assignment:
    """Some points of the demand, with a cost and a site's number by the name of each layout.

    Attributes:
        is_counted: Marks the points that the study does not skip.
        is_linked: Marks the points that only a straight link joins to the main roads.
        costs: NaN for a point that is skipped or has no way. Its site is then `NO_SITE`.
    """

    points: Points
    is_counted: BoolArray
    is_linked: BoolArray
    costs: dict[str, FloatArray]
    sites: dict[str, NDArray[np.int32]]

    @classmethod
    def of(
        cls,
        answer: Answer,
        points: Points,
        part: Part,
        rows: IntArray | slice,
        is_linked: BoolArray | None = None,
    ) -> Self:
        """The assignment of `points`, of which only the `rows` count. Those are the `part`."""
        fixed = _site_set(answer.today.sites) if answer.today else None
        new = [_site_set(_as_measured(layout)) for layout in (*answer.outcomes, *answer.plans)]
        costs, sites = {}, {}
        for layout, trips in zip(answer.layouts, journeys(part, fixed, new), strict=True):
            fixed_numbers = [site.number for site in layout.sites if site.is_fixed]
            numbers = np.array([*layout.tie_order, *fixed_numbers], np.int32)
            cost, site = np.full(len(points), np.inf), np.zeros(len(points), np.int32)
            cost[rows], site[rows] = trips.costs, numbers[trips.labels]
            has_no_way = np.isinf(cost)
            cost[has_no_way], site[has_no_way] = np.nan, NO_SITE
            costs[layout.name], sites[layout.name] = cost, site
        if is_linked is None:
            is_linked = np.zeros(len(points), bool)
        is_counted = np.zeros(len(points), bool)
        is_counted[rows] = True
        return cls(points, is_counted, is_linked, costs, sites)

    @classmethod
    def join(cls, parts: Sequence["Assignment"]) -> Self:
        names = parts[0].costs
        return cls(
            points=Points.join(part.points for part in parts),
            is_counted=np.concatenate([part.is_counted for part in parts]),
            is_linked=np.concatenate([part.is_linked for part in parts]),
            costs={name: np.concatenate([part.costs[name] for part in parts]) for name in names},
            sites={name: np.concatenate([part.sites[name] for part in parts]) for name in names},
        )


def assignments(
    answer: Answer, batches: Iterable[Points], roads: "Roads | None"
) -> Iterator[Assignment]:
    """The assignment of each batch of points, with those that the study skipped among them."""
    for points in batches:
        is_linked = roads.snapper.snap(points.xy).needs_link if roads else None
        rows: IntArray | slice = slice(None)
        if is_linked is not None and answer.travel.skipped_points:
            rows = np.flatnonzero(~is_linked)
        part = PointPart(points.xy[rows], points.weights[rows], roads)
        yield Assignment.of(answer, points, part, rows, is_linked)


def _as_measured(layout: Layout) -> list[Site]:
    by_number = {site.number: site for site in layout.new_sites}
    return [by_number[number] for number in layout.tie_order]


def _site_set(sites: Sequence[Site]) -> SiteSet:
    xy = np.array([(site.x, site.y) for site in sites]).reshape(-1, 2)
    rows = [site.row for site in sites if site.row is not None]
    return SiteSet(xy, sites[0].role, rows) if rows else SiteSet(xy)
