"""Search for free centers with a small largest distance, among very many points.

A search for covers is too coarse here: its few sites and points miss how discs fit together. So
swaps lower a charge that rises ever more steeply towards the radius, springs then fit the discs,
and the points that stay out of reach count for more in the next turn.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.charges import Layers
from osmowa.matrix.search.neighbourhood import Guide, Neighbourhood
from osmowa.plane.bounds.witnesses import witnesses
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.matrix import selection_of
from osmowa.plane.problem import Problem
from osmowa.plane.search.relaxing import Stage, relaxed


@dataclass(frozen=True)
class _Tuning:
    """More points, sites and sweeps find smaller radii, in more time."""

    # For each center: the points that swaps heed, the cells whose outermost points they heed too,
    # and the points that springs heed. Beyond so many centers, there are no more points.
    swap_points: int = 50
    outlying_cells: int = 3
    spring_points: int = 400
    most_centers: int = 200
    # Each turn aims this share below the best radius.
    aim: float = 0.04
    # The charge bends at these multiples of that aim, by these slopes.
    bends: tuple[float, ...] = (1.12, 1.05, 0.98, 0.88)
    slopes: tuple[float, ...] = (300, 30, 4, 1)
    # Each center offers sites at these shares of the radius from it, and so many lie anywhere.
    scatter: tuple[float, ...] = (0.04, 0.06, 0.08, 0.08, 0.11, 0.11, 0.15, 0.15, 0.19, 0.23)
    random_sites: int = 6
    sweeps: float = 300
    # A point's weight is raised to this power in each turn, so that it fades. From as far before
    # the aim as the best radius is beyond it, it grows: up to e to this power at that radius.
    memory: float = 0.85
    most_strain: float = 1.5
    # The last springs heed so many more points for each center, from cells that may pass this share
    # of the radius.
    finer_points: int = 100
    nearly_out: float = 0.97


_TUNING = _Tuning()
_ROUGH = [Stage(0.08, 0.03, 15), Stage(0.05, 0.03, 15), Stage(0.025, 0.02, 15)]
_FINE = [Stage(0.025, 0.02, 15), Stage(0.012, 0.02, 15)]
# The last springs aim this share below the radius that they start from.
_LAST_AIM = 0.015


class Discs:
    """One chain of this search, which keeps its centers and its weights between turns."""

    def __init__(
        self, problem: Problem, tree: CellTree, centers: FloatArray, rng: np.random.Generator
    ) -> None:
        self._problem, self._tree, self._centers, self._rng = problem, tree, centers, rng
        self._scale = scale = min(problem.k, _TUNING.most_centers)
        outlying = witnesses(tree, _TUNING.outlying_cells * scale)
        spread = tree.members(tree.even_cut(_TUNING.swap_points * scale))
        self._points = tree.points[tree.in_order(np.union1d(outlying, spread))]
        self._weights = np.ones(len(self._points))
        self._net = tree.even_cut(_TUNING.spring_points * scale)
        self._net_points = np.concatenate((self._points, tree.points[tree.members(self._net)]))

    def turn(
        self, radius: float, sites: FloatArray, shares: FloatArray, deadline: Deadline
    ) -> FloatArray | None:
        """Centers that may beat `radius`, found with the help of `sites` that prices have named."""
        problem, aim = self._problem, radius * (1 - _TUNING.aim)
        centers = self._swapped(aim, sites, shares, deadline)
        net = problem.on(self._net_points, np.ones(len(self._net_points)))
        self._centers = relaxed(net, centers, aim, _ROUGH, deadline)
        lengths = nearest_distance(self._points, problem.with_fixed(self._centers))
        strains = _TUNING.most_strain * np.clip(((lengths - aim) / (radius - aim) + 1) / 2, 0, 1)
        self._weights = self._weights**_TUNING.memory * np.exp(strains)
        if net.cost(self._centers) >= radius * problem.objective.total:
            return None
        return self._fitted(self._centers, deadline)

    def _fitted(self, centers: FloatArray, deadline: Deadline) -> FloatArray:
        """The centers after springs that heed the real points wherever those are nearly out."""
        problem, tree, cells = self._problem, self._tree, self._net
        for _ in range(2):
            everywhere = problem.with_fixed(centers)
            radius = nearest_distance(self._net_points, everywhere).max()
            more = _TUNING.finer_points * self._scale
            cells = cut_beyond(tree, cells, more, everywhere, _TUNING.nearly_out * radius, deadline)
            points = np.concatenate((self._points, tree.points[tree.members(cells)]))
            summary = problem.on(points, np.ones(len(points)))
            aim = (1 - _LAST_AIM) * summary.distances(centers).max()
            centers = relaxed(summary, centers, aim, _FINE, deadline)
        return centers

    def _swapped(
        self, aim: float, sites: FloatArray, shares: FloatArray, deadline: Deadline
    ) -> FloatArray:
        centers, rng, k = self._centers, self._rng, self._problem.k
        if deadline.passed:
            return centers
        nearby = [centers + aim * each * rng.normal(size=centers.shape) for each in _TUNING.scatter]
        anywhere = rng.choice(self._points, _TUNING.random_sites * k)
        places = np.concatenate((centers, sites, *nearby, anywhere))
        all_shares = np.zeros(len(places))
        all_shares[k : k + len(sites)] = shares
        selection = selection_of(self._problem.on(self._points, self._weights), places)
        ones = np.ones(len(_TUNING.slopes))
        steep = Layers(ps=ones, slopes=np.array(_TUNING.slopes, float), rates=ones)
        guide, bends = Guide(selection.allowed, all_shares), aim * np.array(_TUNING.bends)
        area = Neighbourhood(selection, steep, bends, np.arange(k), guide)
        return places[area.searched(_TUNING.sweeps, False, rng, deadline)]


def cut_beyond(
    tree: CellTree, cells: Cells, more: int, centers: FloatArray, radius: float, deadline: Deadline
) -> Cells:
    """Add up to `more` cells where points may lie beyond `radius` of the centers."""

    def priority(cells: Cells) -> FloatArray:
        overreach = nearest_distance(cells.means, centers) + cells.radii - radius
        return np.clip(overreach, 0, cells.radii)

    return tree.refine(cells, len(cells) + more, priority, deadline)
