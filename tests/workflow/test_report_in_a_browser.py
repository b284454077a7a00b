import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("default run")


def test_the_slider_runs_through_the_frontier(open_report, sample):
    tab, table = open_report(sample / "report.html"), pd.read_csv(sample / "tables/frontier.csv")
    assert f"{table.mean_m[0]:.0f}\N{NO-BREAK SPACE}m" in tab.inner_text("#headline")
    for stop, row in (
        ("0", table.iloc[0]),
        (tab.get_attribute("#fairness", "max"), table.iloc[-1]),
    ):
        tab.fill("#fairness", stop)
        shown = tab.locator("#figures strong:visible").all_inner_texts()
        assert shown[:2] == [f"{row.mean_m:.0f} m", f"{row.p90_m:.0f} m"]
    assert "OpenStreetMap" in tab.inner_text(".credit")


def test_the_papers_tables_and_figures_fit_a_phone(open_report, sample):
    tab = open_report(sample / "report.html", width=360)
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert tab.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert "Other values of p, as in the paper's Table 2a" in tab.locator("h3").all_inner_texts()
