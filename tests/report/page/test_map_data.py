from dataclasses import replace

import numpy as np
import pytest
from made_up_pages import FIJI, made_up_page
from pyproj import Transformer
from scipy.spatial.distance import cdist

from osmowa.report.page import render as rendering
from osmowa.report.page.choices import choices_of
from osmowa.report.page.map_data import map_data
from osmowa.report.page.marks import coarser
from osmowa.report.page.packing import Mercator
from osmowa.report.page.scales import access_scale
from osmowa.report.page.words import Words
from osmowa.report.page.worst_served import worst_district
from osmowa.study.answer import Change

SCATTER = np.random.default_rng(0).uniform(-5000, 5000, (2000, 2))
GRID = 100.0 * np.indices((30, 30)).reshape(2, -1).T
PLACED = {"median": [(0, 0)], "center": [(500, 500)]}


def values(series):
    return series.step * np.cumsum(series.differences)


def data_of(page):
    return map_data(page, page.demand, choices_of(page.answer))


def test_positions_are_web_mercator_without_a_seam():
    xy = np.array([(-900.0, 50), (-800, 0), (700, -300)])
    x, y = Transformer.from_crs(FIJI, "EPSG:3857", always_xy=True).transform(*xy.T)
    equator = 2 * np.pi * 6_378_137
    expected = 2**26 * np.column_stack((0.5 + x % equator / equator, 0.5 - y / equator))
    assert Mercator.around(xy, FIJI).positions(xy) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("xy", "shape"),
    [(SCATTER, "dot"), (GRID, "cell"), (GRID @ [(1, 0), (0.5, 0.866)], "disc"), (GRID[:1], "dot")],
)
def test_a_grid_is_drawn_without_gaps(xy, shape):
    page = made_up_page(xy, [], PLACED)
    marks = data_of(page).marks
    assert marks.shape == shape
    if shape != "dot":
        assert marks.width == pytest.approx(100 * Mercator.around(xy, FIJI).per_metre, rel=0.01)
    assert "<h1" in rendering.render(page)


def test_packing_keeps_each_cost_in_its_class_and_the_legend_counts_them():
    page = made_up_page(SCATTER, [(3000, 3000)], PLACED)
    data = data_of(page)
    breaks = np.array(data.access_scale.breaks)
    for view, name in ((data.today, "today"), (data.plans[1], "center")):
        counts = np.bincount(np.searchsorted(breaks, page.demand.costs[name]), minlength=7)
        drawn = np.searchsorted(breaks * (1 + 1e-9), values(view.cost))
        assert np.bincount(drawn, minlength=7).tolist() == counts.tolist()
        assert view.shares == pytest.approx(counts / len(SCATTER), abs=0.01)


def test_demand_without_a_way_stays_on_the_map():
    page = made_up_page(SCATTER, [(3000, 3000)], PLACED)
    page.demand.costs["today"][:5] = np.nan
    assert np.count_nonzero(values(data_of(page).today.cost) < 0) == 5
    assert "No way to a site" in rendering.render(page)


def test_a_page_that_is_too_large_draws_coarser_cells(monkeypatch):
    page = made_up_page(SCATTER, [], PLACED)
    size = len(rendering.render(page).encode())
    monkeypatch.setattr(rendering, "_MOST_BYTES", size - 5000)
    monkeypatch.setattr(rendering, "_FEW_MARKS", 10)
    html = rendering.render(page)
    assert len(html.encode()) <= size - 5000
    assert "The map merges the points" in html
    cells = coarser(page.demand)
    assert cells.weights @ cells.costs["median"] == pytest.approx(np.hypot(*SCATTER.T).sum())


def test_the_worst_district_is_a_far_village_and_no_lone_house():
    village = np.array([(-4000, 4500)]) + SCATTER[:20] / 100
    xy = np.concatenate((SCATTER / 2, village, [(9000, 0)]))
    costs = np.hypot(*xy.T)
    district = worst_district(xy, np.ones(len(xy)), costs)
    inside = cdist(xy, [district.xy])[:, 0] <= district.radius
    assert np.flatnonzero(inside).tolist() == list(range(2000, 2020))
    assert district.mean == pytest.approx(costs[inside].mean())


def test_the_worst_served_are_found_where_they_are_scattered():
    xy = np.concatenate((np.tile(SCATTER / 10, (10, 1)), 5 * SCATTER))
    costs = np.hypot(*xy.T)
    assert worst_district(xy, np.ones(len(xy)), costs).mean > np.quantile(costs, 0.95)


def test_the_headline_gives_today_against_the_plan():
    answer = made_up_page(np.array([(0.0, 0), (0, 100), (3000, 0)]), [(3000, 0)], PLACED).answer
    assert (
        Words(answer).headline == "1 new site brings 100% of buildings within 2 km, up from 33.3%"
    )
    access = replace(answer.lead.access, share_within=None)
    plain = replace(answer, within=None, outcomes=[replace(answer.lead, access=access)])
    assert Words(plain).headline == "1 new site cuts the mean distance from 2.00 km to 33 m"


def test_a_number_of_sites_is_called_the_fewest_only_if_that_is_proved():
    milestones = Words(made_up_page(GRID, [(0, 0)], PLACED).answer).milestones
    assert [(each.share, each.found, each.proof) for each in milestones] == [
        ("80%", 1, "the fewest"),
        ("90%", 3, "at least 2"),
        ("95%", None, "at least 3"),
    ]


def test_those_with_no_way_today_are_told_apart_from_those_with_a_shorter_trip():
    answer = made_up_page(SCATTER, [(3000, 3000)], PLACED).answer
    assert Words(answer).gain(Change(50, 0.025, 120, 300, None, stranded=20)) == (
        "shortens the trip for 30 buildings, by 120 m on average, "
        "and reaches 20 buildings with no way to a site today"
    )
    today = replace(answer.today, access=replace(answer.today.access, unserved=500))
    assert sum(access_scale(answer).shares(today, 2000)) == pytest.approx(0.75, abs=0.001)


@pytest.mark.parametrize(
    ("easts", "names"),
    [
        ((0, 0, 0, 9), ["everyone on average to worst-served 1%", "worst-served point"]),
        (
            (0, 9, 0, 0),
            ["everyone on average, worst-served 1% and worst-served point", "worst-served 10%"],
        ),
    ],
)
def test_no_stop_is_repeated(easts, names):
    objectives = ("median", "centrum:0.1n", "centrum:0.01n", "center")
    placed = {name: [(east, 0)] for name, east in zip(objectives, easts, strict=True)}
    assert [each.name for each in choices_of(made_up_page(GRID, [], placed).answer)] == names
