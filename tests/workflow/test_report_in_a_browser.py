import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.xdist_group("default run")


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(params=[1280, 360], ids=["desktop", "phone"])
def page(request, browser, sample):
    """The report, which must make no request and log no error."""
    page, faults = browser.new_page(viewport={"width": request.param, "height": 800}), []
    page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.goto((sample / "report.html").as_uri())
    yield page
    page.close()
    assert not faults


def picture(page):
    return page.evaluate("document.getElementById('map').toDataURL()")


def test_it_leads_with_the_answer_and_fits_the_screen(page):
    assert "30,010 points became" in page.inner_text("#headline")
    assert page.locator("#map").bounding_box()["y"] < 400
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.locator("h2").all_inner_texts()[-2:] == ["What was kept and skipped", "Provenance"]


def test_the_slider_moves_the_sites_and_the_figures(page, sample):
    table, seen = pd.read_csv(sample / "tables/frontier.csv"), set()
    for row in (0, len(table) - 1):
        page.fill("#fairness", str(row))
        assert page.inner_text("#mean") == f"{table.mean_m[row]:.0f} m"
        seen |= {picture(page), page.inner_text("#sites"), page.inner_text("#level")}
    assert len(seen) == 6


def test_the_map_pans_zooms_and_toggles(page):
    box, pictures = page.locator("#map").bounding_box(), [picture(page)]
    page.click("#zoom-in")
    pictures.append(picture(page))
    page.mouse.move(box["x"] + 150, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 190, box["y"] + 130)
    page.mouse.up()
    pictures.append(picture(page))
    page.click("#zoom-reset")
    assert picture(page) == pictures[0]
    for toggle in ("#show-data", "#show-coreset", "#show-areas"):
        page.click(toggle)
        pictures.append(picture(page))
    assert len(set(pictures)) == 6
