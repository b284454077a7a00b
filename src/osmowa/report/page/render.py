"""Fill the templates, and put the scripts, the styles and the map's data into the one file."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from urllib.parse import urlsplit

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from osmowa.report import numbers, palette
from osmowa.report.page.choices import choices_of
from osmowa.report.page.content import Page
from osmowa.report.page.map_data import MOST_CANDIDATES, MOST_CORESET_POINTS, map_data
from osmowa.report.page.marks import coarser
from osmowa.report.page.packing import packed
from osmowa.report.page.plots import cost_curve, reach_curve
from osmowa.report.page.scales import access_scale
from osmowa.report.page.words import Words
from osmowa.report.page.worst_served import LEAST_SHARE
from osmowa.report.sentences import (
    comparison_sentence,
    layout_in_words,
    proof_sentence,
)
from osmowa.study.settings import Tiles
from osmowa.study.survey import joined_credits

# The demand is drawn more coarsely until the page is no larger than this, or has few marks left.
_MOST_BYTES, _FEW_MARKS = 9_500_000, 10_000
_SCRIPTS = (
    "data",
    "text",
    "canvas_layer",
    "base_map",
    "demand",
    "overlays",
    "labels",
    "legend",
    "sites",
    "map",
    "main",
)
_STYLES = ("page", "answer", "map", "print")


def render(page: Page) -> str:
    """The page as HTML. Every name from the data or the config is escaped."""
    answer, choices, scripts = page.answer, choices_of(page.answer), _scripts()
    credits = [page.provenance.attribution, answer.attribution, page.base_map.attribution]
    template = _environment().get_template("report.html")
    values = vars(page) | {
        "words": Words(answer),
        "summary": Words(answer).summary(page.worst_districts),
        "choices": choices,
        "curve": cost_curve(answer, choices, access_scale(answer)),
        "reach": reach_curve(answer),
        "has_no_way": any(np.isnan(costs).any() for costs in page.demand.costs.values()),
        "credit": joined_credits([*credits, page.tiles.attribution if page.tiles else None]),
        "policy": _policy(scripts, page.tiles),
        "scripts": scripts,
        "styles": _styles(),
    }
    demand = page.demand
    while True:
        html = template.render(values, demand=demand, data=packed(map_data(page, demand, choices)))
        if len(html.encode()) <= _MOST_BYTES or len(demand.xy) <= _FEW_MARKS:
            return html
        demand = coarser(demand)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "files"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=numbers.amount,
        length=numbers.length,
        percent=numbers.percent,
        plain_percent=numbers.plain_percent,
        at_most=numbers.percent_at_most,
        more_or_less=numbers.more_or_less,
        unbroken=lambda text: re.sub(r"(?<=\d) (?=(k?m|s|min|h)\b)", "\N{NO-BREAK SPACE}", text),
        layout_in_words=layout_in_words,
        png=lambda png: f"data:image/png;base64,{base64.b64encode(png).decode()}",
        pretty=lambda value: json.dumps(value, indent=2, ensure_ascii=False),
    )
    environment.globals.update(
        palette=palette,
        comparison_sentence=comparison_sentence,
        proof_sentence=proof_sentence,
        least_district=LEAST_SHARE,
        most_candidates=MOST_CANDIDATES,
        most_coreset_points=MOST_CORESET_POINTS,
    )
    return environment


def _leaflet(name: str) -> str:
    """A file of Leaflet, without its references to other files. Its copyright notice stays."""
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+|background-image: url\(images/.*?\);", "", text)


def _own(folder: str, name: str) -> str:
    return (files(__package__) / "files" / folder / name).read_text(encoding="utf-8")


def _scripts() -> list[str]:
    own = [_own("scripts", f"{name}.js") for name in _SCRIPTS]
    return [_leaflet("leaflet.js"), "\n".join(['"use strict";', *own])]


def _styles() -> str:
    own = [_own("styles", f"{name}.css") for name in _STYLES]
    return "\n".join([_leaflet("leaflet.css"), *own])


def _policy(scripts: list[str], tiles: Tiles | None) -> str:
    """The browser runs these scripts alone, and fetches nothing but any tiles."""
    digests = (hashlib.sha256(script.encode()).digest() for script in scripts)
    allowed = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    images = "data:"
    if tiles:
        address = urlsplit(tiles.url)
        host = re.sub(r"^.*\{s\}[^.]*", "*", address.netloc.rpartition("@")[2])
        images += f" {address.scheme}://{host}"
    return f"default-src 'none'; img-src {images}; style-src 'unsafe-inline'; script-src {allowed}"
