"""The certificate's own arithmetic, against a lower bound that is given."""

import brute
import numpy as np
import pytest
from instances import towns

from osmowa import Coreset, build_coreset, ordered_cost, solve
from osmowa.coresets.certificate import proven_error
from osmowa.coresets.certified import certified_coreset
from osmowa.objectives.ranking import Ranking
from osmowa.plane.cells import CellTree


def largest_ratio(points, weights, coreset, bound):
    moves = np.linalg.norm(points - coreset.points[coreset.labels], axis=1)
    ps = np.cumsum(weights[np.argsort(-moves)])
    floors = brute.top(bound.values, np.diff(bound.ranks, prepend=0), ps)
    return (brute.top(moves, weights, ps) / floors).max()


@pytest.mark.parametrize(
    ("lengths", "ranks"),
    [([9, 9], [1, 50]), ([90, 1], [1, 50]), ([30, 9, 8], [1, 20, 50])],
    ids=str,
)
@pytest.mark.parametrize("skew", [1, 1.2, 0.7])
def test_the_error_is_the_largest_ratio_at_any_p_with_the_weights_mismatch(lengths, ranks, skew):
    """The ratio peaks at the least p, at the greatest, and in between."""
    rng = np.random.default_rng(0)
    points, weights, labels = rng.normal(size=(40, 2)), rng.uniform(0.1, 2, 40), np.arange(40) % 2
    coreset = Coreset(np.eye(2), np.bincount(labels, weights) * (1, skew), labels)
    bound = Ranking(np.array(lengths, float), np.array(ranks, float))
    expected = (1 + largest_ratio(points, weights, coreset, bound)) * (1 + abs(skew - 1)) - 1
    assert expected + 1e-14 < proven_error(points, weights, coreset, bound) < expected + 1e-9


@pytest.mark.parametrize("eps", [0.05, 0.4])
def test_a_certified_coreset_reports_what_its_real_points_moved(eps):
    points, weights = towns(1500), np.random.default_rng(0).uniform(0.1, 9, 1500)
    bound = Ranking(np.array([9000.0, 4000]), np.array([100, weights.sum()]))
    coreset = certified_coreset(CellTree(points, weights), bound, eps)
    ratio = largest_ratio(points, weights, coreset, bound)
    assert 0 < ratio < coreset.certified_eps <= min(eps, ratio + 1e-9)


@pytest.mark.parametrize(
    ("count", "weight", "share", "p"),
    [
        (625, 2.4, 0.001, 2),
        (15_000, 0.1, 0.001, 2),
        (5000, 0.3, 0.003, 5),
        (2500, 0.7, 0.002, 4),
        (250, 1.1, 0.02, 6),
        (3750, 1 / 3, 0.002, 3),
    ],
)
@pytest.mark.parametrize("is_even", [True, False], ids=["even", "uneven"])
def test_fractional_weights_with_a_round_total_break_no_proof(count, weight, share, p, is_even):
    """Each share of the total lands on a half."""
    rng = np.random.default_rng(count)
    points, weights = towns(count, seed=count), np.full(count, weight)
    if not is_even:
        weights = count * weight * rng.dirichlet(np.full(count, 3.0))
    objective, candidates = f"centrum:{share}n", rng.choice(points, 12, replace=False)
    coreset = build_coreset(points, 1, 0.1, weights=weights)
    small = solve(coreset.points, 1, objective, weights=coreset.weights, candidates=candidates)
    whole = solve(points, 1, objective, weights=weights, candidates=candidates)
    (optimum,) = brute.best_top_sums(points, weights, 1, candidates, [], p)
    assert small.p == whole.p == p
    assert whole.lower_bound <= optimum == pytest.approx(whole.cost)
    assert small.lower_bound / (1 + coreset.certified_eps) <= optimum
    for centers in (small.centers, points.mean(axis=0)[None], coreset.points[:1]):
        full = ordered_cost(points, centers, objective, weights=weights)
        summed = ordered_cost(coreset.points, centers, objective, weights=coreset.weights)
        assert abs(summed / full - 1) <= coreset.certified_eps
