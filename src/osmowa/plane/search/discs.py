"""Search for free centers with a small largest distance, among very many points.

A search for covers is too coarse here: its few sites and points miss how discs fit together. So
swaps lower a charge that rises ever more steeply towards the radius, springs then fit the discs,
and the points that stay out of reach count for more in the next turn. Swaps heed only some points,
and soon find the holes between them, so each turn adds the worst points that they missed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.charges import Layers
from osmowa.matrix.search.neighbourhood import Guide, Neighbourhood
from osmowa.plane.bounds.squares import first_in_squares
from osmowa.plane.bounds.witnesses import witnesses
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.matrix import selection_of
from osmowa.plane.problem import Problem
from osmowa.plane.search.relaxing import Stage, relaxed


class _Turn(NamedTuple):
    """A turn aims this share below the best radius, and swaps for so many sweeps."""

    aim: float
    sweeps: float


@dataclass(frozen=True)
class _Tuning:
    """More points and sites find smaller radii, in more time."""

    # For each center: the points that swaps heed, the cells whose outermost points they heed too,
    # and the points that springs heed. Beyond so many centers, there are no more points.
    swap_points: int = 30
    outlying_cells: int = 3
    spring_points: int = 400
    most_centers: int = 200
    # The charge bends at these multiples of the aim, by these slopes.
    bends: tuple[float, ...] = (1.12, 1.05, 0.98, 0.88)
    slopes: tuple[float, ...] = (300, 30, 4, 1)
    # Each center offers sites at these shares of the radius from it, and so many lie anywhere.
    scatter: tuple[float, ...] = (0.04, 0.06, 0.08, 0.08, 0.11, 0.11, 0.15, 0.15, 0.19, 0.23)
    random_sites: int = 6
    # A point's weight is raised to this power in each turn, so that it fades. From as far before
    # the aim as the best radius is beyond it, it grows: up to e to this power at that radius.
    memory: float = 0.97
    most_strain: float = 0.7
    # In each square this share of the aim wide, the worst missed point joins, with this weight.
    missed_spacing: float = 0.7
    missed_weight: float = 2.0
    # The points that springs heed understate the radius. Centers get the last springs only if they
    # reach those within this share of the best radius.
    promising: float = 0.992
    # The last springs heed so many more points for each center, from cells that may pass this share
    # of the radius.
    finer_points: int = 100
    nearly_out: float = 0.97


_TUNING = _Tuning()
# A chain's first turns are bold enough to find another layout. Many quick ones then fit it.
_BOLD_TURNS = 3
_BOLD, _QUICK = _Turn(aim=0.04, sweeps=300), _Turn(aim=0.02, sweeps=60)
_ROUGH = [Stage(0.08, 0.03, 15), Stage(0.05, 0.03, 15), Stage(0.025, 0.02, 15)]
_FINE = [Stage(0.025, 0.02, 15), Stage(0.012, 0.02, 15)]
# The last springs aim this share below the radius that they start from.
_LAST_AIM = 0.015
# Missed points are thinned out by so many of their coordinates.
_GRID_DIMENSIONS = 3


class Discs:
    """One chain of this search, which keeps its centers and its weights between turns."""

    def __init__(
        self, problem: Problem, tree: CellTree, centers: FloatArray, rng: np.random.Generator
    ) -> None:
        self._problem, self._tree, self._centers, self._rng = problem, tree, centers, rng
        self._turns_taken = 0
        self._scale = scale = min(problem.k, _TUNING.most_centers)
        outlying = witnesses(tree, _TUNING.outlying_cells * scale)
        spread = tree.members(tree.even_cut(_TUNING.swap_points * scale))
        self._points = tree.points[tree.in_order(np.union1d(outlying, spread))]
        self._weights = np.ones(len(self._points))
        self._net = tree.even_cut(_TUNING.spring_points * scale)
        self._net_points = np.concatenate((self._points, tree.points[tree.members(self._net)]))
        self._is_heeded = np.arange(len(self._net_points)) < len(self._points)

    def turn(
        self, radius: float, sites: FloatArray, shares: FloatArray, deadline: Deadline
    ) -> FloatArray | None:
        """Centers that may beat `radius`, found with the help of `sites` that prices have named."""
        turn = _BOLD if self._turns_taken < _BOLD_TURNS else _QUICK
        self._turns_taken += 1
        problem, aim = self._problem, radius * (1 - turn.aim)
        centers = self._swapped(aim, turn.sweeps, sites, shares, deadline)
        net = problem.on(self._net_points, np.ones(len(self._net_points)))
        self._centers = relaxed(net, centers, aim, _ROUGH, deadline)
        lengths = nearest_distance(self._points, problem.with_fixed(self._centers))
        strains = _TUNING.most_strain * np.clip(((lengths - aim) / (radius - aim) + 1) / 2, 0, 1)
        self._weights = self._weights**_TUNING.memory * np.exp(strains)
        swapped_lengths, fitted_lengths = net.distances(centers), net.distances(self._centers)
        self._heed_missed(swapped_lengths, aim)
        self._heed_missed(fitted_lengths, aim)
        if fitted_lengths.max() >= _TUNING.promising * radius:
            return None
        return self._fitted(self._centers, deadline)

    def _heed_missed(self, lengths: FloatArray, aim: float) -> None:
        """Let the swaps heed the worst of the net's points whose `lengths` pass the aim."""
        missed = np.flatnonzero((lengths > aim) & ~self._is_heeded)
        missed = missed[np.argsort(-lengths[missed], kind="stable")]
        offsets = (self._net_points[missed] - self._tree.low)[:, :_GRID_DIMENSIONS]
        worst = missed[first_in_squares(offsets / (_TUNING.missed_spacing * aim))]
        self._is_heeded[worst] = True
        self._points = np.concatenate((self._points, self._net_points[worst]))
        self._weights = np.concatenate((self._weights, np.full(len(worst), _TUNING.missed_weight)))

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
        self, aim: float, sweeps: float, sites: FloatArray, shares: FloatArray, deadline: Deadline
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
        return places[area.searched(sweeps, False, rng, deadline)]


def cut_beyond(
    tree: CellTree, cells: Cells, more: int, centers: FloatArray, radius: float, deadline: Deadline
) -> Cells:
    """Add up to `more` cells where points may lie beyond `radius` of the centers."""

    def priority(cells: Cells) -> FloatArray:
        overreach = nearest_distance(cells.means, centers) + cells.radii - radius
        return np.clip(overreach, 0, cells.radii)

    return tree.refine(cells, len(cells) + more, priority, deadline)
