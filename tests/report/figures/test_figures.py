"""What the map of the sites and the trade-off show, and that nothing in them hides anything."""

import warnings
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from sketches import KM, Sketch, grid, ring

from osmowa.geo.basemap.layers import Label
from osmowa.report.figures import lettering
from osmowa.report.figures.lettering import legible
from osmowa.report.figures.sites import draw_sites
from osmowa.report.figures.style import figure_file
from osmowa.report.figures.tradeoff import draw_tradeoff
from osmowa.report.palette import ACCESS_COLOURS, NO_GAIN_COLOUR
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Access, Answer, Layout, Outcome, Site, TripCosts
from osmowa.study.settings import SolveSettings
from osmowa.study.travel.measurement import STRAIGHT_LINES

DEMAND = grid(0, 0, 10, 10, 21)
# No font has this letter, which is for private use.
UNDRAWABLE = "\U0010fff0"


def site(number, x, y, is_fixed=False):
    return Site(number, is_fixed, KM * x, KM * y, 0, 0, 1, 1, None, {})


def access(mean, largest):
    return Access(TripCosts(mean, 0.7 * largest, 0.9 * largest, largest), None, [mean] * 101)


def outcome(name, mean, largest, sites=()):
    figures = {"p": 1, "cost": 1, "lower_bound": 1, "gap": 0}
    return Outcome(name=name, access=access(mean, largest), sites=list(sites), **figures)


def answer(outcomes, today=None, crs=None):
    return Answer(SolveSettings(2), crs, None, outcomes, STRAIGHT_LINES, 1, today=today)


def texts(axes):
    return [text.get_text() for text in axes.texts]


def assert_apart(artists):
    boxes = [artist.get_window_extent() for artist in artists]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.fixture(scope="module")
def site_map(tmp_path_factory):
    """Today and a plan with two new sites side by side. Nothing serves the north-west corner."""
    folder = tmp_path_factory.mktemp("sites")
    sketch, xy = Sketch(folder), KM * np.array(DEMAND)
    fixed = site(3, 1, 1, is_fixed=True)
    today = Layout(name="today", access=access(6000, 12_700), sites=[fixed])
    plan = outcome("median", 3000, 8000, [site(7, 8, 8), site(2, 8.01, 8), fixed])
    costs = {}
    for layout in (today, plan):
        costs[layout.name] = np.linalg.norm(xy[:, None] - layout.xy, axis=2).min(axis=1)
        costs[layout.name][DEMAND.index((0, 10))] = np.nan
    demand = DemandMap(xy, np.ones(len(xy)), 0, 500, np.zeros(len(xy)), costs, costs, {})
    labels = [
        Label("$x^2$ <b>", 5000, 5000, 0),
        Label(UNDRAWABLE, 2000, 7000, 1, "English"),
        Label(UNDRAWABLE, 7000, 2000, 1),
        *(Label(f"Crowd {number}", 8000, 8000 + number, 2) for number in range(9)),
    ]
    base_map = replace(sketch.drawn(DEMAND, [ring(-0.2, -0.2, 10.2, 10.2)]), labels=labels)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        with figure_file(folder / "a.png", folder / "a.pdf", f"A {UNDRAWABLE}", "B") as figure:
            draw_sites(figure, answer([plan], today, sketch.crs), demand, base_map)
    return figure


def colour_at(axes, x, y):
    (image,) = axes.images
    west, east, south, north = image.get_extent()
    pixels = image.get_array()
    row = int((KM * y - south) / (north - south) * pixels.shape[0])
    column = int((KM * x - west) / (east - west) * pixels.shape[1])
    return to_hex(pixels[row, column] / 255)


