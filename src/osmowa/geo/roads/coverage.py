"""Whether the roads reach the points that are to travel on them."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.roads.graph import RoadGraph, Snapped
from osmowa.geo.roads.profiles import profile_for

# A point with a longer walk than this is far from any road.
FAR_METRES = 1000.0
# Roads do not cover points if most of their weight is farther away than this. A lower value would
# refuse thinly mapped country, where most people do live a kilometre from a road.
REMOTE_METRES = 5000.0


@dataclass(frozen=True)
class Coverage:
    """How some points get on the road. The coverages of separate points add up with ``+``.

    Attributes:
        far_points: How many walk more than `FAR_METRES`.
        remote_weight: The weight that walks more than `REMOTE_METRES`.
        linked_points: How many depend on a straight link.
        longest_walk: In metres.
    """

    points: int = 0
    weight: float = 0.0
    far_points: int = 0
    far_weight: float = 0.0
    remote_weight: float = 0.0
    linked_points: int = 0
    linked_weight: float = 0.0
    longest_walk: float = 0.0

    @classmethod
    def of(cls, snapped: Snapped, weights: FloatArray | None = None) -> "Coverage":
        weights = np.ones(len(snapped)) if weights is None else weights
        is_far = snapped.metres > FAR_METRES
        return cls(
            points=len(snapped),
            weight=float(weights.sum()),
            far_points=int(np.count_nonzero(is_far)),
            far_weight=float(weights[is_far].sum()),
            remote_weight=float(weights[snapped.metres > REMOTE_METRES].sum()),
            linked_points=int(np.count_nonzero(snapped.needs_link)),
            linked_weight=float(weights[snapped.needs_link].sum()),
            longest_walk=float(snapped.metres.max(initial=0)),
        )

    def __add__(self, other: "Coverage") -> "Coverage":
        return Coverage(
            points=self.points + other.points,
            weight=self.weight + other.weight,
            far_points=self.far_points + other.far_points,
            far_weight=self.far_weight + other.far_weight,
            remote_weight=self.remote_weight + other.remote_weight,
            linked_points=self.linked_points + other.linked_points,
            linked_weight=self.linked_weight + other.linked_weight,
            longest_walk=max(self.longest_walk, other.longest_walk),
        )

    def check(self, graph: RoadGraph, name: str = "demand") -> None:
        """Refuse points that the roads do not cover, and warn of any that are far from them."""
        if not self.far_points:
            return
        share = self.far_weight / self.weight
        amount = f"{100 * share:.3g}%"
        if self.weight != self.points:
            amount = f"a weight of {self.far_weight:,.10g}, or {amount}"
        finding = (
            f"{self.far_points:,} of {self.points:,} points ({amount}) are more than "
            f"{FAR_METRES / 1000:g} km from any road for {profile_for(graph.mode).noun}, "
            f"and the farthest is {self.longest_walk / 1000:,.1f} km away."
        )
        if self.remote_weight > self.weight / 2:
            raise OsmowaError(
                f"The roads do not cover the {name}: {finding} Take the roads from an extract of "
                "the same region, or clip the points to the roads. Coordinates without a CRS must "
                f"be in that of the roads, {graph.crs.name}."
            )
        warn(
            f"Of the {name}, {finding} They walk to the nearest road in a straight line, which "
            "may decide the worst costs. If they lie outside the roads' extract, use a larger one."
        )


def check_coverage(
    graph: RoadGraph, snapped: Snapped, weights: FloatArray | None = None, name: str = "demand"
) -> Coverage:
    """`Coverage.check` for points that are all at hand."""
    coverage = Coverage.of(snapped, weights)
    coverage.check(graph, name)
    return coverage
