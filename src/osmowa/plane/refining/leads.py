"""Search for better centers among the sites that prices have named."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.pricing import Pricing
from osmowa.matrix.charges import Layers
from osmowa.plane.bounds.witnesses import witnesses
from osmowa.plane.problem import Problem
from osmowa.plane.refining.workbench import Workbench
from osmowa.plane.search.offered import rounded_centers, swapped

# Each search takes so many sweeps.
_SWEEPS = 100
# What it finds is polished if it is within this factor of the best.
_PROMISING = 1.03


@dataclass(frozen=True, eq=False)
class Lead:
    """Sites with their shares. A search among them starts from the best answer.

    Attributes:
        rounding: Prices and their thresholds, to start from a rounding of the shares instead.
    """

    sites: FloatArray
    shares: FloatArray
    rounding: tuple[Pricing, FloatArray] | None = None

    @classmethod
    def rounded(cls, pricing: Pricing, thresholds: FloatArray) -> "Lead":
        return cls(pricing.sites, pricing.shares, (pricing, thresholds))


def follow_leads(
    bench: Workbench, leads: list[Lead], layers: Layers, witness_cells: int, deadline: Deadline
) -> None:
    """Search from each lead, and offer the board what is found."""
    board = bench.board
    if board.is_settled or deadline.passed or not bench.ground.is_exact:
        return
    summary = bench.summary(board.best, deadline)
    if len(layers) > 1 and not bench.has_all_points:
        summary = _with_witnesses(bench, summary, witness_cells)

    def follow(task: tuple[Lead, np.random.Generator]) -> FloatArray | None:
        lead, rng = task
        start, aim = board.best, None
        if lead.rounding is not None:
            pricing, thresholds = lead.rounding
            start, aim = rounded_centers(pricing), (layers, thresholds)
        centers = swapped(summary, start, lead.sites, lead.shares, _SWEEPS, rng, deadline, aim)
        is_promising = summary.cost(centers) < _PROMISING * summary.cost(board.best)
        return bench.polished(centers, rng, deadline) if is_promising else None

    for centers in map_threads(follow, zip(leads, bench.rng.spawn(len(leads)), strict=True)):
        if centers is not None and not board.target.deadline.passed:
            board.offer(centers)


def _with_witnesses(bench: Workbench, summary: Problem, cells: int) -> Problem:
    """A mix of several p heeds the outermost points, which the means of cells hide."""
    outlying = bench.tree.points[witnesses(bench.tree, cells)]
    weights = np.append(summary.weights, np.full(len(outlying), bench.tree.weights.min()))
    return summary.on(np.concatenate((summary.points, outlying)), weights)
