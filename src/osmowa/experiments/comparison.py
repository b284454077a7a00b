"""Every method and baseline at equal size, under the paper's test and under attack."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from osmowa.base.progress import progress_bar
from osmowa.coresets.build import Recipe
from osmowa.coresets.certificate import proven_error
from osmowa.coresets.coreset import Coreset
from osmowa.experiments.adversary import Adversary
from osmowa.experiments.baselines import BASELINES
from osmowa.experiments.trials import Trials, relative_errors
from osmowa.objectives.ordered import Objective
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.plane.costs import centrum_costs

Result = TypeVar("Result")

_LARGEST_EPS = 0.99
_SIZE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class _Entry:
    """One coreset in the comparison. `eps` is that of the certified coreset whose size it has."""

    method: str
    eps: float
    coreset: Coreset
    seconds: float


def compare(recipe: Recipe, eps: float, trials: Trials) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The comparison at the certified sizes for 2ε, ε and ε/2; and at ε, the worst error by p."""
    points, weights = recipe.points, recipe.weights
    ps = np.unique(np.minimum(np.geomspace(1, max(trials.n, 1), 25).round(), trials.n))
    ps[-1] = trials.n
    adversary = Adversary(recipe.tree, recipe.k, ps, recipe.seed)
    entries, certificates, finds = [], [], [adversary.near_optimal]
    with progress_bar("Comparing methods") as bar:
        for entry in _entries(
            recipe, sorted({min(2 * eps, _LARGEST_EPS), eps, eps / 2}, reverse=True)
        ):
            certificates.append(proven_error(points, weights, entry.coreset, recipe.bound))
            finds.append(adversary.attack(entry.coreset))
            # The labels are as long as the data, and are not needed again.
            entries.append(
                replace(entry, coreset=replace(entry.coreset, labels=np.empty(0, np.int64)))
            )
            bar.update()
    # What hurts one coreset is tried on all, so that none is let off by a lucky search.
    sets = np.concatenate(finds)
    full = centrum_costs(points, weights, sets, ps)
    rows, curves = [], []
    for entry, certificate in zip(entries, certificates, strict=True):
        kept = entry.coreset.points, entry.coreset.weights
        errors = relative_errors(centrum_costs(*kept, sets, ps), full)
        (random_error,) = trials.errors(*kept, [Objective.centrum(recipe.p)])
        rows.append(
            {
                "method": entry.method,
                "eps": entry.eps,
                "size": len(entry.coreset),
                "build_ms": 1000 * entry.seconds,
                "random_error": random_error,
                "near_optimal_error": errors[: len(adversary.near_optimal)].max(),
                "worst_error": max(errors.max(), random_error),
                "certified_eps": certificate,
            }
        )
        if entry.eps == eps:
            curves.append(
                pd.DataFrame(
                    {
                        "method": entry.method,
                        "size": len(entry.coreset),
                        "p": ps,
                        "error": errors.max(axis=0),
                    }
                )
            )
    table = pd.DataFrame(rows).sort_values("eps", ascending=False, kind="stable")
    return table, pd.concat(curves)


def _entries(recipe: Recipe, eps_values: list[float]) -> Iterator[_Entry]:
    """Each method at each size. A time includes the tree and the bound, if it needs them."""
    tree_seconds = _timed(lambda: CellTree(recipe.points, recipe.weights).summary(8000))[1]
    shared = {
        "certified": tree_seconds + _timed(Prover(recipe.tree, recipe.k).profile)[1],
        "published": 0.0,
    }
    sizes = []
    for eps in eps_values:
        coreset, seconds = _timed(partial(recipe.build, "certified", eps))
        sizes.append(len(coreset))
        yield _Entry("certified", eps, coreset, seconds + shared["certified"])
    for method in ("published", "lines", "simultaneous"):
        matcher = _SizeMatcher(partial(recipe.build, method))
        for eps, size in zip(eps_values, sizes, strict=True):
            coreset, seconds = matcher.build(size)
            yield _Entry(method, eps, coreset, seconds + shared.get(method, tree_seconds))
    for method, baseline in BASELINES.items():
        for eps, size in zip(eps_values, sizes, strict=True):
            rng = np.random.default_rng((recipe.seed, 3))
            yield _Entry(
                method,
                eps,
                *_timed(partial(baseline, recipe.points, recipe.weights, recipe.k, size, rng)),
            )


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


class _SizeMatcher:
    """Tunes a method's ε to a size. A method that cannot get so small gives its smallest."""

    def __init__(self, build: Callable[[float], Coreset]) -> None:
        self._build, self._eps = build, 0.7
        self._built = _timed(partial(build, self._eps))

    def build(self, size: int) -> tuple[Coreset, float]:
        best, exponent = self._built, 1.8
        for _ in range(3):
            before, eps = len(self._built[0]), self._eps
            self._eps = float(np.clip(eps * (before / size) ** (1 / exponent), 0.01, _LARGEST_EPS))
            if abs(len(best[0]) / size - 1) <= _SIZE_TOLERANCE or self._eps == eps:
                self._eps = eps
                break
            self._built = _timed(partial(self._build, self._eps))
            exponent = np.clip(
                math.log(len(self._built[0]) / before) / math.log(eps / self._eps), 1, 4
            )
            best = min(best, self._built, key=lambda built: abs(math.log(len(built[0]) / size)))
        return best
