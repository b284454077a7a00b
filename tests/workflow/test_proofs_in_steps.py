"""The certificates and bounds survive the way through the steps, whole and in shards."""

import json
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import floor

import numpy as np
import pandas as pd
import pytest
from instances import towns
from pipeline import Pipeline, write_points
from scipy.spatial.distance import cdist

from osmowa import OsmowaWarning
from osmowa.geo.store import Stored, write_coreset
from osmowa.objectives.ordered import Objective
from osmowa.placement.solution import UnsoundBoundError
from osmowa.study.placing import Placement
from osmowa.study.records import load_record, save_record
from osmowa.study.settings import SolveSettings


def cost(xy, weights, centers, p):
    """The sum of the p largest distances; for None, the largest."""
    distances = cdist(xy, centers).min(axis=1)
    if p is None:
        return distances.max()
    order = np.argsort(-distances)
    counted = np.diff(np.minimum(np.cumsum(weights[order]), p), prepend=0)
    return counted @ distances[order]


def p_of(outcome):
    return None if outcome.objective == "center" else outcome.p


def worst_error(path, xy, weights, center_sets, ps):
    """The largest error of a stored coreset that these centers show, and its certificate."""
    stored = Stored.open(path)
    small = stored.points()
    errors = [
        abs(cost(small.xy, small.weights, centers, p) / cost(xy, weights, centers, p) - 1)
        for centers in center_sets
        for p in ps
    ]
    return max(errors), stored.facts["certified_eps"]


# Each share of the total lands on a half, where the order of summing could decide p.
@pytest.mark.parametrize(
    ("count", "weight", "share", "shards"),
    [
        (625, "2.4", "0.001", 1),
        (625, "2.4", "0.001", 2),
        (15_000, "0.1", "0.001", 1),
        (15_000, "0.1", "0.001", 2),
        (500, "0.7", "0.01", 1),
        (1500, "1.1", "0.01", 1),
    ],
)
def test_fractional_weights_with_round_totals_break_no_proof(
    tmp_path, count, weight, share, shards
):
    rng = np.random.default_rng((count, shards))
    xy, weights = towns(count, seed=shards), np.full(count, float(weight))
    allowed = xy[rng.choice(count, 5, replace=False)]
    candidates = [write_points(tmp_path / "candidates.csv", allowed)]
    region = Pipeline.of(tmp_path, xy, weights, shards, candidates=candidates)
    answer = region.answer(SolveSettings(1, frontier=[float(share)]), eps=0.1)
    total = count * Fraction(weight)
    expected = [total, floor(total * Fraction(share) + Fraction(1, 2)), 1]
    assert pd.read_csv(tmp_path / "frontier.csv").p.tolist() == expected
    for outcome in answer.outcomes:
        optimum = min(cost(xy, weights, [center], p_of(outcome)) for center in allowed)
        assert outcome.cost == pytest.approx(cost(xy, weights, outcome.xy, p_of(outcome)), rel=1e-9)
        assert outcome.lower_bound <= optimum * (1 + 1e-12)
        assert 0 <= outcome.gap < 0.05
    ps = [p_of(outcome) for outcome in answer.outcomes]
    error, proven = worst_error(tmp_path / "coreset.parquet", xy, weights, allowed[:, None], ps)
    assert error <= proven + 1e-12 <= 0.1


K, EPS = 1, 0.5
XY = towns(4000)
ONES = np.ones(len(XY))
ALLOWED = XY[400:406]
# Enough fixed sites to make the optimum far lower than that of K sites alone.
FIXED = XY[500:520]


@pytest.fixture(scope="module", params=["no fixed sites", "fixed sites"])
def sharded(request, tmp_path_factory):
    """A region in two shards, its answer and its fixed sites."""
    folder = tmp_path_factory.mktemp("sharded")
    files = {"candidates": [write_points(folder / "allowed.csv", ALLOWED)]}
    fixed = np.empty((0, 2))
    if request.param == "fixed sites":
        fixed, files["fixed"] = FIXED, [write_points(folder / "fixed.csv", FIXED)]
    region = Pipeline.of(folder, XY, shards=2, **files)
    return region, region.answer(SolveSettings(K, frontier=[0.1]), EPS), fixed


def center_sets(fixed):
    return [np.vstack((new, fixed)) for new in combinations(ALLOWED, K)]


def test_a_shard_uses_at_most_a_fifth_of_the_error(sharded):
    region, _, fixed = sharded
    for part, summary in zip(region.parts, region.summaries, strict=True):
        shard = Stored.open(part).points()
        ps = (None, 50, len(shard))
        error, proven = worst_error(summary, shard.xy, shard.weights, center_sets(fixed), ps)
        assert error <= proven + 1e-12 <= EPS / 5


