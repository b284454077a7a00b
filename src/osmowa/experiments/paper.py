"""The experiments of the paper's section 5."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from osmowa.base.arrays import FloatArray
from osmowa.experiments.trials import Trials, relative_errors
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective, parse_p
from osmowa.plane.costs import costs_of
from osmowa.plane.search.heuristic import sample_center_sets

# Points and their weights.
Weighted = tuple[FloatArray, FloatArray]


def heuristic_costs(data: Weighted, k: int, p: str, samples: int, seed: int) -> pd.DataFrame:
    """Figure 3: the cost of the best of the first so many samples, for p = n and for `p`."""
    n, sets = data[1].sum(), sample_center_sets(*data, k, samples, np.random.default_rng(seed))
    share = float(p[:-1] or 1) if p.lower().endswith("n") else float(f"{parse_p(p, n) / n:.3g}")
    rows = []
    for fraction, count in {1.0: n, share: parse_p(p, n)}.items():
        best = np.minimum.accumulate(costs_of(*data, sets, Objective.centrum(count)))
        rows += [(fraction, number, cost) for number, cost in enumerate(best, start=1)]
    return pd.DataFrame(rows, columns=["p_fraction", "samples", "cost"])


def accuracy(
    data: Weighted, coresets: Mapping[tuple[str, float], Weighted], trials: Trials, p: float
) -> pd.DataFrame:
    """Table 1: for each method and ε, the error, the size, and the time to score all trials."""

    def timed(points: FloatArray, weights: FloatArray) -> tuple[FloatArray, float]:
        objective = Objective.centrum(p)
        costs_of(points, weights, trials.center_sets[:1], objective)
        start = time.perf_counter()
        costs = costs_of(points, weights, trials.center_sets, objective)
        return costs, 1000 * (time.perf_counter() - start)

    full, full_ms = timed(*data)
    rows = []
    for (method, eps), coreset in coresets.items():
        costs, coreset_ms = timed(*coreset)
        rows.append(
            (method, eps, relative_errors(costs, full).max(), len(coreset[0]), full_ms, coreset_ms)
        )
    return pd.DataFrame(rows, columns=["method", "eps", "error", "size", "full_ms", "coreset_ms"])


def other_objectives(
    coresets: Mapping[str, Weighted],
    trials: Trials,
    shares: Sequence[float],
    alphas: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables 2a and 2b: each method's one coreset, under other p and under power-law weights."""
    names = [
        *(f"centrum:{share!r}n" for share in shares),
        *(f"power:{alpha!r}" for alpha in alphas),
    ]
    objectives = [parse_objective(name, trials.n) for name in names]
    errors = {method: trials.errors(*coreset, objectives) for method, coreset in coresets.items()}

    def table(column: str, values: Sequence[float], first: int) -> pd.DataFrame:
        rows = [(m, value, errors[m][first + n]) for m in errors for n, value in enumerate(values)]
        return pd.DataFrame(rows, columns=["method", column, "error"])

    return table("p_fraction", shares, 0), table("alpha", alphas, len(shares))
