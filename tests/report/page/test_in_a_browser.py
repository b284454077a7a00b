"""A report of two towns, one on each side of the antimeridian, and of a far house."""

import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pytest
from made_up_pages import NAMES, PNG, made_up_page

from osmowa.report.page.render import render
from osmowa.report.palette import ACCESS_COLOURS, GAIN_COLOURS, access_breaks
from osmowa.study.settings import Tiles

WEST, EAST, HOUSE = (-4000, 0), (4000, 0), (0, 5000)
TOWNS = np.repeat([WEST, EAST], 200, axis=0) + np.random.default_rng(0).uniform(-900, 900, (400, 2))
XY = np.array([*TOWNS, HOUSE])
PLACED = {
    "median": [EAST, (0, -3000)],
    "centrum:0.1n": [EAST, (0, -3000)],
    "center": [EAST, (0, 4000)],
}
PAGE = made_up_page(XY, [WEST], PLACED, {NAMES[0]: [(3000, 1000), (0, 2000)]})


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render(PAGE), encoding="utf-8")
    return path


def picture(tab, canvas):
    tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return tab.evaluate(f"document.getElementById('{canvas}-canvas').toDataURL()")


def pixel_of(tab, xy):
    """Where a point is on the screen, by the markers of the median's two sites."""
    boxes = [marker.bounding_box() for marker in tab.locator(".new-site").all()]
    (east, top), (west, _) = ((box["x"] + 12, box["y"] + 12) for box in boxes)
    scale = (east - west) / EAST[0]
    return west + scale * xy[0], top - scale * xy[1]


def colour_at(tab, pixel):
    script = """([x, y]) => {
        const canvas = document.getElementById("demand-canvas");
        const box = canvas.getBoundingClientRect();
        const at = [x - box.x, y - box.y].map((each) => each * canvas.width / box.width);
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(canvas, -Math.round(at[0]), -Math.round(at[1]));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }"""
    return "#" + bytes(tab.evaluate(script, pixel)[:3]).hex()


def test_a_place_has_the_colour_and_the_figures_of_its_trip(open_report, report):
    tab, breaks = open_report(report), access_breaks(PAGE.answer)
    house = pixel_of(tab, HOUSE)
    assert colour_at(tab, house) == ACCESS_COLOURS[np.searchsorted(breaks, np.hypot(4000, 5000))]
    tab.fill("#fairness", "1")
    assert colour_at(tab, house) == ACCESS_COLOURS[np.searchsorted(breaks, 1000)]
    tab.mouse.click(*house)
    facts = tab.locator(".leaflet-popup dd").all_inner_texts()
    assert facts == ["6.4 km", "1 km", "5.4 km", NAMES[1]]
    tab.click("#home")
    tab.click(".modes >> text=Gain")
    assert colour_at(tab, house) in GAIN_COLOURS
    assert "saved" in tab.inner_text("#legend-title")
    tab.click(".modes >> text=Today")
    assert colour_at(tab, house) == ACCESS_COLOURS[np.searchsorted(breaks, np.hypot(4000, 5000))]
    assert not tab.locator(".new-site").count()


def test_the_slider_has_no_repeated_stop_and_plans_can_be_shown(open_report, report):
    tab = open_report(report)
    assert tab.inner_text(".goal:visible").endswith("everyone on average and worst-served 10%")
    tab.press("#fairness", "ArrowRight")
    assert tab.inner_text(".goal:visible").endswith("worst-served point")
    assert tab.get_attribute("#fairness", "max") == "1"
    tab.click(".others button")
    assert tab.inner_text(".goal:visible") == f"The plan: {NAMES[0]}"
    assert tab.inner_text("[data-load]") == "200"


def test_each_layer_changes_the_map(open_report, report):
    tab = open_report(report)
    boxes = tab.locator(".layers input").all()
    pictures = {picture(tab, "overlays") + picture(tab, "labels")}
    for box in boxes:
        box.click()
        pictures.add(picture(tab, "overlays") + picture(tab, "labels"))
    assert len(pictures) == 1 + len(boxes) == 6


def test_rows_and_markers_are_linked_and_names_stay_text(open_report, report):
    tab = open_report(report)
    whole = picture(tab, "demand")
    tab.hover(".new-site >> nth=0")
    assert NAMES[0] in tab.inner_text("tr.lit:visible")
    assert tab.inner_text(".leaflet-tooltip strong") == NAMES[0]
    assert picture(tab, "demand") != whole
    tab.press(".new-site >> nth=1", "Enter")
    assert tab.inner_text(".leaflet-popup strong") == NAMES[1]
    tab.press("#closures tbody button", "Enter")
    assert tab.inner_text(".leaflet-popup strong") == NAMES[2]
    assert tab.inner_text(".leaflet-popup dd") == "200 buildings (49.9%)"
    assert tab.inner_text(".region") == NAMES[1]
    assert not tab.locator("img[src=x], b").count()


def test_a_phone_shows_every_column_and_scrolls_past_the_map(open_report, report):
    tab = open_report(report, width=360, touch=True)
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for table in tab.locator(".findings table:visible").all():
        assert table.bounding_box()["width"] <= 360 - 2 * 16
    assert "pan-y" in tab.evaluate("getComputedStyle(document.getElementById('map')).touchAction")
    tab.mouse.move(180, tab.locator("#map").bounding_box()["y"] + 50)
    tab.mouse.wheel(0, 5000)
    tab.wait_for_function("() => scrollY > 1000")


def test_every_canvas_prints_as_a_picture(open_report, report):
    tab = open_report(report)
    widths = re.findall(rb"/Subtype /Image\s+/Width (\d+)", tab.pdf(page_ranges="1"))
    # Each has a second picture for its opacity.
    assert sum(int(width) > 1000 for width in widths) == 2 * tab.locator("canvas").count()


def test_tiles_come_from_the_address_that_is_given(open_report, tmp_path):
    class TileServer(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: image/png\r\n\r\n" + PNG)

    with HTTPServer(("127.0.0.1", 0), TileServer) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        host = f"http://127.0.0.1:{server.server_port}"
        tiles = Tiles(host + "/{z}/{x}/{y}.png", "<b>Tiles</b>")
        path = tmp_path / "report.html"
        path.write_text(render(made_up_page(XY, [], PLACED, tiles=tiles)), encoding="utf-8")
        tab = open_report(path, expected=host)
        tab.wait_for_load_state("networkidle")
        assert tab.locator(".leaflet-tile-loaded").count()
        assert "<b>Tiles</b>" in tab.inner_text(".credit")
        server.shutdown()
