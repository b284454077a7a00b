"""The answer of a study. Costs are in the unit of its `travel`, and positions in its CRS."""

from dataclasses import dataclass, field

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.study.settings import SolveSettings
from osmowa.study.travel.measurement import Measurement

# A value in a table.
Cell = str | bool | int | float | None
# The name of the layout that has the fixed sites alone.
TODAY = "today"


@dataclass(frozen=True)
class Change:
    """The demand whose trips get shorter with some sites, and so longer without them.

    Attributes:
        weight: How much demand that is. It is `share` of all.
        mean: By how much its trips change, on average. `max` is the largest change.
        crossing: The weight that is within the study's limit only with the sites.
        stranded: The weight that has no way at all without them. It is not in `mean` and `max`.
    """

    weight: float
    share: float
    mean: float
    max: float
    crossing: float | None
    stranded: float

    @property
    def total(self) -> float:
        """The change in the weighted sum of all trips."""
        return self.mean * (self.weight - self.stranded)


@dataclass(frozen=True)
class Site:
    """A new or a fixed site, and whom it serves.

    Attributes:
        number: The same for one place in every layout. New sites count from 1, then come the fixed.
        load: The weight of the demand that is nearest to it, which is `share` of all.
        role: The list that it comes from, and `row` its place there, from 0. None for a free site.
        columns: What its source says of it.
        near: For a site without a `name`, where it is, such as ``near Vegueta``.
        mean: The mean trip of the demand that it serves. `max` is the longest.
        loss: What would be lost without it. A fixed site has this only in today's layout.
    """

    number: int
    is_fixed: bool
    x: float
    y: float
    lon: float
    lat: float
    load: float
    share: float
    row: int | None
    columns: dict[str, Cell]
    role: str | None = None
    name: str | None = None
    near: str | None = None
    mean: float | None = None
    max: float | None = None
    loss: Change | None = None

    @property
    def title(self) -> str:
        """What to call it."""
        return self.name or self.near or f"site {self.number}"


@dataclass(frozen=True)
class TripCosts:
    """What the trip to the nearest site costs: on average, for 90%, for 99% and for all."""

    mean: float
    p90: float
    p99: float
    max: float


@dataclass(frozen=True)
class Access:
    """How well a set of sites serves the demand.

    Attributes:
        share_within: The share of the demand that is within the study's limit, if it has one.
        curve: For drawing: the cost that 0%, 1%, ... 100% of the demand is within, to 0.2%.
        gain: Against the fixed sites alone, if there are any.
        unserved: The weight to which a matrix gives no way. It is not in `trips` and `curve`.
    """

    trips: TripCosts
    share_within: float | None
    curve: list[float]
    gain: Change | None = None
    unserved: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A set of sites: today's, those found for an objective, or those of a user's plan.

    Attributes:
        name: `TODAY`, the objective as it was written, or the plan's name.
        sites: The new ones by their numbers, and then the fixed ones.
        tie_order: The numbers of the new sites in the order in which they were measured, which
            settles who serves a point that is equally near to two.
    """

    name: str
    access: Access
    sites: list[Site]
    tie_order: list[int] = field(default_factory=list)

    @property
    def trips(self) -> TripCosts:
        return self.access.trips

    @property
    def new_sites(self) -> list[Site]:
        return [site for site in self.sites if not site.is_fixed]

    @property
    def xy(self) -> FloatArray:
        """The positions of the `sites`."""
        return np.array([(site.x, site.y) for site in self.sites])


@dataclass(frozen=True, kw_only=True)
class Outcome(Layout):
    """The best sites found for one objective. `osmowa.Solution` describes the figures.

    Attributes:
        is_on_frontier: Whether the objective is the median, k-center or a p-Centrum.
        straight_sites_cost: The cost of the sites that straight lines choose, if it was asked for.
    """

    p: float | None
    cost: float
    lower_bound: float
    gap: float
    is_on_frontier: bool = True
    straight_sites_cost: float | None = None

    @property
    def objective(self) -> str:
        return self.name


@dataclass(frozen=True)
class Comparison:
    """A plan's cost under one objective, beside that of the best plan of as many sites.

    Attributes:
        best_cost: The lowest that the search found. No allowed sites cost less than `lower_bound`.
    """

    objective: str
    cost: float
    best_cost: float
    lower_bound: float

    @property
    def excess(self) -> float | None:
        """The share by which the plan costs more than the best. None if the best costs nothing."""
        return self.cost / self.best_cost - 1 if self.best_cost else None


@dataclass(frozen=True, kw_only=True)
class Proposal(Layout):
    """A list of new sites that is scored as it is. Its first comparison is the main one."""

    comparisons: list[Comparison]


@dataclass(frozen=True)
class Reach:
    """The share within the limit that `k` new sites were found to give, and a proven ceiling."""

    k: int
    share: float
    at_most: float


@dataclass(frozen=True)
class Answer:
    """An outcome for each objective, beside today's sites and the user's plans.

    Attributes:
        attribution: The credits of the demand, the sites and the roads.
        total: The weight of all demand that counts. `noun` is its word, such as ``people``.
        within: The settings' limit, or else that of a ``cover:`` objective, in the unit of costs.
        leeway: A cost is within a limit up to this multiple of it, since sums along roads round.
    """

    settings: SolveSettings
    crs: CRS
    attribution: str | None
    outcomes: list[Outcome]
    travel: Measurement
    total: float
    noun: str = "points"
    within: float | None = None
    leeway: float = 1.0
    today: Layout | None = None
    plans: list[Proposal] = field(default_factory=list)
    how_many: list[Reach] = field(default_factory=list)

    @property
    def lead(self) -> Outcome:
        """The outcome that a summary leads with: that of the first objective, or the median."""
        asked = self.settings.objectives[:1]
        return next((each for each in self.outcomes if each.name in asked), self.outcomes[0])

    @property
    def headline(self) -> Layout:
        """What was asked about: the `lead`, or else a plan to be scored, or else today's sites."""
        if self.plans and self.settings.frontier is None:
            return self.plans[0]
        return self.lead if self.outcomes else self.layouts[0]

    @property
    def layouts(self) -> list[Layout]:
        today = [self.today] if self.today else []
        return [*today, *self.outcomes, *self.plans]

    @property
    def closures(self) -> list[Site]:
        """Today's sites, from the one that would be missed least."""
        losses = [(site, site.loss) for site in self.today.sites if site.loss] if self.today else []
        losses.sort(key=lambda pair: (pair[1].stranded, pair[1].total))
        return [site for site, _ in losses]
