"""What a study is asked to do. The commands fill these records from flags, the workflow from keys.

``osmowa --help`` imports this module, so it must import nothing heavy.
"""

from dataclasses import dataclass, field

from osmowa.geo.options import ReadOptions, Role, options_for

# The first of each is the default, where there is one.
MODES = ("drive", "walk", "cycle")
MEASURES = ("time", "distance")
DIRECTIONS = ("to_site", "from_site")
MATRIX_UNITS = ("seconds", "minutes", "hours", "metres", "kilometres")
# What becomes of unreachable demand.
KEEP, SKIP = "keep", "skip"


@dataclass(frozen=True)
class Selection:
    """Some points: the sources that hold them, and how those are read as one set.

    Attributes:
        sources: Each a path, a URL, ``geofabrik:<id>`` or ``sample``.
        attribution: A credit that the sources do not carry themselves.
        objective: For sites that osmowa placed for several objectives, the one whose sites count.
    """

    sources: list[str]
    options: ReadOptions = field(default_factory=ReadOptions)
    attribution: str | None = None
    objective: str | None = None


@dataclass(frozen=True)
class SolveSettings:
    """How sites are placed.

    Attributes:
        k: The number of new sites. 0 stands for as many as the first of the `plans` has, if any.
        objectives: Objectives to solve for, as users write them.
        frontier: Also solve for the median, for each of these shares of n as p, and for k-center.
        time_limit: Seconds for all objectives together.
        gap: Work on each objective until this gap is proved, or until its time has passed.
        compare_straight: On roads, also score the sites that straight lines would choose.
        within: The limit that a trip should keep to, as users write it, such as ``15min``.
        how_many: Also find the share within that limit for each number of sites.
        plans: The name of each of the user's own plans, in the order of their list of sites.
    """

    k: int
    objectives: list[str] = field(default_factory=list)
    frontier: list[float] | None = None
    seed: int = 0
    time_limit: float | None = None
    gap: float | None = None
    compare_straight: bool = False
    within: str | None = None
    how_many: bool = False
    plans: list[str] = field(default_factory=list)

    @property
    def compared_objectives(self) -> list[str]:
        """The objectives under which each plan is compared with the best of as many sites."""
        return self.objectives or ([] if self.frontier is None else ["median"])


@dataclass(frozen=True)
class RoadSettings:
    """All that a graph of roads depends on, apart from its CRS. See `osmowa.read_roads`."""

    sources: list[str]
    mode: str
    measure: str = MEASURES[0]
    direction: str = DIRECTIONS[0]
    speeds: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class RoadTravel:
    """The roads to measure on, and what becomes of the demand that they miss."""

    roads: RoadSettings
    unreachable: str = KEEP

    @property
    def sources(self) -> list[str]:
        return self.roads.sources


@dataclass(frozen=True)
class MatrixSettings:
    """A long table of origin, destination and cost, and how it joins the demand and the sites.

    Attributes:
        unit: One of `MATRIX_UNITS`. Without it, the name of the column of costs decides.
        direction: With ``from_site``, the origins are the sites.
        demand_id: The demand's column of ids. `site_id` is the candidates' and the fixed sites'.
    """

    source: str
    unit: str | None = None
    direction: str = DIRECTIONS[0]
    unreachable: str = KEEP
    demand_id: str | None = None
    site_id: str | None = None
    origin_column: str | None = None
    destination_column: str | None = None
    cost_column: str | None = None

    @property
    def sources(self) -> list[str]:
        return [self.source]


@dataclass(frozen=True)
class CoresetSettings:
    """How a coreset is built. `osmowa.build_coreset` describes the fields."""

    method: str
    k: int
    eps: float
    p: str | None = None
    seed: int = 0


@dataclass(frozen=True)
class Tiles:
    """A server of map tiles. Its `url` holds ``{z}``, ``{x}`` and ``{y}``."""

    url: str
    attribution: str | None = None


def is_site_option(name: str, role: str | None) -> bool:
    """Whether `role` is one of sites, and they have an option of this name for themselves."""
    if role is None or role == Role.DEMAND:
        return False
    return name == "objective" or name in options_for(role)
