"""The data that the page's script draws its map from. The fields are the script's names."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from osmowa.base.arrays import FloatArray
from osmowa.geo.density import Density
from osmowa.geo.points import Points
from osmowa.report.numbers import (
    amount,
    more_or_less,
    objective_in_words,
    percent_at_most,
    trip_cost,
)
from osmowa.report.palette import PALETTE
from osmowa.report.service_areas import service_areas, view_around
from osmowa.study.answer import Answer, Outcome
from osmowa.study.travel.measurement import Measurement

# More of a coreset's points would slow down panning. The heaviest are drawn.
_MAX_DRAWN = 20_000
# In pixels: the radius of a dot that held all the weight, and the least and the most that is drawn.
_FULL_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 50, 1.2, 7
# Service areas reach so many views past the view, since the canvas may have any shape.
_VIEWS_BEYOND = 3
_GREY = 40
# Coarser steps of opacity make a smaller image.
_LEAST_OPACITY, _OPACITY_STEP = 70, 8


@dataclass(frozen=True, eq=False)
class _Raster:
    image: str
    corners: FloatArray


@dataclass(frozen=True, eq=False)
class _Dots:
    points: FloatArray
    radii: FloatArray


@dataclass(frozen=True, eq=False)
class _Level:
    """One stop of the slider. `figures` holds text, by the id of the element that shows it."""

    name: str
    figures: dict[str, str]
    sites: FloatArray
    areas: list[FloatArray]
    places: list[str]
    loads: list[str]


@dataclass(frozen=True, eq=False)
class MapData:
    """Positions are in metres east and south of the view's north-west corner."""

    size: list[float]
    k: int
    colours: list[str]
    density: _Raster
    coreset: _Dots | None
    levels: list[_Level]


def map_data(answer: Answer, density: Density, coreset: Points | None) -> MapData:
    view = view_around(density.extent, answer)
    west, east, south, north = view
    return MapData(
        size=[east - west, north - south],
        k=answer.settings.k,
        colours=list(PALETTE[:6]),
        density=_raster(density, view),
        coreset=None if coreset is None else _dots(coreset, view),
        levels=[_level(outcome, answer.travel, view) for outcome in answer.outcomes],
    )


def data_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _local(xy: FloatArray, view: FloatArray) -> FloatArray:
    west, _, _, north = view
    return np.column_stack((xy[:, 0] - west, north - xy[:, 1])).round(1)


def _dots(coreset: Points, view: FloatArray) -> _Dots:
    drawn = coreset[np.argsort(-coreset.weights, kind="stable")[:_MAX_DRAWN]]
    radii = _FULL_RADIUS * np.sqrt(drawn.weights / drawn.weights.sum())
    return _Dots(_local(drawn.xy, view), radii.clip(_LEAST_RADIUS, _MOST_RADIUS).round(1))


def _level(outcome: Outcome, travel: Measurement, view: FloatArray) -> _Level:
    west, east, south, north = view
    reach = _VIEWS_BEYOND * max(east - west, north - south)
    beyond = np.array([west - reach, east + reach, south - reach, north + reach])
    figures = {name: trip_cost(value, travel.unit) for name, value in vars(outcome.trips).items()}
    figures["gap"] = percent_at_most(outcome.gap)
    if outcome.straight_sites_cost is not None:
        figures["straight"] = more_or_less(outcome.straight_sites_cost, outcome.cost)
    areas = service_areas(outcome.xy, beyond) if travel.is_straight else []
    return _Level(
        name=objective_in_words(outcome.objective),
        figures=figures,
        sites=_local(outcome.xy, view),
        areas=[_local(area, view) for area in areas],
        places=[f"{site.lat:.5f}, {site.lon:.5f}" for site in outcome.sites],
        loads=[f"{amount(site.load)} ({site.share:.0%})" for site in outcome.sites],
    )


def _raster(density: Density, view: FloatArray) -> _Raster:
    """Dark grey, more opaque where there is more."""
    weights = density.for_display[::-1]
    is_used = weights > 0
    logs = np.log(weights[is_used])
    opacity = np.interp(logs, (logs.min(), np.quantile(logs, 0.999) + 1), (_LEAST_OPACITY, 255))
    pixels = np.full((*weights.shape, 2), (_GREY, 0), np.uint8)
    pixels[is_used, 1] = opacity // _OPACITY_STEP * _OPACITY_STEP
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG")
    west, east, south, north = density.extent
    corners = np.array([(west, north), (east, south)])
    return _Raster(data_address(buffer.getvalue()), _local(corners, view))
