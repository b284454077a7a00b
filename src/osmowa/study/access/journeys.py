"""The trips of a part of the demand to several sets of sites, however those are measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.geo.points import Points
from osmowa.network.paths import dijkstra
from osmowa.network.travel import Travel
from osmowa.plane import distances

# So many points are measured at a time, which bounds the memory that scoring takes.
_PART_POINTS = 1 << 20
# Takes some places in a pool of sites. Gives each point's cost to the nearest, and which that is.
Gauge = Callable[[IntArray], tuple[FloatArray, IntArray]]


@dataclass(frozen=True, eq=False)
class SiteSet:
    """Some sites. Unless they are free, they are the `rows` of the list of a `role`."""

    xy: FloatArray
    role: str | None = None
    rows: list[int] | None = None

    def __len__(self) -> int:
        return len(self.xy)


class Part(Protocol):
    """Some of the demand, with its way to measure."""

    @property
    def weights(self) -> FloatArray: ...

    def gauge(self, sets: Sequence[SiteSet]) -> Gauge:
        """A gauge whose pool is these sets, one after another."""


@dataclass(frozen=True, eq=False)
class PointPart:
    """Points that travel on roads, or else in straight lines."""

    xy: FloatArray
    weights: FloatArray
    roads: Travel | None

    def gauge(self, sets: Sequence[SiteSet]) -> Gauge:
        pool = np.concatenate([each.xy.reshape(-1, 2) for each in sets])
        if self.roads is None:
            return lambda places: distances.nearest(self.xy, pool[places])
        network, (demand, sites) = self.roads.joined(self.xy, pool)
        return lambda places: dijkstra.nearest(network, demand, sites.take(places))


def batches_of(points: Points) -> Iterator[Points]:
    """The points in batches of a modest size. No points are one empty batch."""
    for start in range(0, max(len(points), 1), _PART_POINTS):
        yield points[start : start + _PART_POINTS]


def parts_of(points: Points, roads: Travel | None) -> Iterator[PointPart]:
    return (PointPart(batch.xy, batch.weights, roads) for batch in batches_of(points))


@dataclass(frozen=True, eq=False)
class Journeys:
    """Each point's trip to the nearest site of one layout.

    Attributes:
        costs: Infinite where there is no way.
        labels: The site's place among the layout's `site_count` sites, the new ones first.
        without: The cost if that site were not there, where this was asked for.
    """

    costs: FloatArray
    labels: IntArray
    site_count: int
    without: FloatArray | None = None


def journeys(
    part: Part, fixed: SiteSet | None, sets: Sequence[SiteSet], with_losses: int = 0
) -> Iterator[Journeys]:
    """The trips to the `fixed` sites if there are any, and then to those with each of the `sets`.

    If `with_losses` is more than 0, so many of the first layouts also have `Journeys.without`. In
    a layout with new sites, it is only they that are taken away.
    """
    all_sets = [*sets] if fixed is None else [fixed, *sets]
    gauge, count, today = part.gauge(all_sets), len(part.weights), None
    ends = accumulate(map(len, all_sets), initial=0)
    for index, (start, stop) in enumerate(pairwise(ends)):
        alone = _alone(gauge, np.arange(start, stop), count, index < with_losses)
        if fixed is not None and today is None:
            today = alone
            yield today
        else:
            yield alone if today is None else _beside(alone, today)


def _alone(gauge: Gauge, places: IntArray, count: int, with_losses: bool) -> Journeys:
    if not len(places):
        return Journeys(np.full(count, np.inf), np.zeros(count, np.int64), 0)
    costs, labels = gauge(places)
    without = _second_nearest(gauge, places, labels) if with_losses else None
    return Journeys(costs, labels, len(places), without)


def _second_nearest(gauge: Gauge, places: IntArray, labels: IntArray) -> FloatArray:
    """The cost to the nearest site but the one that `labels` names.

    Every other site differs from that one in some bit of its label. So two searches for each bit
    are enough, where leaving out one site at a time would take a search for each site.
    """
    second = np.full(len(labels), np.inf)
    for bit in range((len(places) - 1).bit_length()):
        site_has_bit = np.arange(len(places)) & (1 << bit) > 0
        to_those_with, _ = gauge(places[site_has_bit])
        to_those_without, _ = gauge(places[~site_has_bit])
        to_others = np.where(site_has_bit[labels], to_those_without, to_those_with)
        np.minimum(second, to_others, out=second)
    return second


def _beside(new: Journeys, today: Journeys) -> Journeys:
    """The trips to new and fixed sites together. In a tie the new site serves."""
    goes_to_new = (new.costs <= today.costs) & (new.site_count > 0)
    return Journeys(
        costs=np.minimum(new.costs, today.costs),
        labels=np.where(goes_to_new, new.labels, new.site_count + today.labels),
        site_count=new.site_count + today.site_count,
        without=None if new.without is None else np.minimum(new.without, today.costs),
    )
