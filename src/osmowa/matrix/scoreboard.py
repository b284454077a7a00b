"""The best answer and the best bound so far, and when they are close enough."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from osmowa.base.deadline import NEVER, Deadline

# A gap of this share counts as none: bounds give up about half as much to rounding and tolerances.
OPTIMAL_GAP = 5e-7
# Whole costs up to this size are added up without rounding.
_EXACT_WHOLE = 2.0**50
# Proofs depend on this: below it, sums may lose digits to underflow, and no bound is trusted.
_LEAST_BOUND = 1e-200


def rounding_share(rows: int) -> float:
    """More than the share by which an ordered cost of so many rows, or a bound, can round."""
    return 1e-12 + 8 * rows * sys.float_info.epsilon


@dataclass(frozen=True)
class Target:
    """When to stop.

    Attributes:
        gap: Work on until this gap is proved. With None, effort is counted in work.
        report: Is told the cost and the bound whenever either improves.
    """

    gap: float | None = None
    deadline: Deadline = NEVER
    report: Callable[[float, float], None] | None = None

    def scaled(self, unit: float) -> "Target":
        """The same target for work whose costs are counted in this unit."""
        if (report := self.report) is None:
            return self
        return replace(self, report=lambda cost, bound: report(unit * cost, unit * bound))


@dataclass(eq=False)
class Scoreboard:
    """Searches offer their answers here, and proofs their bounds.

    Attributes:
        cost_of: The exact cost of an answer.
        is_whole: Whether every answer's cost is a whole number, so that bounds may be rounded up.
        rounding: The share by which `cost_of` may round. It comes off every bound.
        blur: An amount that comes off every bound too.
    """

    cost_of: Callable[[NDArray[Any]], float]
    best: NDArray[Any]
    target: Target
    is_whole: bool = False
    rounding: float = 0.0
    blur: float = 0.0
    bound: float = 0.0
    cost: float = field(init=False)

    def __post_init__(self) -> None:
        self.cost = self.cost_of(self.best)

    def offer(self, answer: NDArray[Any]) -> bool:
        """Keep `answer` if it is the cheapest so far, and say whether it is."""
        cost = self.cost_of(answer)
        if cost >= self.cost:
            return False
        self.best, self.cost = answer, cost
        self._report()
        return True

    def prove(self, bound: float) -> None:
        """Count a proof that no answer costs less than `bound`."""
        bound = bound * (1 - self.rounding) - self.blur
        if not bound > _LEAST_BOUND:
            return
        if self._rounds_up:
            bound = float(math.ceil(bound))
        if bound > self.bound:
            self.bound = bound
            self._report()

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost if self.cost else 0.0

    @property
    def cutoff(self) -> float:
        """The work is done once no answer can cost less than this."""
        wanted = self.cost * (1 - (self.target.gap or 0.0))
        if self._rounds_up:
            wanted = math.ceil(wanted) - 1 + OPTIMAL_GAP
        return min(wanted * (1 + 2 * OPTIMAL_GAP), self.cost)

    @property
    def goal(self) -> float:
        """A bound that ends the work: the cutoff, less what a proof gives up."""
        return self.cutoff * (1 - OPTIMAL_GAP)

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.goal * (1 - self.rounding)

    @property
    def is_over(self) -> bool:
        return self.is_settled or self.target.deadline.passed

    @property
    def _rounds_up(self) -> bool:
        return self.is_whole and self.cost < _EXACT_WHOLE

    def _report(self) -> None:
        if self.target.report is not None:
            self.target.report(self.cost, self.bound)
