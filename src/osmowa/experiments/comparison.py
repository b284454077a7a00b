"""Every method and baseline at equal size, under the paper's test and under attack."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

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
from osmowa.plane.cells import CellTree
from osmowa.plane.costs import centrum_costs

Result = TypeVar("Result")

_LARGEST_EPS = 0.99
# Errors are measured at so many values of p. More miss fewer faults, in more time.
_MEASURED_PS = 25
# A method that needs the tree is charged the time of a summary of so many cells.
_TIMED_CELLS = 8000


@dataclass(frozen=True)
class _Matching:
    """The search for the ε that gives a size. More tries come closer, and each costs a build."""

    tries: int = 3
    # A size within this share of the wanted one will do.
    tolerance: float = 0.1
    first_eps: float = 0.7
    least_eps: float = 0.01
    # The size is taken to be a power of 1/ε. Its exponent is guessed, then fitted within the range.
    first_exponent: float = 1.8
    exponent_range: tuple[float, float] = (1, 4)


_MATCHING = _Matching()


class _Built(NamedTuple):
    coreset: Coreset
    seconds: float


@dataclass(frozen=True, eq=False)
class _Entry:
    """One coreset in the comparison. `eps` is that of the certified coreset whose size it has."""

    method: str
    eps: float
    coreset: Coreset
    seconds: float


def compare(
    recipe: Recipe, eps: float, trials: Trials, bound_seconds: float = 0.0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The comparison at the certified sizes for 2ε, ε and ε/2; and at ε, the worst error by p.

    If the recipe has its bound already, `bound_seconds` is what that took, with its tree.
    """
    points, weights = recipe.points, recipe.weights
    ps = np.unique(np.minimum(np.geomspace(1, max(trials.n, 1), _MEASURED_PS).round(), trials.n))
    ps[-1] = trials.n
    adversary = Adversary(recipe.tree, recipe.k, ps, recipe.seed)
    eps_values = sorted({min(2 * eps, _LARGEST_EPS), eps, eps / 2}, reverse=True)
    entries, certificates = [], []
    finds = [adversary.near_optimal]
    with progress_bar("Comparing methods") as bar:
        for entry in _entries(recipe, eps_values, bound_seconds):
            certificates.append(proven_error(points, weights, entry.coreset, recipe.bound))
            finds.append(adversary.attack(entry.coreset))
            # The labels are as long as the data, and are not needed again.
            unlabelled = replace(entry.coreset, labels=np.empty(0, np.int64))
            entries.append(replace(entry, coreset=unlabelled))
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


def _entries(recipe: Recipe, eps_values: list[float], bound_seconds: float) -> Iterator[_Entry]:
    """Each method at each size. A time includes whatever the sizes share, such as the tree."""
    _, tree_seconds = _timed(lambda: CellTree(recipe.points, recipe.weights).summary(_TIMED_CELLS))
    bound_seconds = bound_seconds or tree_seconds + _timed(lambda: recipe.bound)[1]
    sizes = []
    for eps in eps_values:
        coreset, seconds = _timed(partial(recipe.build, "certified", eps))
        sizes.append(len(coreset))
        yield _Entry("certified", eps, coreset, seconds + bound_seconds)
    shared_seconds = {
        "published": 0.0,
        "lines": tree_seconds + _timed(lambda: recipe.starts_for_p)[1],
        "simultaneous": tree_seconds + _timed(lambda: recipe.starts_for_all_p)[1],
    }
    for method, shared in shared_seconds.items():
        matcher = _SizeMatcher(partial(recipe.build, method))
        for eps, size in zip(eps_values, sizes, strict=True):
            coreset, seconds = matcher.build(size)
            yield _Entry(method, eps, coreset, seconds + shared)
    for method, baseline in BASELINES.items():
        for eps, size in zip(eps_values, sizes, strict=True):
            rng = np.random.default_rng((recipe.seed, 3))
            build = partial(baseline, recipe.points, recipe.weights, recipe.k, size, rng)
            yield _Entry(method, eps, *_timed(build))


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


class _SizeMatcher:
    """Tunes a method's ε to a size. A method that cannot get so small gives its smallest."""

    def __init__(self, build: Callable[[float], Coreset]) -> None:
        self._build = build
        self._try(_MATCHING.first_eps)

    def build(self, size: int) -> _Built:
        """The coreset nearest to `size`, searching on from the last one built."""

        def misfit(built: _Built) -> float:
            return abs(math.log(len(built.coreset) / size))

        best = self._last
        exponent = _MATCHING.first_exponent
        for _ in range(_MATCHING.tries):
            last_size, last_eps = len(self._last.coreset), self._eps
            guess = last_eps * (last_size / size) ** (1 / exponent)
            eps = float(np.clip(guess, _MATCHING.least_eps, _LARGEST_EPS))
            if abs(len(best.coreset) / size - 1) <= _MATCHING.tolerance or eps == last_eps:
                break
            self._try(eps)
            fitted = math.log(len(self._last.coreset) / last_size) / math.log(last_eps / eps)
            exponent = np.clip(fitted, *_MATCHING.exponent_range)
            best = min(best, self._last, key=misfit)
        return best

    def _try(self, eps: float) -> None:
        self._eps = eps
        self._last = _Built(*_timed(partial(self._build, eps)))
