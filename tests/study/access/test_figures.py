"""Every figure of an answer, and of its files, against a full matrix of costs."""

from dataclasses import dataclass
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from fjord import Fjord
from pipeline import OPTIONS, Pipeline, write_points
from road_reference import point_costs
from scipy.spatial.distance import cdist

from osmowa.study.access import journeys
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer
from osmowa.study.exports import files, tables
from osmowa.study.records import load_record
from osmowa.study.settings import MatrixSettings, RoadSettings, Selection, SolveSettings
from osmowa.workflow.steps.placement import choose_from_matrix
from osmowa.workflow.steps.travel import join_matrix

pytestmark = pytest.mark.filterwarnings("ignore::osmowa.OsmowaWarning")
# The columns of the full matrix. The plan "ministry" has as many sites as k, and "mayor" more.
K, CANDIDATES, FIXED, MINISTRY, MAYOR = 2, range(7), range(7, 12), range(12, 14), range(14, 17)


@dataclass
class Study:
    """An answer with the full matrix of its demand by all sites, whose ids are their columns."""

    answer: Answer
    region: Pipeline
    xy: np.ndarray
    weights: np.ndarray
    costs: np.ndarray
    matrix: object = None

    def trips(self, columns):
        return self.costs[:, list(columns)].min(axis=1)

    def share_within(self, columns):
        return self.weights[self.trips(columns) <= self.answer.within].sum() / self.weights.sum()

    def cost(self, columns, objective):
        ranked = np.sort(np.repeat(self.trips(columns), self.weights.astype(int)))[::-1]
        if objective.startswith("cover"):
            return np.count_nonzero(ranked > self.answer.within)
        if objective == "power:1":
            return ranked @ (1 / np.arange(1, len(ranked) + 1))
        return ranked[0] if objective == "center" else ranked.sum()

    def optimum(self, k, objective):
        return min(self.cost([*new, *FIXED], objective) for new in combinations(CANDIDATES, k))


def columns_of(layout):
    return [site.columns["id"] for site in layout.sites]


@pytest.fixture(
    scope="module", params=["straight", "straight in shards", "roads in shards", "matrix"]
)
def study(request, tmp_path_factory):
    folder, way = tmp_path_factory.mktemp("figures"), request.param
    fjord, rng = Fjord(folder), np.random.default_rng(1)
    xy, weights = fjord.xy, fjord.weights
    sites = xy[rng.choice(240, MAYOR.stop, replace=False)] + 7

    def listed(name, columns):
        return write_points(folder / f"{name}.csv", sites[columns], id=columns)

    lists = {
        "candidates": [listed("plots", CANDIDATES)],
        "fixed": [listed("clinics", FIXED)],
        "plans": [listed("ministry", MINISTRY), listed("mayor", MAYOR)],
    }
    region = Pipeline.of(folder, xy, weights, 3 if "shards" in way else 1, **lists)
    within = {"roads in shards": "1min", "matrix": "4min"}.get(way, "250m")
    settings = SolveSettings(
        K,
        [f"cover:{within}", "power:1"],
        frontier=[],
        within=within,
        how_many=True,
        plans=["ministry", "mayor"],
    )
    if way == "matrix":
        return on_a_matrix(region, settings, xy, weights)
    costs = cdist(xy, sites)
    if "roads" in way:
        region = region.on_roads(RoadSettings([fjord.source], "drive"))
        costs = point_costs(fjord.graph, xy, sites)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journeys, "_PART_POINTS", 100)
        return Study(region.answer(settings), region, xy, weights, costs)


