"""Leave local optima behind, by annealing on a pool of sites and a sample of the rows.

Each site in turn is closed, and another is drawn with odds that rise with its gain. To cover every
row, heat helps little. The rows that stay out then grow heavier, until they draw a site to them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.runs import Runs

Lists = tuple[IntArray, NDArray[np.uint32]]


@dataclass(frozen=True)
class _Tuning:
    # The heat falls between these shares of what one more site would add.
    first_heat: float = 0.5
    last_heat: float = 0.03
    # A run in which each site moves fewer times than this is cooler, down to this share.
    hot_turns: int = 1000
    least_warmth: float = 0.3
    # The sample is halved until the table has at most so many entries.
    most_entries: int = 3_000_000
    # However much work is allowed, each site moves at most so many times.
    most_turns: int = 5000
    # A site is drawn from the whole pool so often that a move looks at so many columns on average.
    # Otherwise it is drawn from those that share one row with the site that was closed.
    far_columns: int = 400
    # The clock is looked at between so many parts of a run.
    parts: int = 20


_TUNING = _Tuning()
# A site whose gain is so many times the heat below the best is never drawn.
_COLD = 12.0
# Looking at a column for a draw takes as long as updating so many gains.
_DRAW_WORK = 4


class Annealer:
    """For choices among the columns of one `pool`."""

    def __init__(
        self, pool: Runs, weights: FloatArray, best: IntArray, hard_rows: IntArray, most_rows: int
    ) -> None:
        """The sample has all `hard_rows`, and counts the columns of the choice `best` exactly."""
        singled = np.union1d(hard_rows, hard_rows[hard_rows + 1 < len(weights)] + 1)
        exact_firsts = np.union1d(pool.take(best).blocks(len(weights)), singled)
        while True:
            firsts = np.union1d(pool.blocks(most_rows), exact_firsts)
            middles = (firsts + np.append(firsts[1:], len(weights))) // 2
            sample, self._weights = pool.on_rows(middles).merged(np.add.reduceat(weights, firsts))
            if sample.sizes.sum() <= _TUNING.most_entries or most_rows <= len(exact_firsts):
                break
            most_rows //= 2
        table = sample.table()
        self._rows_of, self._columns_of = (
            (each.indptr.astype(np.int64), each.indices.astype(np.uint32))
            for each in (table, table.tocsc())
        )
        self._table = table
        crowds = np.diff(self._columns_of[0]).astype(float)
        self._far_share = min(1.0, _TUNING.far_columns / len(pool))
        updates = 2 * (crowds**2).sum() / len(pool)
        self._move_work = updates + _DRAW_WORK * (self._far_share * len(pool) + crowds.mean())

    def annealed(
        self,
        start: IntArray,
        next_gain: float | None,
        work: float,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> IntArray:
        """The best choice of a run from `start`. Without a `next_gain`, the aim is to cover all."""
        moves = int(min(work / self._move_work, _TUNING.most_turns * len(start)))
        warmth = np.clip(moves / len(start) / _TUNING.hot_turns, _TUNING.least_warmth, 1)
        heats = np.geomspace(_TUNING.first_heat, _TUNING.last_heat, moves + 1)
        heats *= warmth * (next_gain or 0.0)
        weights = self._weights if next_gain else np.ones(len(self._weights))
        choice, best, pulls = start.copy(), start.copy(), weights.copy()
        counts = np.bincount(self._table[start].indices, minlength=len(weights))
        gains = self._table @ np.where(counts == 0, weights, 0.0)
        # The weight that is left out now, and by the best choice.
        left_out = np.full(2, weights[counts == 0].sum())
        state = (choice, best, counts, pulls, gains, left_out)
        for first, stop in pairwise(np.linspace(0, moves, _TUNING.parts + 1).astype(int)):
            if deadline.passed or left_out[1] <= 0:
                break
            places, draws = np.arange(first, stop) % len(start), rng.random(stop - first)
            spots = np.where(rng.random(len(draws)) < self._far_share, -1, rng.random(len(draws)))
            schedule = (places, heats[first:stop], draws, spots)
            _anneal(self._rows_of, self._columns_of, weights, state, schedule, not next_gain)
        return best


@kernel
def _anneal(
    rows_of: Lists,
    columns_of: Lists,
    weights: FloatArray,
    state: tuple[IntArray, IntArray, IntArray, FloatArray, FloatArray, FloatArray],
    schedule: tuple[IntArray, FloatArray, FloatArray, FloatArray],
    do_rows_grow: bool,
) -> None:
    """A column's gain is the sum of the `pulls` of its rows that no open site covers.

    A move's spot, from 0 to 1, picks the row that the new site must share. At -1 any site may come.
    """
    (column_starts, rows), (row_starts, columns) = rows_of, columns_of
    choice, best, counts, pulls, gains, left_out = state
    places, heats, draws, spots = schedule
    all_columns = np.arange(len(gains), dtype=np.uint32)
    for move in range(len(places)):
        place, offered = places[move], all_columns
        start, stop = column_starts[choice[place]], column_starts[choice[place] + 1]
        if spots[move] >= 0 and start < stop:
            shared = rows[start + int(spots[move] * (stop - start))]
            offered = columns[row_starts[shared] : row_starts[shared + 1]]
        for step in (-1, 1):
            if step > 0:
                choice[place] = _drawn(offered, gains, heats[move], draws[move])
            for row in rows[column_starts[choice[place]] : column_starts[choice[place] + 1]]:
                counts[row] += step
                if counts[row] == max(step, 0):
                    left_out[0] -= step * weights[row]
                    change = step * pulls[row]
                    for column in columns[row_starts[row] : row_starts[row + 1]]:
                        gains[column] -= change
        if left_out[0] < left_out[1]:
            left_out[1] = left_out[0]
            for each in range(len(choice)):
                best[each] = choice[each]
        if do_rows_grow and place == 0:
            for row in range(len(counts)):
                if counts[row] == 0:
                    growth = 1 + pulls[row] // 4
                    pulls[row] += growth
                    for column in columns[row_starts[row] : row_starts[row + 1]]:
                        gains[column] += growth


@kernel
def _drawn(offered: NDArray[np.uint32], gains: FloatArray, heat: float, draw: float) -> int:
    """A column, with the odds exp(gain / heat). Without heat it is any of the best."""
    most = -np.inf
    for column in offered:
        most = max(most, gains[column])
    least, total = most - _COLD * heat, 0.0
    for column in offered:
        if gains[column] >= least:
            total += np.exp((gains[column] - most) / heat) if heat else 1.0
    rest, drawn = draw * total, 0
    for column in offered:
        if gains[column] >= least:
            rest -= np.exp((gains[column] - most) / heat) if heat else 1.0
            drawn = int(column)
            if rest < 0:
                break
    return drawn
