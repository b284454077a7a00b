"""From bounds on L(t) at a few thresholds to a lower bound on OPT_p for every p.

cost_p = min over t of p·t + Σ w·(d - t)₊, and the sum falls as t rises. So between two thresholds
t_j and t_j+1, every center set costs at least p·t_j + L(t_j+1).
"""

from collections.abc import Callable

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.objectives.ranking import Ranking

# Thresholds are bounded so many at a time on any number of cores, to keep results the same.
_WAVE = 4
# More waves close in on more values of p, in more time.
_MAX_WAVES = 14


class Thresholds:
    """A table of bounds on L(t) that grows where it is asked to."""

    def __init__(self, n: float, top: float) -> None:
        """`n` is the total weight of the points, and no threshold above `top` is tried."""
        self._n = n
        self._table = {top: 0.0}

    def refine(
        self, bound: Callable[[float], float], ps: FloatArray, tolerance: float, deadline: Deadline
    ) -> None:
        """Bound more thresholds, until more would lift no p's bound by the share `tolerance`."""
        for _ in range(_MAX_WAVES):
            fresh = self._loosest(ps, tolerance)[:_WAVE]
            if not fresh or deadline.passed:
                break
            self._table.update(zip(fresh, map_threads(bound, fresh), strict=True))

    def corners(self) -> FloatArray:
        """Rows ``(p, at most OPT_p)``, at each p where the bound has a corner."""
        if 0.0 not in self._table:
            return np.empty((0, 2))
        ts, bounds = self._columns()
        # Each interval gives the line p·t_j + L(t_j+1), and the least of the lines is the bound.
        intercepts = np.append(bounds[1:], 0.0)
        hull = _upper_hull(np.column_stack((ts, -intercepts)))
        ps = np.diff(hull[:, 1]) / np.diff(hull[:, 0])
        ps = np.append(ps[(ps > 0) & (ps < self._n)], self._n)
        costs = (ps[:, None] * ts + intercepts).min(axis=1)
        # For p = n, the cost is L(0) itself.
        costs[-1] = max(costs[-1], bounds[0])
        return np.column_stack((ps, costs))

    def _columns(self) -> tuple[FloatArray, FloatArray]:
        """The thresholds in order, each with the best bound at it or at any higher one."""
        ts, bounds = np.array(sorted(self._table.items())).T
        return ts, np.maximum.accumulate(bounds[::-1])[::-1]

    def _loosest(self, ps: FloatArray, tolerance: float) -> list[float]:
        """The thresholds that hold some p's bound back, the worst first."""
        if 0.0 not in self._table:
            return [0.0, max(self._table) / 2]
        ts, bounds = self._columns()
        # No further threshold can lift a bound above its value at a present one.
        reachable = (ps[:, None] * ts + bounds).min(axis=1)
        enough = (1 - tolerance) * reachable
        behind = concave_profile(self.corners(), self._n).top(ps) < enough
        lines = ps[behind, None] * ts[:-1] + bounds[1:]
        shares = (lines / enough[behind, None]).min(axis=0, initial=1.0)
        worst = np.argsort(shares, kind="stable")[: np.count_nonzero(shares < 1)]
        middles = np.where(ts[:-1] > 0, np.sqrt(ts[:-1] * ts[1:]), ts[1:] / 2)
        return middles[worst].tolist()


def concave_profile(corners: FloatArray, n: float) -> Ranking:
    """The least concave function of p through 0 and above the `corners`, as a ranking's top_p.

    OPT_p is a minimum of concave, rising functions, so it lies above this one if it lies above
    the corners. The cost of the ranking then bounds that of every ordered objective.
    """
    ends = np.array([[0.0, 0.0], [n, corners[:, 1].max(initial=0.0)]])
    up_to_n = np.minimum(corners, (n, np.inf))
    ps, costs = _upper_hull(np.concatenate((ends, up_to_n))).T
    return Ranking(np.diff(costs) / np.diff(ps), ps[1:])


def _upper_hull(points: FloatArray) -> FloatArray:
    hull: list[tuple[float, float]] = []
    for x, y in sorted(map(tuple, points.tolist())):
        while hull and hull[-1][0] == x:
            hull.pop()
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) / (x1 - x0) > (y - y1) / (x - x1):
                break
            hull.pop()
        hull.append((x, y))
    return np.array(hull)