def on_a_matrix(region, settings, xy, weights):
    """Whole minutes make many ties. Today, some have no way at all."""
    folder, rng = region.folder, np.random.default_rng(2)
    minutes = rng.integers(1, 30, (len(xy), MAYOR.stop)).astype(float)
    minutes[:, FIXED] = np.where(rng.random((len(xy), len(FIXED))) < 0.5, np.inf, minutes[:, FIXED])
    origins, destinations = np.indices(minutes.shape).reshape(2, -1)
    trips = pd.DataFrame({"from_id": origins, "to_id": destinations, "time_min": minutes.ravel()})
    trips.to_csv(folder / "trips.csv", index=False)
    homes = write_points(folder / "homes.csv", xy, weight=weights, id=range(len(xy)))
    region.selection = Selection([homes], OPTIONS)
    shared = {"matrix": folder / "matrix.npz", "travel": folder / "travel.json", **region.sites}
    shared["selection"] = region.selection
    join_matrix([], **shared, settings=MatrixSettings(str(folder / "trips.csv")))
    names = {"survey": "survey.json", "table": "t.csv", "sites": "s.json", "answer": "answer.json"}
    paths = {key: folder / name for key, name in names.items()}
    choose_from_matrix(**shared, **paths, settings=settings)
    answer = load_record(paths["answer"], Answer)
    return Study(answer, region, xy, weights, 60 * minutes, shared["matrix"])


def assert_change(change, study, shorter, longer):
    weights, within = study.weights, study.answer.within
    has_changed = longer > shorter + 1e-6
    is_finite = has_changed & np.isfinite(longer)
    savings = longer[is_finite] - shorter[is_finite]
    assert change.weight == weights[has_changed].sum()
    assert change.stranded == weights[has_changed & ~is_finite].sum()
    assert change.crossing == weights[(shorter <= within) & (longer > within)].sum()
    assert change.total == pytest.approx(weights[is_finite] @ savings, rel=1e-9)
    assert change.max == pytest.approx(savings.max(initial=0), rel=1e-9)


