import csv
import tracemalloc

import brute
import numpy as np
import pandas as pd
import pytest
from matrices import Case
from scipy.sparse import csr_array

from benchmarks.instances import read_graph
from osmowa import OsmowaError, OsmowaWarning, solve_matrix

MINUTES = np.array([[2.0, 9, 7, 5], [8, 3, 6, 5], [9, 4, 1, 5], [7, 8, 9, 1]])


@pytest.mark.parametrize("objective", ["median", "center", "centrum:3", "centdian:0.3", "power:1"])
def test_the_cost_is_that_of_the_rows_repeated_by_their_weights(objective):
    case = Case.seeded(1)
    found = solve_matrix(case.costs, 3, objective, weights=case.weights, fixed=[7, 2])
    sites = np.concatenate((found.chosen, [7, 2]))
    served = case.costs[:, sites].min(axis=1)
    people = np.sort(np.repeat(served, case.weights.astype(int)))[::-1]
    assert found.cost == pytest.approx(people @ brute.vector(objective, len(people)))
    assert len(set(sites)) == 5
    assert (sites[found.labels] == found.assigned).all()
    assert (case.costs[np.arange(len(served)), found.assigned] == served).all()
    assert 0 <= found.gap < 1e-9


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda array: array.astype(np.float16),
        lambda array: array.astype(">f8"),
        lambda array: array.astype(np.uint8),
        lambda array: pd.DataFrame(array, list("abcd"), list("wxyz")),
        lambda array: pd.DataFrame(array).convert_dtypes(),
    ],
)
def test_any_type_and_layout_gives_the_same_answer(form):
    found = solve_matrix(form(MINUTES), 2, "median")
    assert (found.chosen.tolist(), found.cost, found.lower_bound) == ([2, 3], 12, 12)


def test_the_matrix_is_not_copied():
    rng = np.random.default_rng(0)
    x = rng.random(5000, np.float32)
    costs = np.abs(x[:, None] - x)
    costs.flags.writeable = False
    solve_matrix(costs[:50, :50], 5, "median")
    tracemalloc.start()
    found = solve_matrix(costs, 40, "median", gap=0.05)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.gap <= 0.05
    assert peak < 0.7 * costs.nbytes


def changed(row, column, value):
    costs = MINUTES.copy()
    costs[row, column] = value
    return costs


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"costs": changed(2, 1, np.nan)}, r"row 2, column 1: .* missing .* put inf"),
        ({"costs": changed(0, 3, -1)}, r"row 0, column 3: the cost -1 is negative"),
        ({"costs": changed(0, 3, -np.inf)}, "negative"),
        ({"costs": changed(0, 3, 1e300)}, r"above 1e\+60"),
        ({"costs": MINUTES * 1e-300}, "too small"),
        ({"costs": changed(1, slice(None), np.inf)}, "No column can serve 1 of the 4 rows.* row 1"),
        ({"costs": np.where(np.eye(4), 1, np.inf)}, "No 2 of the columns can serve every row"),
        ({"costs": pd.DataFrame(changed(2, 1, np.nan), list("abcd"))}, r"row 2 \('c'\)"),
        ({"costs": pd.DataFrame({"name": ["a"], "x": [1.0]})}, "make it the index"),
        ({"costs": MINUTES.astype("m8[m]")}, "time spans"),
        ({"costs": csr_array(MINUTES)}, "sparse"),
        ({"costs": [[1, 2], [3]]}, "regular table"),
        ({"costs": MINUTES[0]}, "a row for each demand point"),
        ({"costs": MINUTES + 1j}, "real numbers"),
        ({"fixed": [4]}, "numbered from 0 to 3"),
        ({"fixed": [-1]}, "numbered from 0 to 3"),
        ({"fixed": ["w"]}, "get_indexer"),
        ({"fixed": [True, False, False, False]}, "not a mask"),
        ({"fixed": [0, 1, 2]}, "more than the 1 columns that are not fixed"),
        ({"weights": [1, 2]}, "one number for each of the 4"),
        ({"costs": pd.DataFrame(MINUTES), "weights": pd.Series(1, [3, 2, 1, 0])}, "another order"),
        ({"gap": 5}, "For 1%, write 0.01"),
        ({"gap": -0.1}, "gap must be 0 or more"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(OsmowaError, match=message):
        solve_matrix(**{"costs": MINUTES, "k": 2, "objective": "median", **change})


def test_a_gap_that_time_did_not_allow_is_warned_of():
    with pytest.warns(OsmowaWarning, match="not the 1% asked for. The time limit passed"):
        solve_matrix(Case.seeded(1, 60, 40).costs, 5, "median", gap=0.01, time_limit=0)


@pytest.mark.parametrize("objective", ["median", "center"])
@pytest.mark.parametrize("name", ["pmed1", "pmed5", "pmed7", "pmed11"])
def test_published_optima_are_found_and_proved(test_data, name, objective):
    with (test_data / "pmed/optima.csv").open() as file:
        optimum = next(
            float(row[objective]) for row in csv.DictReader(file) if row["instance"] == name
        )
    costs, k = read_graph(test_data / f"pmed/{name}.txt")
    assert solve_matrix(costs, k, objective).cost == optimum
    assert solve_matrix(costs, k, objective, gap=0).lower_bound == optimum
