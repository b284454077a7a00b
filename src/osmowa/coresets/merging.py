"""Coresets of data that comes in shards.

A union of ε₁-coresets of disjoint parts is an ε₁-coreset of the whole, and an ε₂-coreset of that
has the error (1 + ε₁)(1 + ε₂) - 1.
"""

from dataclasses import replace

from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.objectives.ranking import Ranking
from osmowa.plane.cells import CellTree


def shard_eps(eps: float) -> float:
    """The part of the error that a shard's summary may use up."""
    return eps / 5


def coreset_of_summary(tree: CellTree, bound: Ranking, eps: float, summary_eps: float) -> Coreset:
    """A coreset of the points behind a summary that has the proven error `summary_eps`.

    `tree` and `bound` are those of the summary, and so are the labels.
    """
    coreset = certified_coreset(tree, bound, (eps - summary_eps) / (1 + summary_eps) * (1 - 1e-12))
    own = coreset.certified_eps or 0.0
    return replace(coreset, certified_eps=own + summary_eps + own * summary_eps)
