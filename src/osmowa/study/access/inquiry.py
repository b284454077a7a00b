"""A study that is held in memory from its sources to its answer, as the commands make it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.geo.crs import DEGREES
from osmowa.geo.options import Role
from osmowa.placement.coverage.fewest import UnreachableShareError
from osmowa.study.access.assignment import Assignment, assignments
from osmowa.study.access.journeys import batches_of
from osmowa.study.access.naming import Naming, naming_for
from osmowa.study.access.scoring import answer_in_memory
from osmowa.study.answer import Answer
from osmowa.study.demand import demand_again, listed_demand, read_demand
from osmowa.study.placing import MeasuredDemand, PlacedPlan, Placement, limit_of, place
from osmowa.study.settings import MatrixSettings, RoadTravel, Selection, SolveSettings
from osmowa.study.sites import load_sites
from osmowa.study.travel.on_points import OnPoints

if TYPE_CHECKING:
    from osmowa.geo.basemap.names import PlaceNames
    from osmowa.study.roads import Roads
    from osmowa.study.travel.on_matrix import CostMatrix


@dataclass(frozen=True)
class Sources:
    """Where the demand and the sites come from, and how trips are measured."""

    demand: Selection
    crs: str
    sites: Mapping[Role, list[Selection]]
    travel: RoadTravel | MatrixSettings | None = None

    @property
    def selections(self) -> list[Selection]:
        """All that is read."""
        travel = [Selection(self.travel.sources)] if self.travel else []
        return [self.demand, *travel, *chain.from_iterable(self.sites.values())]


@dataclass(frozen=True)
class Need:
    """How many new sites bring a `share` of the demand within the limit.

    Attributes:
        k: The fewest that were found. No fewer than `lower_bound` are enough.
        reachable: If no sites reach the share, the most that any do. The numbers are then for that.
    """

    share: float
    k: int
    lower_bound: int
    reachable: float | None = None


class Inquiry:
    """Reads `sources` that are at hand, and answers questions about them."""

    def __init__(self, sources: Sources) -> None:
        if sources.crs.lower() == DEGREES:
            raise OsmowaError("Sites are placed in metres.", "Leave out {crs=degrees}.")
        demand, travel = read_demand(sources.demand, sources.crs), sources.travel
        self.survey = demand.survey
        self.sites = {role: load_sites(role, each) for role, each in sources.sites.items() if each}
        self._sources, self._points = sources, demand.points
        self._roads: Roads | None = None
        self._matrix: CostMatrix | None = None
        self._demand: MeasuredDemand
        # Straight lines can do without the imports that these two need.
        if isinstance(travel, MatrixSettings):
            from osmowa.study.travel.joining import joined_matrix
            from osmowa.study.travel.on_matrix import OnMatrix

            self._matrix, measurement = joined_matrix(sources.demand, self.sites, travel)
            self._demand = OnMatrix(self._matrix, measurement, self.survey, self.sites)
            return
        if travel:
            from osmowa.study.travel.on_roads import put_on_roads

            demand, self._roads = put_on_roads(demand, travel.roads, travel.unreachable)
        self._demand = OnPoints(demand, self.sites, self._roads)

    def answer(self, settings: SolveSettings) -> Answer:
        """The sites for each objective, beside today's and those of the plans."""
        return self._scored(place(self._demand, self.sites, settings))

    def fewest(self, settings: SolveSettings, share: float) -> tuple[Answer, Need]:
        """The fewest new sites that bring `share` within the settings' limit, as the one plan."""
        within, reachable = limit_of(settings, self._demand.travel), None
        assert within is not None, "a question of coverage has a limit"
        deadline = Deadline.after(settings.time_limit)
        try:
            new, bound = self._demand.fewest(within, share, settings.seed, deadline)
        except UnreachableShareError as error:
            reachable = error.reachable
            if not reachable:
                raise
            new, bound = self._demand.fewest(within, reachable, settings.seed, deadline)
        placement = place(self._demand, self.sites, replace(settings, k=len(new)))
        plans = [PlacedPlan(f"cover:{settings.within}", new)] if len(new) else []
        answer = self._scored(replace(placement, plans=plans))
        return answer, Need(share, len(new), bound, reachable)

    def assignments(self, answer: Answer) -> Iterator[Assignment]:
        """Each point's site and cost, in batches."""
        if self._matrix:
            points = demand_again(self._sources.demand, self.survey)
            return iter([Assignment.of(answer, points, self._matrix, self._matrix.rows)])
        listed = listed_demand(self._sources.demand, self.survey)
        return assignments(answer, batches_of(listed or self._points), self._roads)

    @cached_property
    def naming(self) -> Naming:
        return naming_for(self._sources.demand, self.survey, self._by_map)

    def _scored(self, placement: Placement) -> Answer:
        return answer_in_memory(placement, self._demand, self.sites, self.naming)

    def _by_map(self, xy: FloatArray) -> list[str | None]:
        return self._place_names.describe(xy)

    @cached_property
    def _place_names(self) -> "PlaceNames":
        from osmowa.study.surroundings import read_place_names

        return read_place_names(self._sources.selections, self.survey)
