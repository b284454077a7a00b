"""Local search for k free centers on a few thousand weighted points."""

import math
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest, nearest_distance
from osmowa.plane.problem import Problem
from osmowa.plane.search.descent import Descent
from osmowa.plane.search.heuristic import draw_rows


@dataclass(frozen=True)
class _MoveOdds:
    """How often each move is tried. Wide moves escape a bad layout; small ones mend a good one."""

    restart: float = 0.2
    scatter: float = 0.5
    stretch: float = 0.3
    # This one counts once for each center, as wide moves seldom pay when there are many.
    relocate: float = 1 / 3
    # The chance that a move is followed by one more relocation.
    chained: float = 0.25


@dataclass(frozen=True)
class _Moves:
    """How far each move goes. Bolder ones reach other valleys, and fail more often."""

    most_scattered: int = 4
    most_stretched: int = 3
    # A stretch takes a center up to so many times as far away as the nearest one,
    stretch_reach: float = 3
    # and pulls it a share of the way in this range.
    stretch_pull: tuple[float, float] = (0.2, 0.7)
    # A relocation compares so many places. More find a better one, in more time.
    places_compared: int = 6
    # The chance that it takes the farthest point or a random one, rather than a draw by need.
    wild_place: float = 0.2
    # The chance that it moves a random center, rather than the one that is missed least.
    wild_center: float = 0.3
    # Points are drawn by how far they lie past a hinge: this share of the distance
    hinge: float = 0.7
    # at the rank before which this share of the objective lies. Higher hinges aim more narrowly.
    decisive_share: float = 0.9


@dataclass(frozen=True)
class _Settling:
    """The descents after a move. Strong blur finds wide valleys; weak blur stays in narrow ones."""

    strong_blur: float = 0.1
    weak_blur: float = 0.02
    # The chance of leaving out the strong blur.
    stay_narrow: float = 0.3
    rough_steps: int = 20
    # Centers within this factor of the best cost go on to the close blurs. More miss fewer.
    promising: float = 1.02
    close_blurs: tuple[float, ...] = (0.004, 0.0005)
    close_steps: int = 30
    polish_steps: int = 100


_ODDS = _MoveOdds()
_MOVES = _Moves()
_SETTLING = _Settling()


@dataclass(frozen=True, eq=False)
class Found:
    """Centers, and what they cost on the points that were searched."""

    cost: float
    centers: FloatArray


