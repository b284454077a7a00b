"""What each site of a layout does for the demand, in sums that add up over its parts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, group_sums
from osmowa.study.access.journeys import Journeys
from osmowa.study.answer import Change

# A trip that changes by less than this many metres or seconds has only been rounded differently.
_NO_CHANGE = 1e-6


@dataclass(frozen=True, eq=False)
class Changes:
    """The makings of a `Change` for each site. `sums` are the weighted changes."""

    weights: FloatArray
    sums: FloatArray
    largest: FloatArray
    crossing: FloatArray
    stranded: FloatArray

    @classmethod
    def of(
        cls, trips: Journeys, longer: FloatArray, weights: FloatArray, within: float | None
    ) -> Self:
        """What the `trips` save against the `longer` ones, by the site that they lead to."""
        shorter, labels, count = trips.costs, trips.labels, trips.site_count

        def weight_of(rows: np.ndarray) -> FloatArray:
            return group_sums(labels[rows], weights[rows], count)

        crossing = np.zeros(count)
        if within is not None:
            crossing = weight_of((shorter <= within) & (longer > within))
        has_changed = longer > shorter + _NO_CHANGE
        is_stranded = has_changed & np.isinf(longer)
        savings = np.zeros(len(shorter))
        np.subtract(longer, shorter, out=savings, where=has_changed & ~is_stranded)
        return cls(
            weights=group_sums(labels, weights * has_changed, count),
            sums=group_sums(labels, weights * savings, count),
            largest=_largest(labels, savings, count),
            crossing=crossing,
            stranded=weight_of(is_stranded),
        )

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(
            weights=self.weights + other.weights,
            sums=self.sums + other.sums,
            largest=np.maximum(self.largest, other.largest),
            crossing=self.crossing + other.crossing,
            stranded=self.stranded + other.stranded,
        )

    def change(self, sites: slice, total: float, has_limit: bool) -> Change:
        """The change for some sites together, where all demand weighs `total`."""
        weight, stranded = float(self.weights[sites].sum()), float(self.stranded[sites].sum())
        summed = float(self.sums[sites].sum())
        return Change(
            weight=weight,
            share=weight / total,
            mean=summed / (weight - stranded) if summed else 0.0,
            max=float(self.largest[sites].max()),
            crossing=float(self.crossing[sites].sum()) if has_limit else None,
            stranded=stranded,
        )


@dataclass(frozen=True, eq=False)
class SiteTally:
    """The trips to each site of a layout.

    Attributes:
        sums: Their weighted sum. `largest` is the longest.
        unserved: The weight that has no way to any site.
        gains: Against today, if there are fixed sites and this is another layout.
        losses: If the site were not there, where that was measured.
    """

    sums: FloatArray
    largest: FloatArray
    unserved: float
    gains: Changes | None
    losses: Changes | None

    @classmethod
    def of(
        cls, trips: Journeys, today: Journeys | None, weights: FloatArray, within: float | None
    ) -> Self:
        has_no_way = np.isinf(trips.costs)
        costs = np.where(has_no_way, 0.0, trips.costs)

        def against(longer: FloatArray | None) -> Changes | None:
            return None if longer is None else Changes.of(trips, longer, weights, within)

        return cls(
            sums=group_sums(trips.labels, weights * costs, trips.site_count),
            largest=_largest(trips.labels, costs, trips.site_count),
            unserved=float(weights[has_no_way].sum()),
            gains=against(today.costs if today else None),
            losses=against(trips.without),
        )

    def __add__(self, other: "SiteTally") -> "SiteTally":
        return SiteTally(
            sums=self.sums + other.sums,
            largest=np.maximum(self.largest, other.largest),
            unserved=self.unserved + other.unserved,
            gains=self.gains + other.gains if self.gains and other.gains else None,
            losses=self.losses + other.losses if self.losses and other.losses else None,
        )


def _largest(labels: IntArray, values: FloatArray, count: int) -> FloatArray:
    largest = np.zeros(count)
    np.maximum.at(largest, labels, values)
    return largest
