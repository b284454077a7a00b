"""The exact ordered cost of given centers, for either way to measure."""

from numpy.typing import ArrayLike

from osmowa.base.arrays import PointsLike
from osmowa.network.travel import Travel
from osmowa.objectives.parsing import ObjectiveLike
from osmowa.placement.measures import measure_for


def ordered_cost(
    points: PointsLike,
    centers: PointsLike,
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
    travel: Travel | None = None,
) -> float:
    """The cost of serving `points` from their nearest `centers`.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        centers: A ``(k, d)`` array, or a GeoDataFrame in the same CRS.
        objective: A string such as ``"median"``, ``"center"``, ``"centrum:0.1n"``, ``"power:1.5"``
            or ``"centdian:0.3"``, or a non-increasing vector of weights for the ranked distances.
        weights: How many times each point counts. With them, n means the total weight.
        travel: Roads from `read_roads`, to measure trips on them in place of straight lines.
    """
    return measure_for(travel).ordered_cost(points, centers, objective, weights)