def test_demand_has_the_colour_of_its_cost_on_one_scale_for_all_panels(site_map):
    today, plan, _ = site_map.axes
    assert today.get_title().startswith("today")
    # The colours change every 2 km.
    assert colour_at(today, 8, 8) == ACCESS_COLOURS[4]
    assert colour_at(today, 10, 10) == ACCESS_COLOURS[6]
    assert colour_at(plan, 8, 8) == colour_at(today, 1, 1) == ACCESS_COLOURS[0]
    assert colour_at(plan, 0, 10) == NO_GAIN_COLOUR


def test_sites_have_their_own_numbers_and_no_text_hides_another(site_map):
    plan = site_map.axes[1]
    assert [text for text in texts(plan) if text.isdigit()] == ["7", "2", "3"]
    assert_apart(plan.texts)


def test_the_legend_keeps_off_the_maps(site_map):
    *panels, key = site_map.axes
    assert_apart([*panels, key.get_legend(), *key.child_axes])
    assert texts(key.get_legend()) == ["new site", "existing site", "left out"]


def test_names_stay_text_and_never_become_boxes(site_map):
    shown = texts(site_map.axes[0])
    assert {"$x^2$ <b>", "English"} <= set(shown)
    assert not any(text.get_parse_math() for text in site_map.axes[0].texts)
    assert UNDRAWABLE not in "".join(shown)
    assert site_map.get_suptitle() == "A"


def test_a_name_falls_back_to_what_can_be_drawn():
    assert legible("Ελλάδα Москва", "other") == "Ελλάδα Москва"
    assert legible(f"{UNDRAWABLE} Sha Tin") == "Sha Tin"
    assert legible(UNDRAWABLE, UNDRAWABLE) == ""


def test_a_title_in_any_script_gives_no_warning(tmp_path, caplog, recwarn):
    title = "香港 서울 القاهرة दिल्ली กรุงเทพ ኢትዮጵያ 🙂 $"
    with figure_file(tmp_path / "a.png", tmp_path / "a.pdf", title, title) as figure:
        figure.subplots()
    assert figure.get_suptitle().endswith("$")
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert not [each for each in recwarn if each.category is UserWarning]


def test_a_script_that_matplotlib_would_garble_is_not_drawn(monkeypatch):
    monkeypatch.setattr(lettering, "_FIRST_TO_SHAPE_TEXT", (99, 0))
    monkeypatch.setattr(lettering, "_font_with", lettering._font_with.__wrapped__)
    assert legible("القاهرة", "Cairo") == "Cairo"


def trade_off(points, today=None):
    names = ["median", *(f"centrum:{0.5**step}n" for step in range(1, len(points) - 1)), "center"]
    outcomes = [outcome(name, *point) for name, point in zip(names, points, strict=True)]
    figure = Figure(layout="constrained")
    today = today and Layout(name="today", access=access(*today), sites=[])
    draw_tradeoff(figure, answer(outcomes, today))
    figure.draw_without_rendering()
    return figure.axes


@pytest.mark.parametrize("today", [None, (9000, 30_000)])
def test_the_trade_off_has_no_zigzag_and_no_markers_that_touch(today):
    points = [(980, 5000), (981, 5001), (1100, 5200), (1050, 4000), (1400, 3000), (1390, 3010)]
    *panels, key = trade_off(points, today)
    for axes in panels:
        line, *markers = axes.lines
        steps = np.diff(line.get_xydata(), axis=0)
        assert (steps * (1, -1) > 0).all()
        assert_apart(markers)
        assert_apart(axes.texts)
    assert len(panels[1].lines[0].get_xydata()) == 3
    assert ("today" in texts(panels[0])) == bool(today)
    assert {"A", "F", "980 m", "3.01 km"} <= set(texts(key))


@pytest.mark.parametrize("means", [(4169.7906, 4169.7909), (0, 0)])
def test_the_trade_off_has_readable_axes_however_small_it_is(means):
    *panels, key = trade_off([(mean, 2 * mean) for mean in means])
    assert "everyone on average to worst-served point" in texts(key)
    for axes in panels:
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert not any(left.overlaps(right) for left, right in pairwise(boxes))
