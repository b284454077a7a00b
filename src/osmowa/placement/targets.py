"""What the public solvers share: when to stop, what to show meanwhile, and what to say after."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real

from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.progress import elapsed_time
from osmowa.matrix.scoreboard import OPTIMAL_GAP, Target


def checked_gap(gap: object) -> float | None:
    """The gap to prove, as a float within the limits, or None for none."""
    if gap is None:
        return None
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise OsmowaError(f"gap must be 0 or more and below 1, not {gap!r}. For 1%, write 0.01.")
    return float(gap)


@contextmanager
def shown_target(label: str, gap: float | None, deadline: Deadline) -> Iterator[Target]:
    """A target that shows the cost and the bound on a terminal as they close."""
    with elapsed_time(label) as show:

        def report(cost: float, bound: float) -> None:
            share = 1 - bound / cost if cost else 0.0
            show(f"cost {cost:,.7g}, bound {bound:,.7g}, gap {share:.2%}")

        yield Target(gap, deadline, report)


def warn_of_missed_gap(target: Target, proved: float) -> None:
    """Warn if the work has ended with a wider gap than was asked for."""
    if target.gap is None or proved <= target.gap + 2 * OPTIMAL_GAP:
        return
    cause = "Every method has been tried, so more time would not prove more."
    if target.deadline.passed:
        cause = "The time limit passed first. Raise it to prove more."
    warn(f"The proven gap is {100 * proved:.3g}%, not the {100 * target.gap:g}% asked for. {cause}")
