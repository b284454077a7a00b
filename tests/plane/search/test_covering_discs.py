"""The searches for free centers with a small largest distance."""

from itertools import product

import brute
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from osmowa import solve
from osmowa.base.deadline import NEVER
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.circles import circle_centers
from osmowa.plane.search.discs import Discs
from osmowa.plane.search.relaxing import Stage, relaxed

# Four discs of this radius cover the unit square, one on each quarter. No smaller ones do.
QUARTER_RADIUS = 2**0.5 / 4


def lattice(side):
    return np.array([*product(range(side), repeat=2)], float)


def unit_square(k):
    points = lattice(41) / 40
    return Problem(points, np.ones(len(points)), k, parse_objective("center", len(points)))


@pytest.mark.parametrize("seed", range(3))
def test_some_circle_covers_all_that_a_disc_anywhere_covers(seed):
    rng, radius = np.random.default_rng(seed), 0.2
    points = rng.random((30, 2))
    by_circles = cdist(circle_centers(points, points, radius, rng), points) <= radius
    for by_disc in cdist(rng.random((300, 2)), points) <= 0.999 * radius:
        assert by_circles[:, by_disc].all(axis=1).any()


def test_springs_pull_discs_into_the_quarters_of_a_square():
    problem, start = unit_square(4), np.array([[0.1, 0.3], [0.2, 0.9], [0.6, 0.2], [0.7, 0.6]])
    stages = [Stage(0.08, 0.03, 15), Stage(0.025, 0.02, 15)]
    centers = relaxed(problem, start, QUARTER_RADIUS, stages, NEVER)
    assert brute.distances(problem.points, centers).max() < 1.02 * QUARTER_RADIUS


def test_swaps_move_discs_that_crowd_in_one_corner():
    problem, rng = unit_square(4), np.random.default_rng(0)
    start, radius = 0.1 * rng.random((4, 2)), 1.1 * QUARTER_RADIUS
    discs = Discs(problem, CellTree(problem.points, problem.weights), start, rng)
    centers = discs.turn(radius, start[:0], np.empty(0), NEVER)
    assert brute.distances(problem.points, centers).max() < radius


@pytest.mark.parametrize("d", [2, 3, 5])
def test_turn_after_turn_shrinks_a_poor_cover_in_any_dimension(d):
    rng = np.random.default_rng(d)
    points, weights = rng.random((3000, d)), np.ones(3000)
    problem = Problem(points, weights, 8, parse_objective("center", len(points)))
    discs = Discs(problem, CellTree(points, weights), points[:8], rng)
    radius = first_radius = brute.distances(points, points[:8]).max()
    for _ in range(5):
        centers = discs.turn(radius, points[:0], np.empty(0), NEVER)
        if centers is not None:
            radius = min(radius, brute.distances(points, centers).max())
    assert radius < 0.8 * first_radius


def test_a_lattice_is_covered_by_blocks_of_three_by_three():
    solution = solve(lattice(15), 25, "center")
    assert solution.cost == pytest.approx(2**0.5, rel=1e-6)
    assert solution.gap < 0.01
