import brute
import geopandas as gpd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import instance

from osmowa import OsmowaError, ordered_cost
from osmowa.base.arrays import as_points, as_unchecked_points
from osmowa.objectives.parsing import parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.rounding import rounded_up
from osmowa.plane.binning import ranked_for
from osmowa.plane.costs import centrum_costs, costs_of
from osmowa.plane.distances import nearest

OBJECTIVES = ["median", "center", "centrum:1", "centrum:0.1n", "centrum:0.5n", "centdian:0.3"]
OBJECTIVES += ["power:0", "power:0.5", "power:1", "power:1.5", "power:40"]
LINE = np.arange(10.0)[:, None]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("shape", "n", "d"),
    [("uniform", 1, 2), ("duplicates", 60, 1), ("offset", 900, 3), ("heavy_tail", 70_000, 2)],
)
def test_cost_is_that_of_the_sorted_expanded_multiset(objective, shape, n, d):
    points, _ = instance(shape, n, d, seed=1)
    counts = np.random.default_rng(0).integers(1, 6, n)
    centers, expanded = points[:3] + 0.25, points.repeat(counts, axis=0)
    expected = pytest.approx(
        brute.cost(expanded, centers, brute.vector(objective, len(expanded))), rel=1e-11
    )
    assert ordered_cost(points, centers, objective, weights=counts) == expected
    assert ordered_cost(expanded, centers, objective) == expected


@given(st.lists(st.floats(0.01, 9), min_size=1, max_size=14))
def test_a_vector_is_cut_or_filled_with_zeros_to_fit(v):
    v = sorted(v, reverse=True)
    filled = np.pad(v, (0, 10))[:10]
    assert ordered_cost(LINE, [[2.5]], v) == pytest.approx(brute.cost(LINE, [[2.5]], filled))


@pytest.mark.parametrize("shape", ["uniform", "duplicates"])
@pytest.mark.parametrize("share", [1e-9, 0.01, 0.3, 0.999])
def test_the_pth_distance_may_fall_inside_a_weight(shape, share):
    points, weights = instance(shape, 300_000, 2, seed=2, weighted=True)
    weights[1234] = weights.sum()  # A sample misses this point, and misplaces the p-th distance.
    p = round(share * weights.sum())
    expected = brute.top(brute.distances(points, points[:2]), weights, p)[0]
    assert ordered_cost(points, points[:2], f"centrum:{p}", weights=weights) == pytest.approx(
        expected
    )


def test_center_is_the_largest_distance_however_light_its_point():
    assert ordered_cost([[0], [5]], [[0]], "center", weights=[1e6, 0.001]) == 5


def test_a_power_law_over_a_billion_ranks_is_not_expanded():
    cost = ordered_cost([[1.0]], [[0.0]], "power:2", weights=[1e9])
    assert cost == pytest.approx(np.pi**2 / 6 - 1e-9, rel=1e-13)


@pytest.mark.parametrize(("p", "expected"), [("0.01n", 9), ("0.24n", 17), ("0.25n", 24), ("n", 45)])
def test_a_share_of_n_rounds_to_the_nearest_count(p, expected):
    assert ordered_cost(LINE, [[0]], f"centrum:{p}") == expected


def test_many_center_sets_cost_the_same_together_as_alone():
    points, weights = instance("duplicates", 500, 2, seed=0, weighted=True)
    sets = np.random.default_rng(0).uniform(0, 5, (20, 3, 2))
    p = 0.3 * weights.sum() // 1
    expected = [brute.top(brute.distances(points, centers), weights, p)[0] for centers in sets]
    objective = parse_objective(f"centrum:{p}", weights.sum())
    assert costs_of(points, weights, sets, objective) == pytest.approx(expected)


@pytest.mark.parametrize("d", [1, 2, 5])
def test_nearest_agrees_with_a_distance_matrix(d):
    points, _ = instance("duplicates", 3000, d, seed=0)
    matrix = brute.cdist(points, points[:7])
    lengths, labels = nearest(points, points[:7])
    assert (labels == matrix.argmin(axis=1)).all()
    assert lengths == pytest.approx(matrix.min(axis=1))


def test_rounding_up_never_lowers_a_top_sum():
    rng = np.random.default_rng(0)
    values, weights = rng.lognormal(0, 20, 100_000), 10 ** rng.uniform(-3, 6, 100_000)
    values[:100] = 0
    ps = np.geomspace(1e-4, weights.sum(), 50)
    ratios = rounded_up(values, weights).top(ps) / brute.top(values, weights, ps)
    assert ratios.min() >= 1 - 1e-12
    assert ratios.max() <= 1.001


