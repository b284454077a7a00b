"""The report: one HTML file that asks nothing of the network."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from osmowa.geo.density import Density
from osmowa.geo.points import Points
from osmowa.report import numbers
from osmowa.report.page_map import data_address, map_data
from osmowa.report.tables import CsvRow, Table
from osmowa.study.answer import Answer
from osmowa.study.provenance import Provenance
from osmowa.study.records import as_json

# A method counts as being of the certified coreset's size up to this many times that size.
_ABOUT_EQUAL_SIZE = 1.25


@dataclass(frozen=True)
class Page:
    """All that the report shows. Coordinates are in the CRS of the maps.

    Attributes:
        coreset: None for a matrix, whose costs no certificate covers.
        figures: PNG files by name.
        winners: Sentences on where a baseline beats the certified coreset.
    """

    label: str
    answer: Answer
    density: Density
    coreset: Points | None
    certified_eps: float | None
    tables: Mapping[str, Table]
    figures: Mapping[str, bytes]
    winners: Sequence[str]
    provenance: Provenance


def render(page: Page) -> str:
    """The page as HTML. Every name from the data or the config is escaped."""
    environment = Environment(
        loader=PackageLoader("osmowa.report", "page_files"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(
        amount=numbers.amount,
        trip=partial(numbers.trip_cost, unit=page.answer.travel.unit),
        percent=numbers.percent,
        at_most=numbers.percent_at_most,
        png=data_address,
        pretty=lambda value: json.dumps(value, indent=2, ensure_ascii=False),
    )
    drawn = as_json(map_data(page.answer, page.density, page.coreset))
    return environment.get_template("report.html").render(**vars(page), map=drawn)


def baseline_wins(records: Sequence[CsvRow]) -> list[str]:
    """Where another method has a lower error than the certified coreset of about its size."""
    tests = {
        "random_error": "On random centers",
        "near_optimal_error": "On good centers",
        "worst_error": "Under attack",
    }
    ours = {row["eps"]: row for row in records if row["method"] == "certified"}
    rivals = [
        row
        for row in records
        if row["method"] != "certified"
        and int(row["size"]) <= _ABOUT_EQUAL_SIZE * int(ours[row["eps"]]["size"])
    ]
    sentences = []
    for column, test in tests.items():
        wins = Counter(
            row["method"] for row in rivals if float(row[column]) < float(ours[row["eps"]][column])
        )
        listed = ", ".join(
            f"{method} (at {count} of {len(ours)} sizes)" for method, count in wins.items()
        )
        sentences.append(
            f"{test}, the certified coreset is beaten by {listed or 'no other method of its size'}."
        )
    return sentences
