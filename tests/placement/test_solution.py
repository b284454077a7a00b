import numpy as np
import pytest

from osmowa import OsmowaWarning, Solution, solve
from osmowa.placement.solution import UnsoundBoundError, gap_between

CORNERS = np.array([[0.0, 0], [0, 9], [9, 0], [9, 9]])


@pytest.mark.parametrize(("cost", "bound"), [(1, 1 + 1e-15), (0, 1e-300), (1, np.nan), (np.nan, 0)])
def test_a_bound_above_the_cost_is_an_internal_error(cost, bound):
    with pytest.raises(UnsoundBoundError, match="Internal error"):
        gap_between(cost, bound)
    with pytest.raises(UnsoundBoundError):
        Solution(CORNERS, cost, bound, np.arange(4))


@pytest.mark.parametrize(
    ("objective", "p"),
    [("centrum:0.001n", 2), ("median", 1500), ("center", 1), ("power:1", None), ([2, 2], 2)],
)
def test_a_solution_carries_its_p(objective, p):
    points = np.resize(CORNERS, (625, 2))
    solution = solve(points, 4, objective, weights=np.full(625, 2.4))
    assert (solution.p, solution.chosen) == (p, None)


def test_chosen_gives_the_first_row_of_each_candidate_as_given():
    candidates = np.array([[9, 9], [50, 50], [9, 9], [0, 9], [0, -0.0], [0, 0], [9, 0]])
    solution = solve(CORNERS, 4, "median", candidates=candidates)
    assert sorted(solution.chosen) == [0, 3, 4, 6]
    assert (candidates[solution.chosen] == solution.centers).all()


@pytest.mark.parametrize(("k", "rows"), [(1, [2]), (2, [2, 0]), (3, [2, 0, 1])])
def test_a_candidate_on_a_fixed_site_is_chosen_only_to_make_up_k(k, rows):
    """No candidate lowers the cost, so every choice ties."""
    candidates = np.array([[0, 0], [0, 9], [70, 70]])
    solution = solve(CORNERS, k, "center", fixed=CORNERS[:2], candidates=candidates)
    assert sorted(solution.chosen) == sorted(rows)
    assert (candidates[solution.chosen] == solution.centers).all()


@pytest.mark.parametrize("objective", ["median", "centrum:0.5n", "center"])
def test_far_points_are_warned_of_for_every_objective(objective):
    points = np.vstack((np.resize(CORNERS, (200, 2)), [9000, 0]))
    with pytest.warns(OsmowaWarning, match="far"):
        solve(points, 5, objective)
