"""The experiments of the paper's section 5."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from osmowa.base.arrays import FloatArray
from osmowa.experiments.trials import Trials, relative_errors
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective, parse_p, share_of
from osmowa.plane.costs import costs_of
from osmowa.plane.search.heuristic import sample_center_sets

# Points and their weights.
Weighted = tuple[FloatArray, FloatArray]


def heuristic_costs(data: Weighted, k: int, p: str, samples: int, seed: int) -> pd.DataFrame:
    """Figure 3: the cost of the best of the first so many samples, for p = n and for `p`."""
    points, weights = data
    n = weights.sum()
    sets = sample_center_sets(points, weights, k, samples, np.random.default_rng(seed))
    share = share_of(f"centrum:{p}") or float(f"{parse_p(p, n) / n:.3g}")
    rows = []
    # If `p` is all of n, the two are one entry.
    for fraction, count in {1.0: n, share: parse_p(p, n)}.items():
        best = np.minimum.accumulate(costs_of(points, weights, sets, Objective.centrum(count)))
        rows += [(fraction, number, cost) for number, cost in enumerate(best, start=1)]
    return pd.DataFrame(rows, columns=["p_fraction", "samples", "cost"])


def accuracy(
    data: Weighted, coresets: Mapping[tuple[str, float], Weighted], trials: Trials, p: float
) -> pd.DataFrame:
    """Table 1: for each method and ε, the error, the size, and the time to score all trials."""

    def timed(points: FloatArray, weights: FloatArray) -> tuple[FloatArray, float]:
        objective = Objective.centrum(p)
        costs_of(points, weights, trials.center_sets[:1], objective)  # Loads the kernels, untimed.
        start = time.perf_counter()
        costs = costs_of(points, weights, trials.center_sets, objective)
        return costs, 1000 * (time.perf_counter() - start)

    full, full_ms = timed(*data)
    rows = []
    for (method, eps), (points, weights) in coresets.items():
        costs, coreset_ms = timed(points, weights)
        error = relative_errors(costs, full).max()
        rows.append((method, eps, error, len(points), full_ms, coreset_ms))
    return pd.DataFrame(rows, columns=["method", "eps", "error", "size", "full_ms", "coreset_ms"])


def other_objectives(
    coresets: Mapping[str, Weighted],
    trials: Trials,
    shares: Sequence[float],
    alphas: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables 2a and 2b: each method's one coreset, under other p and under power-law weights."""
    by_share = {share: f"centrum:{share!r}n" for share in shares}
    by_alpha = {alpha: f"power:{alpha!r}" for alpha in alphas}
    names = [*by_share.values(), *by_alpha.values()]
    objectives = [parse_objective(name, trials.n) for name in names]
    errors = {
        method: dict(zip(names, trials.errors(*coreset, objectives), strict=True))
        for method, coreset in coresets.items()
    }

    def table(column: str, values: Sequence[float], name_of: Mapping[float, str]) -> pd.DataFrame:
        rows = [
            (method, value, errors[method][name_of[value]]) for method in errors for value in values
        ]
        return pd.DataFrame(rows, columns=["method", column, "error"])

    return table("p_fraction", shares, by_share), table("alpha", alphas, by_alpha)
