"""Local search for k centers on a few thousand weighted points."""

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

_ROUGH_BLURS = (0.1, 0.02)
_CLOSE_BLURS = (0.004, 0.0005)
_SITES_PER_MOVE = 6
_NEARBY_CANDIDATES = 10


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
        objective = problem.objective
        self._weights = np.ones_like(problem.weights) if objective.p == 0 else problem.weights
        # Nine tenths of the objective's weight lie on the ranks before this one.
        self._last_rank = np.interp(
            0.9 * objective.total, objective.peak + objective.sums, objective.knots
        ) * (objective.p != 0)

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
        best = self._settle(self._seed(deadline) if start is None else start, deadline)
        for _ in range(moves):
            if best.cost == 0 or deadline.passed or self._descent.passes > passes:
                break
            luck = self._rng.random() * (1 + len(best.centers) / 3)
            if luck < 0.2:
                centers = self._seed(deadline)
            elif luck < 0.7:
                centers = self._scatter(best.centers)
            else:
                centers = (self._stretch if luck < 1 else self._relocate)(best.centers)
            while self._rng.random() < 0.25:
                centers = self._relocate(centers)
            found = self._settle(centers, deadline, best)
            # Ties move on: for small p, most centers can wander without changing the cost.
            if found.cost <= best.cost:
                best = found
        return best

    def polish(self, centers: FloatArray, blurs: list[float], deadline: Deadline) -> Found:
        """The bottom of the valley that `centers` lie in, to about the last of the `blurs`."""
        if self._problem.candidates is not None:
            return self._exchange(centers, np.arange(len(centers)), deadline)
        best = Found(self._descent.score(self._problem.distances(centers)), centers)
        for blur in blurs:
            if deadline.passed:
                break
            cost, centers = self._descent.run(centers, [blur], 100, deadline)
            if cost < best.cost:
                best = Found(cost, centers)
        return best

    def _seed(self, deadline: Deadline) -> FloatArray:
        """Add centers one by one where the cost lies: k-means++ for the median, and close to
        farthest-first for k-center."""
        problem = self._problem
        distances = problem.fixed_distance
        centers = np.empty((problem.k, problem.points.shape[1]))
        for j in range(problem.k):
            if np.isfinite(distances[0]):
                # Ranking takes most of a seeding's time.
                hinge = 0.0 if deadline.passed else self._hinge(distances)
                row = self._draw(np.maximum(distances - hinge, 0), 1)[0]
            else:
                row = self._draw(1.0, 1)[0]
            centers[j] = problem.points[row]
            distances = np.minimum(distances, nearest_distance(problem.points, centers[j, None]))
        return self._snap(centers)

    def _hinge(self, distances: FloatArray) -> float:
        """The distance below which a point hardly counts."""
        return 0.7 * float(Ranking.of(distances, self._weights).at(self._last_rank))

    def _draw(self, need: FloatArray | float, count: int) -> IntArray:
        return draw_rows(self._weights * need, count, self._rng)

    def _scatter(self, centers: FloatArray) -> FloatArray:
        """Put a few centers midway between two of the points that the others leave in need."""
        problem, rng = self._problem, self._rng
        kept = centers[rng.permutation(len(centers))[rng.integers(1, 5) :]]
        need = problem.distances(kept) if len(kept) or problem.fixed is not None else 1.0
        pairs = self._draw(np.square(need), 2 * (len(centers) - len(kept))).reshape(2, -1)
        return np.concatenate((kept, problem.points[pairs].mean(axis=0)))

    def _stretch(self, centers: FloatArray) -> FloatArray:
        """Pull a few centers part of the way to points that others serve, since a descent never
        feels those."""
        problem, rng, centers = self._problem, self._rng, centers.copy()
        for row in self._draw(problem.distances(centers) ** 2, int(rng.integers(1, 4))):
            lengths = nearest_distance(centers, problem.points[row, None])
            j = (lengths * rng.uniform(1, 3, len(centers))).argmin()
            centers[j] += rng.uniform(0.2, 0.7) * (problem.points[row] - centers[j])
        return centers

    def _relocate(self, centers: FloatArray) -> FloatArray:
        """Move one center to a badly served point: mostly the best of several such swaps."""
        problem, rng = self._problem, self._rng
        distances = problem.distances(centers)
        hinge = self._hinge(distances)
        rows = self._draw(np.maximum(distances - hinge, 0), _SITES_PER_MOVE)
        if rng.random() < 0.2:
            rows[:] = rng.choice([distances.argmax(), rng.integers(len(distances))])
        sites = problem.points[rows]
        if problem.candidates is not None:
            sites = problem.candidates[nearest(sites, problem.candidates)[1]]
            sites[0] = rng.choice(problem.candidates)
        if rng.random() < 0.3:
            site, leaving = 0, int(rng.integers(len(centers)))
        else:
            costs = _swap_costs(
                problem.points, self._weights, problem.fixed_distance, centers, sites, hinge
            )
            if len(centers) > 1 and problem.candidates is None:
                # A center that only moves within its own cluster would slide straight back.
                costs[np.arange(len(sites)), nearest(sites, centers)[1]] = np.inf
            site, leaving = divmod(int(costs.argmin()), len(centers))
        centers = centers.copy()
        centers[leaving] = sites[site]
        return centers

    def _settle(self, centers: FloatArray, deadline: Deadline, rival: Found | None = None) -> Found:
        """Descend, and stop early once `rival` is clearly out of reach."""
        # Strong blur finds wide valleys, and weak blur stays in narrow ones.
        blurs = _ROUGH_BLURS[int(self._rng.random() < 0.3) :]
        cost, free = self._descent.run(centers, blurs, 20, deadline)
        if self._problem.candidates is None:
            if rival is None or cost < 1.02 * rival.cost:
                cost, free = self._descent.run(free, _CLOSE_BLURS, 30, deadline)
            return Found(cost, free)
        if deadline.passed:
            return self._exchange(self._snap(free), np.empty(0, np.int64), deadline)
        centers = min(
            self._snap(centers),
            self._snap(free),
            key=lambda option: self._descent.score(self._problem.distances(option)),
        )
        changed = (
            np.ones(len(centers)) if rival is None else nearest_distance(centers, rival.centers)
        )
        return self._exchange(centers, np.flatnonzero(changed), deadline)

    def _snap(self, centers: FloatArray) -> FloatArray:
        """Each center's nearest candidate that no earlier center has taken."""
        candidates = self._problem.candidates
        if candidates is None:
            return centers
        rows = nearest(centers, candidates)[1]
        for j in range(1, len(rows)):
            if rows[j] in rows[:j]:
                distances = nearest_distance(candidates, centers[j, None])
                distances[rows[:j]] = np.inf
                rows[j] = distances.argmin()
        return candidates[rows]

    def _exchange(self, centers: FloatArray, movable: IntArray, deadline: Deadline) -> Found:
        """Step the movable centers to nearby candidates for as long as that pays."""
        problem, centers = self._problem, centers.copy()
        assert problem.candidates is not None
        cost = self._descent.score(problem.distances(centers))
        queue = list(movable)
        while queue and not deadline.passed:
            j = queue.pop()
            others = np.delete(centers, j, axis=0)
            served = problem.distances(others)
            away = nearest_distance(problem.candidates, centers[j, None])
            count = min(_NEARBY_CANDIDATES, len(away) - 1)
            for site in problem.candidates[np.sort(np.argpartition(away, count)[: count + 1])]:
                distances = np.minimum(served, nearest_distance(problem.points, site[None]))
                trial = self._descent.score(distances)
                if trial < cost * (1 - 1e-12) and not (others == site).all(axis=1).any():
                    cost, centers[j] = trial, site
                    queue = [*(other for other in queue if other != j), j]
        return Found(cost, centers)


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
    sites: FloatArray,
    hinge: float,
) -> FloatArray:
    """Σ w·max(d, hinge) after each site replaces each center, all in one pass as in FastPAM."""
    costs, shared = np.zeros((len(sites), len(centers))), np.zeros(len(sites))
    for i in range(len(points)):
        first = second = fixed_distance[i]
        owner = 0
        for j in range(len(centers)):
            length = _length(points, i, centers, j)
            second = min(second, max(first, length))
            if length < first:
                first, owner = length, j
        for s in range(len(sites)):
            length = _length(points, i, sites, s)
            kept = max(min(first, length), hinge)
            shared[s] += weights[i] * kept
            costs[s, owner] += weights[i] * (max(min(second, length), hinge) - kept)
    for s in range(len(sites)):
        for j in range(len(centers)):
            costs[s, j] += shared[s]
    return costs
