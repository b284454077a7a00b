"""The report: one HTML file that asks nothing of the network."""

import base64
import io
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from osmowa.base.arrays import FloatArray
from osmowa.geo.density import Density
from osmowa.geo.points import WGS84, Points
from osmowa.report import numbers
from osmowa.report.palette import PALETTE
from osmowa.report.service_areas import service_areas, view_around
from osmowa.report.tables import Table

_MAX_DRAWN = 20_000


@dataclass(frozen=True)
class Page:
    """All that the report shows. Coordinates are in the CRS of the maps.

    Attributes:
        levels: The rows of the frontier, each with its `sites` and their `loads`.
        figures: PNG files by name.
        winners: Sentences on where a baseline beats the certified coreset.
    """

    label: str
    k: int
    levels: Sequence[Mapping[str, Any]]
    density: Density
    coreset: Points
    certified_eps: float
    tables: Mapping[str, Table]
    figures: Mapping[str, bytes]
    winners: Sequence[str]
    provenance: Mapping[str, Any]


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
        distance=numbers.length,
        percent=numbers.percent,
        at_most=numbers.percent_at_most,
        png=_data_address,
        pretty=lambda value: json.dumps(value, indent=2, ensure_ascii=False),
    )
    return environment.get_template("report.html").render(**vars(page), map=_map_data(page))


def baseline_wins(records: Sequence[Mapping[str, str]]) -> list[str]:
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
        if row["method"] != "certified" and int(row["size"]) <= 1.25 * int(ours[row["eps"]]["size"])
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


def _map_data(page: Page) -> dict[str, Any]:
    """What the script draws, in metres east and south of the view's north-west corner."""
    density = page.density
    view = view_around(
        density.extent, np.concatenate([level["sites"][: page.k] for level in page.levels])
    )

    # The areas reach past the view, since the canvas may have any shape.
    beyond = view + 3 * max(view[1] - view[0], view[3] - view[2]) * np.array([-1, 1, -1, 1])

    def local(xy: FloatArray) -> list[list[float]]:
        return ((xy - view[[0, 3]]) * (1, -1)).round(1).tolist()

    def level_data(level: Mapping[str, Any]) -> dict[str, Any]:
        sites, loads = np.array(level["sites"]), np.array(level["loads"])
        figures = {
            name: numbers.length(level[f"{name}_m"]) for name in ("mean", "p90", "p99", "max")
        }
        return {
            "name": numbers.objective_in_words(level["objective"]),
            "figures": figures | {"gap": numbers.percent_at_most(level["gap"])},
            "sites": local(sites),
            "areas": [local(area) for area in service_areas(sites, beyond)],
            "places": [
                f"{lat:.5f}, {lon:.5f}"
                for lon, lat in Points(sites, page.coreset.crs).to_crs(WGS84).xy
            ],
            "loads": [f"{numbers.amount(load)} ({load / loads.sum():.0%})" for load in loads],
        }

    drawn = page.coreset[np.argsort(-page.coreset.weights, kind="stable")[:_MAX_DRAWN]]
    return {
        "size": [view[1] - view[0], view[3] - view[2]],
        "k": page.k,
        "colours": PALETTE[:6],
        "density": {
            "image": _data_address(_density_png(density)),
            "corners": local(density.extent[[[0, 3], [1, 2]]]),
        },
        "coreset": {
            "points": local(drawn.xy),
            "radii": np.sqrt(2500 * drawn.weights / drawn.weights.sum())
            .clip(1.2, 7)
            .round(1)
            .tolist(),
        },
        "levels": [level_data(level) for level in page.levels],
    }


def _density_png(density: Density) -> bytes:
    """Dark grey, more opaque where there is more."""
    weights = density.for_display[::-1]
    logs = np.log(weights[weights > 0])
    pixels = np.full((*weights.shape, 2), (40, 0), np.uint8)
    pixels[weights > 0, 1] = (
        np.interp(logs, (logs.min(), np.quantile(logs, 0.999) + 1), (70, 255)) // 8 * 8
    )
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG")
    return buffer.getvalue()


def _data_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