def test_the_merged_summary_and_the_coreset_own_up_to_their_errors(sharded):
    region, _, fixed = sharded
    trial = (XY, ONES, center_sets(fixed), (None, 100, len(XY)))
    error, of_summary = worst_error(region.demand, *trial)
    assert 1e-6 < error <= of_summary
    assert of_summary >= max(Stored.open(path).facts["certified_eps"] for path in region.summaries)
    error, proven = worst_error(region.folder / "coreset.parquet", *trial)
    assert error <= proven <= EPS
    assert proven >= of_summary


def test_a_bound_from_the_summary_gives_way_by_the_summarys_error(sharded):
    region, answer, fixed = sharded
    stored = Stored.open(region.demand)
    summary = stored.points()
    for outcome in answer.outcomes:
        on_summary, on_all = (
            min(cost(xy, weights, centers, p_of(outcome)) for centers in center_sets(fixed))
            for xy, weights in ((summary.xy, summary.weights), (XY, ONES))
        )
        assert outcome.lower_bound * (1 + stored.facts["certified_eps"]) <= on_summary * (1 + 1e-9)
        assert outcome.lower_bound <= on_all
        assert outcome.cost == pytest.approx(cost(XY, ONES, outcome.xy, p_of(outcome)), rel=1e-9)
        assert len(outcome.sites) == K + len(fixed)
        assert sum(site.load for site in outcome.sites) == len(XY)


@pytest.mark.parametrize("shards", [1, 2])
def test_a_coreset_stays_true_where_fixed_sites_make_every_distance_short(tmp_path, shards):
    """For one new site alone, each village could be a single point."""
    clinics = ALLOWED[:3]
    xy = np.repeat(clinics, 60, axis=0) + np.random.default_rng(0).normal(0, 20, (180, 2))
    fixed = [write_points(tmp_path / "fixed.csv", clinics)]
    coreset = Pipeline.of(tmp_path, xy, shards=shards, fixed=fixed).summarise(1, EPS)
    centers = np.vstack((xy[:1], clinics))
    error, proven = worst_error(coreset, xy, np.ones(180), [centers], (None, 180))
    assert error <= proven + 1e-12 <= EPS


def test_a_coreset_that_keeps_all_of_a_summary_inherits_its_error(tmp_path):
    region = Pipeline.of(tmp_path, XY[:3])
    write_coreset(region.demand, Stored.open(region.demand).points(), None, {}, 0.03)
    coreset = Stored.open(region.summarise(3, EPS))
    assert (coreset.count, coreset.facts["certified_eps"]) == (3, 0.03)


@pytest.fixture
def searched(tmp_path):
    """A region whose search is done, and what that found."""
    candidates = [write_points(tmp_path / "allowed.csv", ALLOWED)]
    region = Pipeline.of(tmp_path, XY[:100], candidates=candidates)
    region.summarise(1, 0.2)
    found = region.search(SolveSettings(1, ["centrum:0.1n"]))
    return region, found, load_record(found, Placement)


def test_the_scoring_takes_p_from_the_search(searched):
    region, found, placement = searched
    level = replace(placement.levels[0], objective=Objective.centrum(11.0))
    save_record(found, replace(placement, levels=[level]))
    (outcome,) = region.score().outcomes
    assert outcome.p == 11
    assert outcome.cost == pytest.approx(cost(XY[:100], ONES, outcome.xy, 11))


def test_a_bound_above_the_cost_is_never_written(searched, tmp_path):
    region, found, placement = searched
    (level,) = placement.levels
    level = replace(level, lower_bound=level.lower_bound * (1 + 1e-6))
    save_record(found, replace(placement, levels=[level]))
    with pytest.raises(UnsoundBoundError):
        region.score()
    for name in ("frontier.csv", "sites.geojson", "answer.json"):
        assert not (tmp_path / name).exists()


def test_weights_that_add_up_to_one_are_warned_of_once(tmp_path):
    candidates = [write_points(tmp_path / "allowed.csv", ALLOWED)]
    region = Pipeline.of(tmp_path, XY[:400], np.full(400, 1 / 400), candidates=candidates)
    with warnings.catch_warnings(record=True, action="always", category=OsmowaWarning) as caught:
        region.answer(SolveSettings(1, frontier=[0.5, 0.1, 0.01]))
    assert len([each for each in caught if "add up to only 1" in str(each.message)]) == 1
    assert json.loads((tmp_path / "sites.geojson").read_text())["features"]
