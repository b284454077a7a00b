"""From points and coresets to the tables of the experiments."""

from pathlib import Path

from osmowa.coresets.build import Recipe
from osmowa.experiments import paper
from osmowa.experiments.comparison import compare
from osmowa.experiments.hard_instance import hard_instance_sizes
from osmowa.experiments.trials import Trials
from osmowa.geo.store import Stored
from osmowa.objectives.parsing import parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.study.records import load_arrays, load_record, save_arrays
from osmowa.workflow.steps.storage import load_weighted, save_table


def score_trials(
    points: Path, scored: Path, k: int, p: str, p_fractions: list[float], trials: int, seed: int
) -> None:
    xy, weights = load_weighted(points)
    shares = [f"{share!r}n" for share in p_fractions]
    ps = [parse_p(each, weights.sum()) for each in (p, *shares)]
    save_arrays(scored, [Trials.random(xy, weights, k, trials, ps, seed)])


def measure_heuristic(points: Path, table: Path, k: int, p: str, samples: int, seed: int) -> None:
    save_table(table, paper.heuristic_costs(load_weighted(points), k, p, samples, seed))


def measure_accuracy(points: Path, coresets: list[Path], scored: Path, table: Path, p: str) -> None:
    (trials,) = load_arrays(scored, Trials)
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
    (trials,) = load_arrays(scored, Trials)
    by_p, by_alpha = paper.other_objectives(loaded, trials, p_fractions, alphas)
    save_table(varying_p, by_p)
    save_table(power_law, by_alpha)


def compare_methods(
    points: Path,
    bound: Path,
    took: Path,
    scored: Path,
    table: Path,
    by_p: Path,
    k: int,
    eps: float,
    p: str,
    samples: int,
    seed: int,
) -> None:
    (trials,) = load_arrays(scored, Trials)
    recipe = Recipe(*load_weighted(points), k, parse_p(p, trials.n), seed, samples)
    recipe.bound = load_record(bound, Ranking)
    comparison, errors_by_p = compare(recipe, eps, trials, load_record(took, float))
    save_table(table, comparison)
    save_table(by_p, errors_by_p)


def measure_hard_instance(table: Path, seed: int) -> None:
    save_table(table, hard_instance_sizes(seed))


def _method_and_eps(path: Path) -> tuple[str, float]:
    parameters = Stored.open(path).facts["parameters"]
    return parameters["method"], parameters["eps"]