class Search:
    """Seeding, relocation moves and descent for one problem, with one stream of random numbers."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._descent = Descent(problem)
        self._weights = problem.search_weights
        objective = problem.objective
        self._last_rank = 0.0
        if not objective.is_center:
            decisive = _MOVES.decisive_share * objective.total
            self._last_rank = np.interp(decisive, objective.peak + objective.sums, objective.knots)

    def run(
        self,
        moves: int,
        deadline: Deadline,
        start: FloatArray | None = None,
        passes: float = math.inf,
    ) -> Found:
        """Seed, then try `moves` relocations, shakes and restarts, each followed by a descent.

        It stops sooner once it has gone over the points `passes` times.
        """
        if start is None:
            start = self._seed(deadline)
        if deadline.passed:
            return Found(self._descent.score(start), start)
        best = self._settle(start, deadline)
        for _ in range(moves):
            if best.cost == 0 or deadline.passed or self._descent.passes > passes:
                break
            found = self._settle(self._move(best.centers, deadline), deadline, best)
            # Ties move on: for small p, most centers can wander without changing the cost.
            if found.cost <= best.cost:
                best = found
        return best

    def polish(self, centers: FloatArray, blurs: list[float], deadline: Deadline) -> Found:
        """The bottom of the valley that `centers` lie in, to about the last of the `blurs`."""
        best = Found(self._descent.score(centers), centers)
        for blur in blurs:
            if deadline.passed:
                break
            cost, centers = self._descent.run(centers, [blur], _SETTLING.polish_steps, deadline)
            if cost < best.cost:
                best = Found(cost, centers)
        return best

    def _move(self, centers: FloatArray, deadline: Deadline) -> FloatArray:
        """The centers after a random move."""
        wide_odds = _ODDS.restart + _ODDS.scatter + _ODDS.stretch
        luck = self._rng.random() * (wide_odds + _ODDS.relocate * len(centers))
        if luck < _ODDS.restart:
            centers = self._seed(deadline)
        elif luck < _ODDS.restart + _ODDS.scatter:
            centers = self._scatter(centers)
        elif luck < wide_odds:
            centers = self._stretch(centers)
        else:
            centers = self._relocate(centers)
        while self._rng.random() < _ODDS.chained:
            centers = self._relocate(centers)
        return centers

    def _seed(self, deadline: Deadline) -> FloatArray:
        """Add centers one by one where the cost lies.

        That is k-means++ for the median, and close to farthest-first for k-center.
        """
        problem = self._problem
        distances = problem.fixed_distance
        centers = np.empty((problem.k, problem.points.shape[1]))
        for j in range(problem.k):
            if j == 0 and problem.fixed is None:
                (row,) = self._draw(1.0, 1)
            else:
                # Ranking takes most of a seeding's time.
                hinge = 0.0 if deadline.passed else self._hinge(distances)
                (row,) = self._draw(np.maximum(distances - hinge, 0), 1)
            centers[j] = problem.points[row]
            distances = np.minimum(distances, nearest_distance(problem.points, centers[j, None]))
        return centers

    def _hinge(self, distances: FloatArray) -> float:
        """The distance below which a point hardly counts."""
        return _MOVES.hinge * float(Ranking.of(distances, self._weights).at(self._last_rank))

    def _draw(self, need: FloatArray | float, count: int) -> IntArray:
        return draw_rows(self._weights * need, count, self._rng)

    def _scatter(self, centers: FloatArray) -> FloatArray:
        """Put a few centers midway between two of the points that the others leave in need."""
        problem, rng = self._problem, self._rng
        shuffled = centers[rng.permutation(len(centers))]
        kept = shuffled[rng.integers(1, _MOVES.most_scattered + 1) :]
        is_any_left = len(kept) > 0 or problem.fixed is not None
        need = problem.distances(kept) ** 2 if is_any_left else 1.0
        pairs = self._draw(need, 2 * (len(centers) - len(kept))).reshape(2, -1)
        return np.concatenate((kept, problem.points[pairs].mean(axis=0)))

    def _stretch(self, centers: FloatArray) -> FloatArray:
        """Pull a few centers towards points that others serve, which a descent never feels."""
        problem, rng = self._problem, self._rng
        centers = centers.copy()
        count = int(rng.integers(1, _MOVES.most_stretched + 1))
        for row in self._draw(problem.distances(centers) ** 2, count):
            lengths = nearest_distance(centers, problem.points[row, None])
            j = (lengths * rng.uniform(1, _MOVES.stretch_reach, len(centers))).argmin()
            centers[j] += rng.uniform(*_MOVES.stretch_pull) * (problem.points[row] - centers[j])
        return centers

    def _relocate(self, centers: FloatArray) -> FloatArray:
        """Move one center to a badly served point: mostly the best of several such swaps."""
        problem, rng = self._problem, self._rng
        distances = problem.distances(centers)
        hinge = self._hinge(distances)
        rows = self._draw(np.maximum(distances - hinge, 0), _MOVES.places_compared)
        if rng.random() < _MOVES.wild_place:
            rows[:] = rng.choice([distances.argmax(), rng.integers(len(distances))])
        places = problem.points[rows]
        if rng.random() < _MOVES.wild_center:
            place, leaving = 0, int(rng.integers(len(centers)))
        else:
            place, leaving = self._best_swap(centers, places, hinge)
        centers = centers.copy()
        centers[leaving] = places[place]
        return centers

    def _best_swap(self, centers: FloatArray, places: FloatArray, hinge: float) -> tuple[int, int]:
        """The row of the best place, and that of the center which should go there."""
        problem = self._problem
        costs = _swap_costs(
            problem.points, self._weights, problem.fixed_distance, centers, places, hinge
        )
        if len(centers) > 1:
            # A center that only moves within its own cluster would slide straight back.
            _, owners = nearest(places, centers)
            costs[np.arange(len(places)), owners] = np.inf
        return divmod(int(costs.argmin()), len(centers))

    def _settle(self, centers: FloatArray, deadline: Deadline, rival: Found | None = None) -> Found:
        """Descend, and stop early once `rival` is clearly out of reach."""
        blurs = [_SETTLING.strong_blur, _SETTLING.weak_blur]
        if self._rng.random() < _SETTLING.stay_narrow:
            blurs = [_SETTLING.weak_blur]
        cost, free = self._descent.run(centers, blurs, _SETTLING.rough_steps, deadline)
        if rival is None or cost < _SETTLING.promising * rival.cost:
            cost, free = self._descent.run(
                free, _SETTLING.close_blurs, _SETTLING.close_steps, deadline
            )
        return Found(cost, free)


@kernel
def _length(a: FloatArray, i: int, b: FloatArray, j: int) -> float:
    square = 0.0
    for axis in range(a.shape[1]):
        square += (a[i, axis] - b[j, axis]) ** 2
    return np.sqrt(square)


@kernel
def _swap_costs(
    points: FloatArray,
    weights: FloatArray,
    fixed_distance: FloatArray,
    centers: FloatArray,
    places: FloatArray,
    hinge: float,
) -> FloatArray:
    """Σ w·max(d, hinge) after each place replaces each center, all in one pass as in FastPAM."""
    costs, shared = np.zeros((len(places), len(centers))), np.zeros(len(places))
    for i in range(len(points)):
        first = second = fixed_distance[i]
        owner = 0
        for j in range(len(centers)):
            length = _length(points, i, centers, j)
            second = min(second, max(first, length))
            if length < first:
                first, owner = length, j
        for s in range(len(places)):
            length = _length(points, i, places, s)
            kept = max(min(first, length), hinge)
            shared[s] += weights[i] * kept
            costs[s, owner] += weights[i] * (max(min(second, length), hinge) - kept)
    for s in range(len(places)):
        for j in range(len(centers)):
            costs[s, j] += shared[s]
    return costs
