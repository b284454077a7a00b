"""The fairness frontier: the best centers for each p from n down to 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.network.travel import Travel
from osmowa.objectives.cover import Cover
from osmowa.objectives.parsing import AnyObjective, parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.totals import covers_total
from osmowa.placement.coverage.tasks import PointTask
from osmowa.placement.measures import measure_for
from osmowa.placement.targets import shown_target
from osmowa.plane.problem import Problem


@dataclass(frozen=True, eq=False)
class Level:
    """What the search found for one objective.

    Attributes:
        name: The objective as users write it.
        objective: What that name meant to the search. Whatever scores the centers must use this,
            since the bound holds for this p and for no smaller one.
        lower_bound: No allowed centers cost less.
        chosen: Each center's row among the candidates, if there are any.
        is_cut_short: Whether its share of a time limit passed.
    """

    name: str
    objective: AnyObjective
    centers: FloatArray
    lower_bound: float
    chosen: list[int] | None
    is_cut_short: bool = False


def frontier_objectives(shares: Sequence[float], n: float) -> list[str]:
    """The median, p-Centrum for each share of n that gives a p of its own, and k-center."""
    names = {parse_p(f"{share!r}n", n): f"centrum:{share:g}n" for share in sorted(shares)}
    between = [p for p in sorted(names, reverse=True) if p > 1 and not covers_total(p, n)]
    return ["median", *(names[p] for p in between), "center"]


def trace_frontier(
    problem: Problem,
    objectives: Mapping[str, AnyObjective],
    seed: int,
    deadline: Deadline,
    profile: Ranking | None = None,
    gap: float | None = None,
    travel: Travel | None = None,
) -> list[Level]:
    """Solve the problem for each objective, with one placer for all. They share the time evenly."""
    measure = measure_for(travel)
    # Coverage needs no placer, and one takes a while to make.
    placer = cache(lambda: measure.placer(problem, seed, profile))
    levels: list[Level] = []
    for name, objective in objectives.items():
        remaining = len(objectives) - len(levels)
        label, share = f"Placing the sites for {name}", deadline.share(1 / remaining)
        with shown_target(label, gap, share) as target:
            if isinstance(objective, Cover):
                task = PointTask(problem, measure, objective.limit)
                centers, bound = task.best_sites(problem.k, seed, target)
            else:
                centers, bound = placer().place(objective, target)
        rows = problem.chosen(centers)
        chosen = None if rows is None else rows.tolist()
        levels.append(Level(name, objective, centers, bound, chosen, share.passed))
    return levels
