"""Coresets and bounds for data that comes in shards.

A union of ε₁-coresets of disjoint parts is an ε₁-coreset of the whole, and an ε₂-coreset of that
has the error (1 + ε₁)(1 + ε₂) - 1.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree

# A shard's summary uses up one part in so many of the error. Fewer parts give smaller summaries,
# but wider gaps and a larger final coreset.
_PARTS_OF_EPS = 5
# The certificate depends on this: rounding must not take the two errors together above ε.
_ROUNDING = 1e-12


def shard_eps(eps: float) -> float:
    """The part of the error that a shard's summary may use up."""
    return eps / _PARTS_OF_EPS


def shard_summary(
    points: FloatArray, weights: FloatArray, k: int, fixed: FloatArray | None, eps: float
) -> Coreset:
    """A shard's part of a summary from which a coreset with the error `eps` can be built.

    It serves any `k` centers beside the `fixed` ones. A shard may be empty.
    """
    if not len(points):
        return Coreset(points, weights, np.empty(0, np.int64), 0.0)
    tree = CellTree(points, weights)
    return certified_coreset(tree, Prover(tree, k, fixed).profile(), shard_eps(eps))


def union_eps(errors: Iterable[float]) -> float:
    """The proven error of the union of summaries that have these errors."""
    return max(errors)


def bound_behind_summary(bound: float, summary_eps: float) -> float:
    """A lower bound for the real points, from one for their summary.

    No cost on the summary is above the real one by more than its proven error.
    """
    return bound / (1 + summary_eps)


def coreset_of_summary(tree: CellTree, bound: Ranking, eps: float, summary_eps: float) -> Coreset:
    """A coreset of the points behind a summary that has the proven error `summary_eps`.

    `tree` and `bound` are those of the summary, and so are the labels.
    """
    remaining = (eps - summary_eps) / (1 + summary_eps) * (1 - _ROUNDING)
    coreset = certified_coreset(tree, bound, remaining)
    own = coreset.certified_eps or 0.0
    return replace(coreset, certified_eps=own + summary_eps + own * summary_eps)
