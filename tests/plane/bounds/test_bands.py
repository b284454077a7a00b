"""The bound for objectives that mix several p, against plain sums and against every subset."""

from dataclasses import replace
from itertools import combinations

import brute
import numpy as np
import pytest
from instances import instance
from scipy.spatial.distance import cdist

from osmowa import solve
from osmowa.base.deadline import NEVER, Deadline
from osmowa.matrix.charges import Layers, coarsened
from osmowa.objectives.parsing import parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.bounds.mixed import bands, proof, rounds
from osmowa.plane.bounds.mixed.ascent import Arena, WorkingSet, total_parts
from osmowa.plane.bounds.mixed.bands import Prices, first_bands, least_thresholds, narrowed
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem


@pytest.fixture(autouse=True)
def _few_rounds(monkeypatch):
    monkeypatch.setattr(rounds, "_EFFORT", replace(rounds._EFFORT, rounds=16, new_bands=4))


class Mix:
    """Two centers for `power`, among ten candidates unless they are free."""

    def __init__(self, shape, d=2, weighted=False, fixed_count=0, is_free=False):
        self.points, self.weights = points, weights = instance(shape, 40, d, 0, weighted)
        self.candidates = np.unique(points[:10], axis=0)
        self.fixed = points[40 - fixed_count :] + 0.1
        self.objective = parse_objective("power:0.8", weights.sum())
        fixed, allowed = self.fixed if fixed_count else None, None if is_free else self.candidates
        problem = Problem(points, weights, 2, self.objective, fixed, allowed)
        self.ground = Ground(problem, CellTree(points, weights))
        self.hint = min(map(np.array, combinations(self.candidates, 2)), key=self.cost_of)
        self.ranking = self.ranking_of(self.hint)
        self.layers = Layers.of(coarsened(self.objective, self.ranking, 4, 0), weights)

    def ranking_of(self, centers):
        lengths = brute.distances(self.points, np.vstack((centers, self.fixed)))
        return Ranking.of(lengths, self.weights)

    def cost_of(self, centers):
        return self.ranking_of(centers).cost(self.objective)

    def optimum(self):
        return self.cost_of(self.hint)

    def bound(self, ranking=None, deadline=NEVER):
        rng, ranking = np.random.default_rng(0), ranking or self.ranking
        return rounds.BandBound(self.ground, self.layers, self.hint, ranking, 0, rng).prove(
            deadline
        )

    def banded(self, seed):
        """Bands of single points, at random prices."""
        rng = np.random.default_rng(seed)

        def priced(band):
            prices = band.prices.latest * rng.lognormal(size=len(band.prices.latest))
            return replace(band, prices=Prices(prices, prices, prices))

        layers = first_bands(
            self.ground, self.layers, self.hint, self.ranking, Detail(200, 200, 40)
        )
        layers = [replace(each, bands=each.bands[: 2 + 2 * seed]) for each in layers]
        return [replace(each, bands=tuple(map(priced, each.bands))) for each in narrowed(layers, 3)]

    def parts(self, layers, sites):
        """The total part of each site, by the formula in the manual."""

        def gains(band, sites):
            rows, prices = band.sheet.rows, band.prices.settled
            charges = np.maximum(cdist(sites, rows.means) - band.high, 0)
            return np.maximum(prices - charges, 0) @ rows.weights

        def part(layer, band):
            paid = band.sheet.rows.weights @ band.prices.settled
            due = layer.rate * band.low + paid - gains(band, self.fixed).sum()
            return due / 2 - gains(band, sites)

        def least(layer):
            beyond = layer.rate * layer.bands[-1].high / 2 if layer.rate else np.inf
            return np.min([part(layer, band) for band in layer.bands], axis=0).clip(None, beyond)

        return sum(map(least, layers))


@pytest.mark.parametrize("seed", range(5))
def test_any_prices_prove_the_sum_of_the_least_parts(monkeypatch, seed):
    monkeypatch.setattr(proof, "_NEGLIGIBLE", 0.0)
    mix = Mix("uniform", weighted=seed % 2, fixed_count=seed % 3)
    layers = mix.banded(seed)
    for layer, least in zip(layers, least_thresholds(mix.ground, mix.layers), strict=True):
        ends = [least, *(band.high for band in layer.bands[:-1])]
        assert [band.low for band in layer.bands] == ends
    found = proof.prove_bands(layers, 2, mix.ground.allowed, mix.fixed, mix.hint, 0, NEVER).bound
    by_formula = np.sort(mix.parts(layers, mix.candidates))[:2].sum()
    assert found <= min(by_formula, mix.optimum())
    assert found == pytest.approx(by_formula, abs=1e-6 * mix.optimum())


@pytest.mark.parametrize("seed", range(3))
def test_no_free_site_has_a_smaller_part_than_was_proved(monkeypatch, seed):
    monkeypatch.setattr(proof, "_NEGLIGIBLE", 0.0)
    mix = Mix("uniform", is_free=True)
    layers, allowed = mix.banded(seed), mix.ground.allowed
    found = proof.prove_bands(layers, 2, allowed, mix.fixed, mix.points[-1:], 0.01, NEVER).bound
    anywhere = np.random.default_rng(seed).uniform(allowed.low, allowed.high, (5000, 2))
    assert found <= 2 * mix.parts(layers, anywhere).min()


