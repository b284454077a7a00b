import numpy as np
import pytest
from matrices import Case

from osmowa.matrix.charges import Layers, coarsened
from osmowa.objectives.ranking import Ranking


def rankings(seed):
    case = Case.seeded(seed)
    served = case.served(case.subsets[::15])
    return case, [(each, Ranking.of(each, case.weights)) for each in served if each.max() < np.inf]


@pytest.mark.parametrize("seed", range(21))
def test_thresholds_and_charges_add_up_to_the_cost(seed):
    case, ranked = rankings(seed)
    objective = case.selection().objective
    layers = Layers.of(objective, case.weights)
    for served, ranking in ranked:
        own, cost = layers.thresholds(ranking), ranking.cost(objective)
        total = layers.rates @ own + case.weights @ layers.charge(own).of(served)
        assert total == pytest.approx(cost, rel=1e-4 if objective.alpha else 1e-9)
        assert total <= cost * (1 + 1e-9)
        assert (own <= layers.highest_thresholds(cost * (1 + 1e-9))).all()


@pytest.mark.parametrize("seed", [5, 6, 12, 13, 19, 20])
@pytest.mark.parametrize("knots", [1, 2, 4])
def test_fewer_knots_never_cost_more(seed, knots):
    case, ranked = rankings(seed)
    objective = case.selection().objective
    rough = coarsened(objective, Ranking.of(np.arange(18.0), case.weights), knots, loss=0)
    assert len(rough.knots) <= knots + 1
    assert all(each.cost(rough) <= each.cost(objective) * (1 + 1e-12) for _, each in ranked)