def test_the_access_figures_of_today_each_objective_and_each_plan(study):
    names = ["today", "median", "center", *study.answer.settings.objectives, "ministry", "mayor"]
    assert [layout.name for layout in study.answer.layouts] == names
    for layout, row in zip(study.answer.layouts, tables.access_rows(study.answer), strict=True):
        trips = study.trips(columns_of(layout))
        each = np.repeat(trips, study.weights.astype(int))
        served = each[np.isfinite(each)]
        p90 = np.sort(served)[int(0.9 * len(served) + 1e-9)]
        unit = study.answer.travel.unit
        figures = [row[f"{name}_{unit}"] for name in ("mean", "p90", "max")]
        assert figures == pytest.approx([served.mean(), p90, served.max()], rel=1e-9)
        assert row["share_within"] == pytest.approx(study.share_within(columns_of(layout)))
        assert layout.access.unserved == len(each) - len(served)
        assert layout.access.curve[50] == pytest.approx(np.sort(served)[len(served) // 2], rel=3e-3)
        if layout.name != "today":
            assert_change(layout.access.gain, study, trips, study.trips(FIXED))


def test_what_is_lost_without_each_site(study):
    for layout in study.answer.layouts:
        columns = columns_of(layout)
        for site in layout.new_sites or layout.sites:
            others = [column for column in columns if column != site.columns["id"]]
            assert_change(site.loss, study, study.trips(columns), study.trips(others))


def test_closures_begin_with_the_site_that_is_missed_least(study):
    def harm(closed):
        trips = study.trips(set(FIXED) - {closed})
        has_way = np.isfinite(trips)
        return study.weights[~has_way].sum(), study.weights[has_way] @ trips[has_way]

    rows = tables.closure_rows(study.answer)
    assert [harm(row["id"])[0] for row in rows] == sorted(harm(each)[0] for each in FIXED)
    for row in rows:
        rest = set(FIXED) - {row["id"]}
        assert row["overall_share_within"] == pytest.approx(study.share_within(rest))
    if not study.matrix:
        assert [row["id"] for row in rows] == sorted(FIXED, key=harm)
        means = [row[f"overall_mean_{study.answer.travel.unit}"] for row in rows]
        assert means == pytest.approx([harm(r["id"])[1] / study.weights.sum() for r in rows])


def test_each_objective_has_its_exact_cost_and_a_true_bound(study):
    assert [outcome.is_on_frontier for outcome in study.answer.outcomes] == [1, 1, 0, 0]
    for outcome in study.answer.outcomes:
        assert outcome.cost == pytest.approx(
            study.cost(columns_of(outcome), outcome.name), rel=1e-9
        )
        assert outcome.lower_bound <= study.optimum(K, outcome.name) * (1 + 1e-12)


def test_a_plan_is_compared_with_the_best_of_as_many_sites(study):
    for plan, own in zip(study.answer.plans, (MINISTRY, MAYOR), strict=True):
        assert sorted(columns_of(plan)) == [*FIXED, *own]
        assert plan.comparisons[0].objective == study.answer.lead.name
        for each in plan.comparisons:
            best = study.optimum(len(own), each.objective)
            assert each.cost == pytest.approx(study.cost([*FIXED, *own], each.objective), rel=1e-9)
            assert each.lower_bound <= best * (1 + 1e-12)
            assert best * (1 - 1e-12) <= each.best_cost <= 1.03 * best


def test_the_best_share_for_each_k_lies_between_what_was_found_and_the_ceiling(study):
    assert [row.k for row in study.answer.how_many[:3]] == [0, 1, 2]
    for row in study.answer.how_many:
        best = max(study.share_within([*new, *FIXED]) for new in combinations(CANDIDATES, row.k))
        assert 0.97 * best <= row.share <= best + 1e-12 <= row.at_most + 2e-12


def test_the_files_give_each_point_its_site_and_cost(study):
    plan, answer = study.region.write_plan(study.matrix), study.answer
    demand, unit = gpd.read_file(plan, layer="demand"), answer.travel.unit
    rows = cdist(demand.get_coordinates(), study.xy).argmin(axis=1)
    assert sorted(rows) == list(range(len(study.xy)))
    column_of = {site.number: site.columns["id"] for site in answer.lead.sites}
    after = study.trips(columns_of(answer.lead))[rows]
    assert demand[f"cost_after_{unit}"].to_numpy() == pytest.approx(after, rel=1e-9)
    assert study.costs[rows, demand.site.map(column_of)] == pytest.approx(after, rel=1e-9)
    today = demand[f"cost_today_{unit}"].fillna(np.inf).to_numpy()
    assert today == pytest.approx(study.trips(FIXED)[rows], rel=1e-9)
    loads = {site.number: site.load for site in answer.lead.sites if site.load}
    assert demand.groupby("site").weight.sum().to_dict() == loads
    assert gpd.read_parquet(plan.with_name("demand.parquet")).site.tolist() == demand.site.tolist()

    sites = gpd.read_file(plan, layer="sites")
    assert sites.objective[0] == answer.lead.name
    areas = gpd.read_file(plan, layer="service_areas").query("objective == 'today'")
    assert areas.is_valid.all()
    if not study.matrix:
        found = demand.sjoin(areas[["site", "geometry"]])
        assert len(found) == len(demand)
        assert (found.site_today == found.site_right).mean() > 0.97


def test_much_demand_is_mapped_in_cells_and_listed_in_full(study, monkeypatch):
    monkeypatch.setattr(files, "MOST_LISTED_POINTS", 100)
    plan, lead = study.region.write_plan(study.matrix), study.answer.lead
    cells = DemandMap.load(plan.with_name("map.npz"))
    assert cells.cell > 0
    assert cdist(study.xy, cells.xy, "chebyshev").min(axis=1).max() <= cells.cell / 2
    mean = np.average(cells.costs[lead.name], weights=cells.weights)
    assert mean == pytest.approx(lead.trips.mean, rel=1e-6)
    assert cells.worst[lead.name].max() == pytest.approx(lead.trips.max, rel=1e-6)
    assert gpd.read_file(plan, layer="demand").weight.sum() == study.weights.sum()
    assert len(pd.read_parquet(plan.with_name("demand.parquet"))) == len(study.xy)
