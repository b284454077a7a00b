"""Search for covers of ever smaller radii, in chains that run side by side."""

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.matrix.search.covering import Coverer
from osmowa.matrix.selection import Selection

# There is a chain for each of these shortest strides, on any number of cores. A stride is the share
# by which a chain aims below the best radius. It doubles after a success and halves after a
# failure. The shortest one of all aims at any smaller radius.
_SHORTEST_STRIDES = (0.0005, 0.003)
_LONGEST_STRIDE = 0.1
# The chains compare their answers after so much work for each row and each site.
_SLICE_PER_ROW_AND_SITE = 100
_LEAST_SLICE, _MOST_SLICE = 300_000, 30_000_000


class Shrinker:
    """Lowers the cost of a board whose cost is the largest cost of any row.

    Attributes:
        least_radius: Some row has no cheaper column than this.
    """

    def __init__(self, selection: Selection, board: Scoreboard, rng: np.random.Generator) -> None:
        self._board = board
        self.least_radius = float(selection.served(selection.allowed).max())
        streams = rng.spawn(len(_SHORTEST_STRIDES))
        self.chains = [Coverer(selection, board.best, stream) for stream in streams]
        self._strides = np.full(len(streams), _LONGEST_STRIDE)
        work = _SLICE_PER_ROW_AND_SITE * len(selection.weights) * selection.k
        self._slice = int(np.clip(work, _LEAST_SLICE, _MOST_SLICE))

    def shrink(self, patience: float, deadline: Deadline, close_enough: float = 0.0) -> None:
        """Search until a chain has done the work `patience` since the last better answer."""
        board, idle_since = self._board, self.chains[0].work
        while self.chains[0].work - idle_since < patience and board.cost > self.least_radius:
            if board.is_settled or deadline.passed or board.gap <= close_enough:
                break

            def attempt(chain: int) -> IntArray | None:
                radius = self._radius(self._strides[chain])
                return self.chains[chain].cover(radius, self._slice, deadline)

            found = map_threads(attempt, range(len(self.chains)))
            factors = [0.5 if cover is None else 2.0 for cover in found]
            self._strides = np.clip(self._strides * factors, _SHORTEST_STRIDES, _LONGEST_STRIDE)
            for cover in found:
                if cover is not None and board.offer(cover):
                    idle_since = self.chains[0].work

    def _radius(self, stride: float) -> float:
        cost = self._board.cost
        is_shortest = stride == _SHORTEST_STRIDES[0]
        radius = np.nextafter(cost, 0) if is_shortest else cost * (1 - stride)
        return float(max(radius, self.least_radius, self._board.bound))
