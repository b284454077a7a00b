"""How well a given plan serves the demand."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, IntArray, PointsLike
from osmowa.base.errors import OsmowaError
from osmowa.base.text import parse_share
from osmowa.network.travel import Travel
from osmowa.objectives.cover import parse_limit
from osmowa.objectives.ranking import Ranking
from osmowa.placement.measures import checked_plan, measure_for
from osmowa.placement.service import Service, Trips


@dataclass(frozen=True, eq=False)
class Access:
    """Each point's trip to its nearest site, as `evaluate` gives it. All figures are weighted.

    Attributes:
        costs: The cost of each point's trip.
        labels: The row of the site that it leads to.
        loads: The weight that each site serves.
        weights: How many times each point counts.
        unit: That of every cost: ``"m"`` or ``"s"``.
        leeway: A cost is within a limit up to this multiple of it, since sums along roads round.

    Example:
        >>> import osmowa
        >>> access = osmowa.evaluate([[0, 0], [300, 400], [3000, 0]], [[0, 0]], weights=[5, 3, 2])
        >>> access.mean, access.percentile("75%"), access.largest, access.share_within("1km")
        (750.0, 500.0, 3000.0, 0.8)
    """

    costs: FloatArray
    labels: IntArray
    loads: FloatArray
    weights: FloatArray
    unit: str
    leeway: float = field(default=1.0, repr=False)

    @property
    def mean(self) -> float:
        """The mean cost of a trip."""
        return float((self.costs * self.weights).sum() / self.weights.sum())

    @property
    def largest(self) -> float:
        """The cost of the worst trip, however light its point."""
        return float(self.costs.max())

    def percentile(self, share: float | str) -> float:
        """The cost that `share` of the weight is within, such as 0.9 or ``"90%"``.

        It is that of a real trip. A share that falls between two points takes the farther.
        """
        return self._service.percentile(checked_share(share))

    def share_within(self, limit: float | str) -> float:
        """The share of the weight whose trips cost at most `limit`, such as 2000 or ``"2km"``.

        Raises:
            OsmowaError: If the limit is a time and the costs are distances, or the reverse.
        """
        return share_within(self.costs, self.weights, parse_limit(limit, self.unit) * self.leeway)

    @cached_property
    def _service(self) -> Service:
        return Service(Ranking.of(self.costs, self.weights), self.loads)


def evaluate(
    points: PointsLike,
    sites: PointsLike,
    *,
    weights: ArrayLike | None = None,
    travel: Travel | None = None,
) -> Access:
    """Score a plan: send each of `points` to the nearest of `sites`.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        sites: All sites of the plan, new and existing, in the same CRS.
        weights: How many times each point counts, such as its population.
        travel: Roads from `read_roads`, to measure trips on them in place of straight lines.

    Returns:
        Each point's cost and site, each site's load, and figures such as the mean.

    Raises:
        OsmowaError: If a point or a weight is not valid, or the CRSs differ.

    Example:
        >>> import osmowa
        >>> access = osmowa.evaluate([[0, 0], [300, 400], [3000, 0]], [[0, 0], [2000, 0]])
        >>> access.costs.tolist(), access.labels.tolist(), access.loads.tolist()
        ([0.0, 500.0, 1000.0], [0, 0, 1], [2.0, 1.0])
    """
    measure = measure_for(travel)
    demand, masses, places = checked_plan(measure, points, weights, sites, "sites")
    trips = Trips.of(measure, demand, masses, places)
    return Access(trips.distances, trips.labels, trips.loads, masses, measure.unit, measure.leeway)


def share_within(costs: FloatArray, weights: FloatArray, limit: float) -> float:
    """The share of the weight whose costs are at most `limit`: exactly 1 if that is all of it."""
    return min(float(weights[costs <= limit].sum() / weights.sum()), 1.0)


def checked_share(share: object) -> float:
    """A share of the demand, which may be written as a percentage."""
    number = parse_share(share)
    if not isinstance(number, Real) or not 0 <= float(number) <= 1:
        raise OsmowaError(
            f"A share must be from 0 to 1, not {share!r}. For nine in ten, write 0.9 or 90%."
        )
    return float(number)
