"""The last descents of free centers, on cuts that reach single points where those decide."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.local import Search


@dataclass(frozen=True)
class _Polishing:
    """A blur of 10⁻ⁿ is said to have n digits; more digits take longer."""

    turns: int = 8
    # The cells added in each turn.
    cells: int = 3000
    # The first blur after a search, and for centers that are already close.
    rough_digits: int = 2
    close_digits: int = 3
    # The last blur on a summary, and on the points themselves.
    digits_on_summary: int = 5
    digits_on_points: int = 9


_POLISHING = _Polishing()


def polished(
    problem: Problem,
    tree: CellTree,
    cells: Cells,
    centers: FloatArray,
    deadline: Deadline,
    is_rough: bool = True,
    turns: int = _POLISHING.turns,
) -> FloatArray:
    """The bottom of the valley that `centers` lie in. Each turn sharpens `cells` and descends."""
    is_summary = cells.radii.any()
    first_digits = _POLISHING.rough_digits if is_rough else _POLISHING.close_digits
    last_digits = _POLISHING.digits_on_summary if is_summary else _POLISHING.digits_on_points
    for _ in range(turns):
        if deadline.passed:
            break
        everywhere = problem.with_fixed(centers)
        cells = tree.sharpen(cells, _POLISHING.cells, everywhere, problem.objective, deadline)
        summary = problem.on(cells.means, cells.weights)
        before = summary.cost(centers)
        blurs = [0.1**digits for digits in range(first_digits, last_digits + 1)]
        centers = Search(summary, np.random.default_rng(0)).polish(centers, blurs, deadline).centers
        if summary.cost(centers) >= before * (1 - blurs[-1] * problem.k):
            break
        first_digits = _POLISHING.close_digits
    return centers