@pytest.mark.parametrize("cells", [3, 12, 1000])
@pytest.mark.parametrize("fixed_count", [0, 5])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", ["uniform", "outlier", "offset", "duplicates"])
def test_the_least_thresholds_are_at_most_those_with_all_sites_open(
    monkeypatch, shape, weighted, fixed_count, cells
):
    monkeypatch.setattr(bands, "_CELLS_FOR_LEAST_THRESHOLDS", cells)
    mix = Mix(shape, weighted=weighted, fixed_count=fixed_count)
    least = least_thresholds(mix.ground, mix.layers)
    all_open = mix.layers.thresholds(mix.ranking_of(mix.candidates))
    assert (least <= all_open).all()
    if cells == 1000 and weighted:
        assert least == pytest.approx(all_open, rel=1e-6)


def test_prices_do_not_run_away_with_many_sites_and_remote_points():
    rng = np.random.default_rng(0)
    points, weights = rng.standard_t(3, (1500, 2)), np.ones(1500)
    candidates, objective = points[:120], parse_objective("power:1", 1500)
    hint = solve(points, 40, "centrum:0.05n", candidates=candidates).centers
    ranking = Ranking.of(brute.distances(points, hint), weights)
    problem = Problem(points, weights, 40, objective, None, candidates)
    layers = Layers.of(coarsened(objective, ranking, 4, 0), weights)
    ground = Ground(problem, CellTree(points, weights))
    bound = rounds.BandBound(ground, layers, hint, ranking, 0, rng).prove(NEVER)
    assert 0.7 * ranking.cost(objective) < bound <= ranking.cost(objective)


def test_a_threshold_above_all_bands_costs_only_its_rate():
    """Two centers leave most points beyond so low a band, whose prices thus prove far more."""
    mix = Mix("uniform")
    layer = mix.banded(0)[0]
    prices = np.full(len(layer.bands[0].sheet.cells), 0.1)
    band = replace(layer.bands[0].between(0, 0.01, 1), prices=Prices(prices, prices, prices))
    layers = [replace(layer, bands=(band,))]
    found = proof.prove_bands(layers, 2, mix.ground.allowed, mix.fixed, mix.hint, 0, NEVER).bound
    assert found == pytest.approx(0.01 * layer.rate)


@pytest.mark.parametrize("price", [0.0, -1.0, np.nan])
def test_prices_that_are_not_positive_prove_nothing(price):
    mix = Mix("uniform", is_free=True)
    layer = mix.banded(0)[-1]
    prices = np.full(len(layer.bands[0].sheet.cells), price)
    layers = [replace(layer, bands=(replace(layer.bands[0], prices=Prices(*[prices] * 3)),))]
    assert (
        proof.prove_bands(layers, 2, mix.ground.allowed, mix.fixed, mix.hint, 0, NEVER).bound <= 0
    )


def test_cells_that_the_proof_leaves_out_pay_nothing(monkeypatch):
    monkeypatch.setattr(proof, "_NEGLIGIBLE", 0.5)
    mix = Mix("uniform")
    assert mix.bound() <= mix.optimum()


def test_the_ascent_sees_the_same_parts_as_the_proof():
    mix = Mix("offset", fixed_count=2)
    layers, cost = mix.banded(4), mix.optimum()
    arena = Arena(2, mix.fixed, mix.hint[0], 1.5, cost)
    working = WorkingSet(arena, mix.candidates)
    seen = total_parts(arena, layers, working, temperature=1e-6)[: len(mix.candidates)]
    assert seen * cost / 2 == pytest.approx(mix.parts(layers, mix.candidates), abs=1e-4 * cost)


@pytest.mark.parametrize(
    ("shape", "d", "weighted", "fixed_count"),
    [
        ("uniform", 2, False, 0),
        ("duplicates", 2, True, 1),
        ("heavy_tail", 3, True, 0),
        ("outlier", 1, False, 2),
        ("tight_clusters", 2, True, 0),
    ],
)
def test_bands_come_near_the_best_candidates_and_never_pass_them(shape, d, weighted, fixed_count):
    mix = Mix(shape, d, weighted, fixed_count)
    assert 0.7 * mix.optimum() < mix.bound() <= mix.optimum()


def test_a_seed_gives_one_bound_on_any_number_of_cores(monkeypatch):
    bounds = set()
    for threads in ("1", "2"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        bounds.add(Mix("uniform", is_free=True).bound())
    assert len(bounds) == 1


@pytest.mark.parametrize("stretch", [0.05, 20])
def test_bands_around_the_wrong_thresholds_still_hold(stretch):
    mix = Mix("uniform")
    wrong = Ranking(stretch * mix.ranking.values, mix.ranking.ranks)
    assert mix.bound(wrong) <= mix.optimum()


@pytest.mark.parametrize("seconds", [0, 0.02, 0.2])
def test_a_time_limit_may_cut_in_anywhere(seconds):
    mix = Mix("uniform", is_free=True)
    assert mix.bound(deadline=Deadline.after(seconds)) <= mix.optimum()


def test_a_free_center_that_no_hint_is_near_still_limits_the_bound():
    """One center for points on a unit circle belongs in the middle, for every objective."""
    angles, weights = np.linspace(0, 2 * np.pi, 60, endpoint=False), np.ones(60)
    circle = np.column_stack((np.cos(angles), np.sin(angles)))
    objective, hint = parse_objective("power:1", 60), circle[:1]
    ground = Ground(Problem(circle, weights, 1, objective), CellTree(circle, weights))
    ranking = Ranking.of(brute.distances(circle, hint), weights)
    layers = Layers.of(coarsened(objective, ranking, 4, 0), weights)
    bound = rounds.BandBound(ground, layers, hint, ranking, 0, np.random.default_rng(0)).prove(
        NEVER
    )
    assert 0.8 * objective.total < bound <= objective.total