@given(
    st.lists(st.tuples(st.floats(0, 99), st.floats(0, 99), st.booleans()), min_size=1), st.data()
)
def test_top_p_moves_by_a_mix_of_largest_and_total_change(rows, data):
    """The paper's Lemma 3.2."""
    x, y, in_s = np.array(rows).T
    p = data.draw(st.integers(1, len(rows)))
    change, in_s = np.abs(x - y), in_s > 0
    allowed = p * change[in_s].max(initial=0) + change[~in_s].sum()
    assert abs(Ranking.of(x).top(p) - Ranking.of(y).top(p)) <= allowed + 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [[0.0], [np.nan]]}, "row 1"),
        ({"points": [[np.inf], [0.0]], "objective": "center"}, "row 0"),
        ({"points": [[0.0], [np.nan], [np.nan]], "objective": "power:1"}, "row 1"),
        ({"points": [[0.0], [np.nan], [3.0]], "objective": "centrum:1"}, "row 1"),
        ({"points": [1.0, 2.0]}, "reshape"),
        ({"points": np.empty((0, 1))}, "at least one row"),
        ({"points": [[1], [2, 3]]}, "regular array"),
        ({"points": [[1j]]}, "real numbers"),
        ({"points": np.zeros((2, 500))}, "limit is 128"),
        ({"centers": [[0, 0]]}, "same number of columns"),
        ({"centers": [[np.nan]]}, "centers, row 0"),
        ({"weights": np.ones(9)}, "each of the 10"),
        ({"weights": np.arange(10)}, "row 0"),
        ({"weights": np.full(10, np.nan)}, "positive"),
        ({"objective": [1, 2]}, "must not increase"),
        ({"objective": [1, -1]}, "negative"),
        ({"objective": [0, 0]}, "all 0"),
        ({"objective": 3}, "flat vector"),
        ({"objective": "mean"}, "Unknown objective"),
        ({"objective": "centrum:0"}, "from 1 up"),
        ({"objective": "centrum:0.1"}, "0.1n"),
        ({"objective": "centrum:11"}, "more than the total weight"),
        ({"objective": "centrum:2n"}, "at most 1"),
        ({"objective": "power:-1"}, "0 or more"),
        ({"objective": "centdian:nan"}, "from 0 to 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(OsmowaError, match=message):
        ordered_cost(**{"points": LINE, "centers": [[0]], "objective": "median", **change})


def test_a_frame_must_be_in_metres():
    frame = gpd.GeoDataFrame(geometry=gpd.points_from_xy([0, 3], [0, 4]), crs=32650)
    assert ordered_cost(frame, frame[:1], "median") == 5
    for crs, message in ((4326, "to_metric"), (2263, "foot")):
        with pytest.raises(OsmowaError, match=message):
            ordered_cost(frame.set_crs(crs, allow_override=True), [[0, 0]], "median")
    with pytest.raises(OsmowaError, match="different CRSs"):
        ordered_cost(frame, frame.to_crs(32649), "median")


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("k", [3, 200])
def test_the_nearest_center_is_numpys_to_the_last_digit_and_the_first_in_a_tie(d, k):
    rng = np.random.default_rng(d)
    # Sorted points have neighbours together, so most centers are passed over. The grid makes ties.
    points = np.sort(rng.integers(40, size=(3000, d)), axis=0) / 10 + rng.integers(
        2, size=(3000, d)
    )
    centers = rng.integers(40, size=(k, d)) / 10
    squares = ((points[:, None] - centers) ** 2).sum(axis=2)
    lengths, labels = nearest(points, centers)
    assert (lengths == np.sqrt(squares.min(axis=1))).all()
    assert (labels == squares.argmin(axis=1)).all()


def test_many_points_in_pandas_layout_cost_the_same_and_are_not_copied():
    points = np.random.default_rng(0).normal(size=(300_000, 2))
    columns = np.asfortranarray(points)
    columns.flags.writeable = False
    assert as_unchecked_points(columns, "points") is columns
    assert as_points(columns).flags.c_contiguous
    for objective in ("centrum:0.1n", "centdian:0.5"):
        cost = ordered_cost(points, points[:3], objective)
        assert ordered_cost(columns, points[:3], objective) == cost


@pytest.mark.parametrize("shape", ["spread", "ties", "an outlier", "one place"])
def test_binned_costs_of_many_points_are_those_of_a_full_sort(shape):
    rng = np.random.default_rng(0)
    points, weights = rng.normal(size=(40_000, 2)), rng.uniform(0.1, 9, 40_000)
    points = {"ties": points.round(), "one place": 0 * points}.get(shape, points)
    if shape == "an outlier":
        points[7] = 1e9
    ps = np.geomspace(0.01, weights.sum(), 300)
    (costs,) = centrum_costs(points, weights, points[None, :2], ps)
    ranking = Ranking.of(nearest(points, points[:2])[0], weights)
    assert costs == pytest.approx(ranking.top(ps), rel=1e-10)
    binned = ranked_for(nearest(points, points[:2])[0], weights, ps)
    assert (binned.at(ps) == ranking.at(ps)).all()
