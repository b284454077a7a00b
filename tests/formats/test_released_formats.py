"""Files that a release wrote open in every later one. They are never regenerated."""

import pickle
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from brute import coordinates

from osmowa import Coreset, OrderedKMedian, Solution, certify, ordered_cost, read_points
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import read_config

V1 = Path(__file__).with_name("v1")
# The points behind the pickles.
TWO_BLOCKS = np.array(
    [(x + i, y + j) for x, y in ((0, 0), (100, 40)) for i in range(5) for j in range(5)], float
)


def unpickled(name):
    return pickle.loads((V1 / f"{name}.pickle").read_bytes())


def test_points_of_version_1_open_whole():
    points = read_points(V1 / "points.parquet")
    assert points.osm_type.tolist() == ["node", "node", "node", "way", "relation"]
    assert points.osm_id.tolist() == [1, 2, 3, 1, 1]
    assert coordinates(points)[:, 0] == pytest.approx([10, 10.002, 10.002, 10.001, 10], abs=1e-9)


def test_a_coreset_of_version_1_opens_with_its_weights():
    coreset = read_points(V1 / "coreset.parquet")
    assert coreset["weight"].sum() == 5
    assert coreset["weight"] @ coordinates(coreset)[:, 0] == pytest.approx(50.005, abs=1e-8)


def test_a_config_of_version_1_is_valid():
    config = validate(read_config(V1 / "config.yaml"))
    assert (config.eps, config.regions[0].k, config.regions[1].weight) == (0.1, 4, "people")


def test_a_pickled_solution_of_version_1_has_every_field():
    solution = unpickled("solution")
    assert isinstance(solution, Solution)
    assert solution.cost == pytest.approx(ordered_cost(TWO_BLOCKS, solution.centers, "median"))
    assert solution.gap == pytest.approx(0.0019132, abs=1e-7)
    assert repr(solution).endswith("p=None, chosen=None)")
    assert asdict(solution)["labels"].tolist() == [0] * 25 + [1] * 25
    assert replace(solution, lower_bound=0.0).gap == 1
    assert pickle.loads(pickle.dumps(solution)).chosen is None
    assert Solution(solution.centers, 4.0, 3.0, solution.labels).gap == 0.25


def test_a_pickled_coreset_of_version_1_can_be_certified():
    coreset = unpickled("coreset")
    assert isinstance(coreset, Coreset)
    assert "certified_eps=0.8866" in repr(coreset)
    assert len(replace(coreset, certified_eps=None)) == 4
    near_best = [[2, 2], [102, 42]]
    small = ordered_cost(coreset.points, near_best, "median", weights=coreset.weights)
    error = 1 - small / ordered_cost(TWO_BLOCKS, near_best, "median")
    assert 0 < error <= certify(TWO_BLOCKS, coreset, 2) < 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_pickled_estimator_of_version_1_predicts_and_fits_again():
    model = unpickled("estimator")
    assert isinstance(model, OrderedKMedian)
    assert repr(model) == "OrderedKMedian(n_clusters=2, objective='center')"
    assert model.predict([[90, 30], [9, 9]]).tolist() == [1, 0]
    assert model.score(TWO_BLOCKS) == pytest.approx(-model.cost_) == -(8**0.5)
    assert model.fit(TWO_BLOCKS[:2]).cost_ == 0
