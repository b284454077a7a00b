"""Coresets and bounds for data that comes in shards.

A union of ε₁-coresets of disjoint parts is an ε₁-coreset of the whole, and an ε₂-coreset of that
has the error (1 + ε₁)(1 + ε₂) - 1.
"""

from collections.abc import Iterable
from dataclasses import replace

from osmowa.coresets.coreset import Coreset

# A shard's summary uses up one part in so many of the error. Fewer parts give smaller summaries,
# but wider gaps and a larger final coreset.
_PARTS_OF_EPS = 5
# The certificate depends on this: rounding must not take the two errors together above ε.
_ROUNDING = 1e-12


def shard_eps(eps: float) -> float:
    """The part of the error that a shard's summary may use up."""
    return eps / _PARTS_OF_EPS


def union_eps(errors: Iterable[float]) -> float:
    """The proven error of the union of summaries that have these errors."""
    return max(errors)


def bound_behind_summary(bound: float, summary_eps: float) -> float:
    """A lower bound for the real points, from one for their summary.

    No cost on the summary is above the real one by more than its proven error.
    """
    return bound / (1 + summary_eps)


def gap_on_summary(gap: float, summary_eps: float) -> float:
    """The gap to prove on a summary, for about `gap` to be left by `bound_behind_summary`.

    Where the summary's error alone is larger, it is `gap` itself: no effort would be enough.
    """
    tighter = 1 - (1 - gap) * (1 + summary_eps)
    return tighter if tighter > 0 else gap


def eps_on_summary(eps: float, summary_eps: float) -> float:
    """The error that a coreset of a summary may have, for `eps` on the points behind it."""
    return (eps - summary_eps) / (1 + summary_eps) * (1 - _ROUNDING)


def coreset_behind_summary(coreset: Coreset, summary_eps: float) -> Coreset:
    """A summary's coreset, with its proven error on the real points. The labels are unchanged."""
    own = coreset.certified_eps or 0.0
    return replace(coreset, certified_eps=own + summary_eps + own * summary_eps)
