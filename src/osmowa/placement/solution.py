"""What `solve` returns."""

from dataclasses import dataclass

from osmowa.base.arrays import FloatArray, IntArray


class UnsoundBoundError(RuntimeError):
    """A lower bound lies above a cost that was reached: a fault in osmowa, never in the input."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the centers go, and how good that is.

    Attributes:
        centers: The ``(k, d)`` new centers.
        cost: Their exact cost on all points, with any fixed centers helping.
        lower_bound: No k allowed centers cost less.
        labels: Each point's nearest center: a row of `centers`, or k plus a row of `fixed`.
        p: How many of the largest distances the cost adds up: the total weight for ``median``,
            and 1 for ``center``. None for an objective that mixes several p.
        chosen: Each center's row in `candidates`, counted from 0 as they were given. Of equal
            candidates it is the first. None without candidates.
    """

    centers: FloatArray
    cost: float
    lower_bound: float
    labels: IntArray
    # A pickle from before a field was added finds the field's default on the class.
    p: float | None = None
    chosen: IntArray | None = None

    def __post_init__(self) -> None:
        _require_sound(self.cost, self.lower_bound)

    @property
    def gap(self) -> float:
        """The most that any other centers could save, as a share of `cost`."""
        return gap_between(self.cost, self.lower_bound)


def gap_between(cost: float, lower_bound: float) -> float:
    """``1 - lower_bound / cost``, and 0 when there is no cost.

    Raises:
        UnsoundBoundError: If the gap would be negative or NaN.
    """
    _require_sound(cost, lower_bound)
    return 1 - lower_bound / cost if cost else 0.0


def _require_sound(cost: float, lower_bound: float) -> None:
    if not lower_bound <= cost:
        raise UnsoundBoundError(
            f"Internal error: the lower bound {lower_bound} is above the cost {cost}, so the "
            "answer is withheld. This is a fault in osmowa. Please report it, with the input."
        )
