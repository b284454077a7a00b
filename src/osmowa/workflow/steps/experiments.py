"""From points and coresets to the tables of the experiments."""

from pathlib import Path

from osmowa.coresets.build import Recipe
from osmowa.experiments import paper
from osmowa.experiments.comparison import compare
from osmowa.experiments.hard_instance import hard_instance_sizes
from osmowa.experiments.trials import Trials
from osmowa.geo.store import Stored
from osmowa.objectives.parsing import parse_p
from osmowa.workflow.steps.storage import (
    load_arrays,
    load_bound,
    load_weighted,
    save_arrays,
    save_table,
)


def score_trials(
    points: Path, scored: Path, k: int, p: str, p_fractions: list[float], trials: int, seed: int
) -> None:
    xy, weights = load_weighted(points)
    ps = [parse_p(each, weights.sum()) for each in (p, *(f"{share!r}n" for share in p_fractions))]
    save_arrays(scored, **vars(Trials.random(xy, weights, k, trials, ps, seed)))


def measure_heuristic(points: Path, table: Path, k: int, p: str, samples: int, seed: int) -> None:
    save_table(table, paper.heuristic_costs(load_weighted(points), k, p, samples, seed))


def measure_accuracy(points: Path, coresets: list[Path], scored: Path, table: Path, p: str) -> None:
    trials = Trials(**load_arrays(scored))
    loaded = {_method_and_eps(path): load_weighted(path) for path in coresets}
    save_table(table, paper.accuracy(load_weighted(points), loaded, trials, parse_p(p, trials.n)))


def measure_other_objectives(
    coresets: list[Path],
    scored: Path,
    varying_p: Path,
    power_law: Path,
    p_fractions: list[float],
    alphas: list[float],
) -> None:
    loaded = {_method_and_eps(path)[0]: load_weighted(path) for path in coresets}
    tables = paper.other_objectives(loaded, Trials(**load_arrays(scored)), p_fractions, alphas)
    for path, table in zip((varying_p, power_law), tables, strict=True):
        save_table(path, table)


def compare_methods(
    points: Path,
    bound: Path,
    scored: Path,
    table: Path,
    by_p: Path,
    k: int,
    eps: float,
    p: str,
    samples: int,
    seed: int,
) -> None:
    trials = Trials(**load_arrays(scored))
    recipe = Recipe(*load_weighted(points), k, parse_p(p, trials.n), seed, samples)
    recipe.bound = load_bound(bound)
    for path, frame in zip((table, by_p), compare(recipe, eps, trials), strict=True):
        save_table(path, frame)


def measure_hard_instance(table: Path, seed: int) -> None:
    save_table(table, hard_instance_sizes(seed))


def _method_and_eps(path: Path) -> tuple[str, float]:
    parameters = Stored.open(path).facts["parameters"]
    return parameters["method"], parameters["eps"]
