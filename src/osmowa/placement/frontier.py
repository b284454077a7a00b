"""The fairness frontier: the best sites for each p from n down to 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER
from osmowa.base.progress import progress_bar
from osmowa.objectives.parsing import parse_objective, parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.placement.placer import Placer
from osmowa.placement.service import Service
from osmowa.plane.problem import Problem


@dataclass(frozen=True, eq=False)
class Level:
    """The answer for one objective: new centers, and a cost that none can beat."""

    objective: str
    centers: FloatArray
    lower_bound: float


def frontier_objectives(shares: Sequence[float], n: float) -> list[str]:
    """The median, p-Centrum for each share of n that gives a p of its own, and k-center."""
    by_p = {parse_p(f"{share!r}n", n): f"centrum:{share:g}n" for share in sorted(shares)}
    return ["median", *(by_p[p] for p in sorted(by_p, reverse=True) if 1 < p < n), "center"]


def trace_frontier(
    problem: Problem, objectives: Sequence[str], seed: int, profile: Ranking | None = None
) -> list[Level]:
    """Solve the problem for each objective, all from one coreset."""
    placer, n, levels = Placer(problem, seed, profile), problem.weights.sum(), []
    with progress_bar("Placing sites", len(objectives)) as bar:
        for objective in objectives:
            levels.append(Level(objective, *placer.place(parse_objective(objective, n), NEVER)))
            bar.update()
    return levels


def best_for_each(levels: list[Level], services: list[Service]) -> list[tuple[Level, Service]]:
    """Give each level the sites of whichever level serves its objective best."""
    chosen = []
    for level in levels:
        objective = parse_objective(level.objective, services[0].loads.sum())
        best = int(np.argmin([service.ranking.cost(objective) for service in services]))
        chosen.append((replace(level, centers=levels[best].centers), services[best]))
    return chosen
