"""Hints and sampled sites only save time. With poor ones, the proof alone keeps a bound true."""

import numpy as np

from osmowa.base.deadline import NEVER
from osmowa.matrix.bounds.pricing import Round
from osmowa.matrix.bounds.uncoverable import BisectionEffort, track_radius
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.objectives.ordered import Objective
from osmowa.plane.bounds.gains import Demand, box_gains, padded, site_gains
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.bounds.relaxation import Relaxation
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem

# One center belongs in the middle, at the distance 1 from each point.
CROSS = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
POOR_HINT = CROSS[:1]

DETAIL = Detail(8, 8, 8)
ROUNDS = [Round.at_pace(pace, 60) for pace in np.geomspace(0.2, 0.02, 12)]


def ground():
    return Ground(Problem(CROSS, np.ones(4), 1, Objective.centrum(4)), CellTree(CROSS, np.ones(4)))


def test_a_site_that_was_never_sampled_still_limits_the_bound():
    relaxation = Relaxation(ground(), [POOR_HINT], DETAIL)
    assert relaxation.bound(0.5, ROUNDS[:1], NEVER) <= 2
    assert 1.8 <= relaxation.bound(0.5, ROUNDS, NEVER) <= 2


def test_a_radius_that_could_not_be_proved_does_not_count():
    relaxation = Relaxation(ground(), [POOR_HINT], DETAIL)
    assert 0.9 <= relaxation.least_radius(BisectionEffort(), NEVER) <= 1
    board = Scoreboard(lambda _: 2.0, POOR_HINT, Target())
    pricing = ground().pricing(Charge.covering(0.7), POOR_HINT, DETAIL)
    track_radius(pricing, 0.7, board, ROUNDS, NEVER)
    assert 0.7 <= board.bound <= 1


def test_a_site_gains_from_a_cell_whose_mean_is_out_of_its_reach():
    demand = Demand.of(CellTree(CROSS, np.ones(4)).root, 0.0)
    prices, site = demand.blocked(np.array([0.5])), padded(CROSS[:1])
    assert site_gains(demand, prices, site)[0] >= 0.5
    assert box_gains(demand, prices, site, site)[0] >= 0.5


def test_prices_above_what_fixed_centers_charge_prove_nothing():
    """Three points have a center on them already, so one more leaves no cost."""
    problem = Problem(CROSS, np.ones(4), 1, Objective.centrum(4), CROSS[1:])
    charge = Charge(np.zeros(1), np.ones(1))
    market = Ground(problem, CellTree(CROSS, np.ones(4))).pricing(charge, CROSS[:1], DETAIL).market
    assert market.prove(np.ones(4), 0.0, 1, 0.01, NEVER).floor <= 0
