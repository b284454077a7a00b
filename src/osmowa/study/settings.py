"""What a study is asked to do. The commands fill these records from flags, the workflow from keys.

``osmowa --help`` imports this module, so it must import nothing heavy.
"""

from dataclasses import dataclass, field

from osmowa.geo.options import ReadOptions, Role, options_for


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
        k: The number of new sites.
        objectives: Objectives to solve for, as users write them.
        frontier: Also solve for the median, for each of these shares of n as p, and for k-center.
        time_limit: Seconds for all objectives together.
    """

    k: int
    objectives: list[str] = field(default_factory=list)
    frontier: list[float] | None = None
    seed: int = 0
    time_limit: float | None = None


@dataclass(frozen=True)
class CoresetSettings:
    """How a coreset is built. `osmowa.build_coreset` describes the fields."""

    method: str
    k: int
    eps: float
    p: str | None = None
    seed: int = 0


def is_site_option(name: str, role: str | None) -> bool:
    """Whether `role` is one of sites, and they have an option of this name for themselves."""
    if role is None or role == Role.DEMAND:
        return False
    return name == "objective" or name in options_for(role)
