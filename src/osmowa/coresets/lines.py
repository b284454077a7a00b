"""The paper's coresets: project on lines, cut the lines into intervals, and keep their means."""

import math
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER
from osmowa.base.errors import OsmowaError
from osmowa.base.threads import map_threads
from osmowa.coresets.coreset import Coreset, exact_coreset, group_means
from osmowa.coresets.intervals import Rule, cut_lines, far_limits, mark_cuts, mark_far
from osmowa.coresets.projection import Projection, project_on_net, project_on_sector_edges
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.binning import ranked_for
from osmowa.plane.cells import CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem
from osmowa.plane.search.exact_line import solve_line
from osmowa.plane.search.pool import center_pool, spanning_ps


@dataclass(frozen=True)
class _Constants:
    """Near intervals are ε·APX/(`near`·p) long; far ones have δ up to ε·APX_l/(`far`·k)."""

    near: float
    far: float
    isolate_cuts: bool = False


# Projection moves a point by at most ε/2 of its distance, which leaves ε/2 for the intervals.
_PROVED = _Constants(near=2, far=2)
_PUBLISHED = _Constants(near=5, far=15, isolate_cuts=True)


@dataclass(frozen=True)
class _StartCenters:
    """The search for the centers that the lines pass through."""

    # The size of the summary that is searched. A finer one gives better centers, in more time.
    cells: int = 500
    cells_for_a_center: int = 20
    # The simultaneous coreset searches for so many values of p.
    searched_ps: int = 8
    # A center set serves each p for which it is within this factor of the best. A larger factor
    # needs fewer sets and so fewer lines, but makes longer intervals.
    reuse: float = 1.1


_START = _StartCenters()


class Starts:
    """The center sets that lines may pass through. They are searched once for any number of ε.

    The theorems need centers within a constant of the optimum. Random samples miss small, far
    clusters by any factor, so these come from a local search on a summary.

    Attributes:
        sets: They are good for the `searched` values of p. There are none for k points or fewer.
    """

    def __init__(self, tree: CellTree, k: int, searched: FloatArray, seed: int) -> None:
        self.tree, self.k = tree, k
        cells = tree.summary(_START.cells + _START.cells_for_a_center * k)
        self._summary = Problem(cells.means, cells.weights, k, Objective.centrum(searched[-1]))
        self.sets = center_pool(self._summary, searched, seed, NEVER) if len(cells) > k else []

    @classmethod
    def for_all_p(cls, tree: CellTree, k: int, seed: int) -> "Starts":
        return cls(tree, k, spanning_ps(tree.weights, _START.searched_ps), seed)

    def costs(self, ps: FloatArray) -> FloatArray:
        """cost_p on the summary, with a row for each set and a column for each of `ps`."""
        summary = self._summary
        rankings = (Ranking.of(summary.distances(each), summary.weights) for each in self.sets)
        return np.array([ranking.top(ps) for ranking in rankings])


def centrum_coreset(starts: Starts, eps: float, p: float) -> Coreset:
    """The coreset for one p: Theorem 4.4, or section 3 when k = d = 1."""
    tree = starts.tree
    if starts.k == tree.points.shape[1] == 1:
        return _single_center_coreset(tree.points, tree.weights, eps, p)
    return _lines_coreset(starts, eps, np.array([p]))


def simultaneous_coreset(starts: Starts, eps: float) -> Coreset:
    """The coreset for every p, and so for every ordered objective: Theorem 4.6."""
    lightest, n = starts.tree.weights.min(), starts.tree.weights.sum()
    steps = (1 + eps) ** np.arange(math.ceil(math.log(n / lightest, 1 + eps)))
    return _lines_coreset(starts, eps, np.unique(np.append(np.floor(steps) * lightest, n)))


def published_coreset(
    points: FloatArray, weights: FloatArray, centers: FloatArray, eps: float, p: float
) -> Coreset:
    """The variant behind the printed tables, on the heuristic's centers. It has no guarantee."""
    if points.shape[1] != 2:
        raise OsmowaError(
            f"The method 'published' needs points in the plane, not in {points.shape[1]} "
            "dimensions. Use 'lines' or 'certified'."
        )
    projection = project_on_sector_edges(points, weights, centers, eps)
    return _cut(projection, [(centers, np.array([p]))], eps, _PUBLISHED)


def _lines_coreset(starts: Starts, eps: float, ps: FloatArray) -> Coreset:
    """Share one set of lines among `ps`."""
    tree, pool = starts.tree, starts.sets
    if not pool:
        return replace(exact_coreset(tree.points, tree.weights), certified_eps=None)
    costs = starts.costs(ps)
    is_good = costs <= _START.reuse * costs.min(axis=0)
    # Take the center set that is good for most of the remaining p, until none remains.
    is_left = np.ones(len(ps), bool)
    uses = []
    while is_left.any():
        best = int(np.count_nonzero(is_good & is_left, axis=1).argmax())
        uses.append((pool[best], ps[is_good[best] & is_left]))
        is_left &= ~is_good[best]
    centers = np.unique(np.concatenate([centers for centers, _ in uses]), axis=0)
    return _cut(project_on_net(tree.points, tree.weights, centers, eps), uses, eps, _PROVED)


def _cut(
    projection: Projection,
    uses: list[tuple[FloatArray, FloatArray]],
    eps: float,
    constants: _Constants,
) -> Coreset:
    """Intersect the intervals of every p, each made with the center set that serves it."""
    positions, weights, starts = projection.positions, projection.weights, projection.starts
    points, cuts = projection.points(), np.zeros(len(positions), bool)

    def cut_for(use: tuple[FloatArray, FloatArray]) -> None:
        centers, ps = use
        distances = nearest_distance(points, centers)
        ranking = ranked_for(distances, weights, ps)
        max_lengths = eps * ranking.top(ps) / (constants.near * ps)
        share = eps / (constants.far * len(centers))
        rule = Rule(*far_limits(ranking, ps), max_lengths, share, constants.isolate_cuts)
        cut_lines(positions, weights, distances, starts, rule, cuts)

    map_threads(cut_for, uses)
    return projection.coreset(cuts)


def _single_center_coreset(
    points: FloatArray, weights: FloatArray, eps: float, p: float
) -> Coreset:
    """Section 3, with its constants: δ up to 2ε·OPT/21 in L and R, length ε·OPT/(3p) in Q."""
    order = np.argsort(points[:, 0], kind="stable")
    x, sorted_weights = points[order, 0], weights[order]
    (center,), _ = solve_line(x, sorted_weights, 1, p)
    distances, is_far = np.abs(x - center), np.empty(len(x), bool)
    (threshold,), (ties,) = far_limits(Ranking.of(distances, sorted_weights), np.array([p]))
    optimum, _ = mark_far(distances, sorted_weights, threshold, ties, is_far)
    max_error = 2 * eps * optimum / 21
    max_length = eps * optimum / (3 * p)
    labels, is_right = np.empty(len(x), np.int64), is_far & (x > center)
    # L and Q are cut from left to right, and R from right to left.
    count = 0
    for rows, sign in ((np.flatnonzero(~is_right), 1), (np.flatnonzero(is_right)[::-1], -1)):
        cuts = np.zeros(len(rows), bool)
        along = sign * x[rows]
        mark_cuts(along, sorted_weights[rows], is_far[rows], max_error, max_length, False, cuts)
        labels[order[rows]] = count + np.cumsum(cuts) - 1
        count += int(np.count_nonzero(cuts))
    return group_means(points, weights, labels)
