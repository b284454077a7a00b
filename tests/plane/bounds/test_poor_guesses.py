"""Hints and sampled sites only save time. With poor ones, the proof alone keeps a bound true."""

import numpy as np

from osmowa.base.deadline import NEVER
from osmowa.plane.bounds.covering import uncoverable_radius
from osmowa.plane.bounds.gains import Demand, box_gains, padded, site_gains
from osmowa.plane.bounds.lagrangian import Effort, Relaxation
from osmowa.plane.bounds.sites import Anywhere
from osmowa.plane.cells import CellTree

# One center belongs in the middle, at the distance 1 from each point.
CROSS = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
POOR_HINT = CROSS[:1]


def relaxation(rounds):
    tree = CellTree(CROSS, np.ones(4))
    square = Anywhere(padded(tree.low[None]), padded(tree.high[None]))
    effort = Effort(rounds, steps=20, tolerance=0.002)
    return Relaxation(tree, tree.summary(8), 1, square, padded(POOR_HINT), np.empty((0, 3)), effort)


def test_a_site_that_was_never_sampled_still_limits_the_bound():
    assert relaxation(1).bound(0.5, [POOR_HINT], NEVER) <= 2
    assert 1.8 <= relaxation(20).bound(0.5, [POOR_HINT], NEVER) <= 2


def test_a_radius_that_could_not_be_proved_does_not_count():
    assert 0.9 <= uncoverable_radius(relaxation(20), [POOR_HINT], 0.0, 6, NEVER) <= 1


def test_a_site_gains_from_a_cell_whose_mean_is_out_of_its_reach():
    demand = Demand.of(CellTree(CROSS, np.ones(4)).root)
    prices, site = demand.blocked(np.array([0.5])), padded(CROSS[:1])
    assert site_gains(demand, prices, 0.0, site)[0] >= 0.5
    assert box_gains(demand, prices, 0.0, site, site)[0] >= 0.5
