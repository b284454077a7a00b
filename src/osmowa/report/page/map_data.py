"""The data that the page's script draws its map from. The fields are the script's names."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.geo.points import Points
from osmowa.report import palette
from osmowa.report.page.base_layers import Place, Shapes, layers_of, places_of
from osmowa.report.page.choices import Choice
from osmowa.report.page.content import Page
from osmowa.report.page.marks import Marks, marks_of, with_rows
from osmowa.report.page.packing import Mercator, Series, z_order
from osmowa.report.page.scales import Scale, access_scale, gain_scale
from osmowa.report.page.words import Words
from osmowa.report.page.worst_served import District
from osmowa.study.access.demand_map import Costs, DemandMap
from osmowa.study.answer import Layout

# More of a coreset's points, or more candidates, would hide the map. The heaviest points are
# drawn, and an even choice of the candidates.
MOST_CORESET_POINTS, MOST_CANDIDATES = 20_000, 100_000
# In pixels: the radius of a dot that held all the weight, and the least and the most that is drawn.
_FULL_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 60, 1.2, 9
# A class of cost has so many steps, for few marks and for many.
_FINE_STEPS, _COARSE_STEPS, _MANY_MARKS = 2000, 100, 50_000
# The map opens without this share of the marks at each edge, if they lie far beyond the rest.
_STRAY_SHARE, _FAR_BEYOND = 0.001, 0.2
# A line of the note on the worst-served area is cut after so many letters.
_LONGEST_NOTE = 38


@dataclass(frozen=True)
class _Site:
    number: int
    is_fixed: bool
    x: float
    y: float
    load: str
    title: str
    subtitle: str
    facts: list[tuple[str, str]]


@dataclass(frozen=True)
class _WorstServed:
    x: float
    y: float
    radius: float
    lines: list[str]


@dataclass(frozen=True, eq=False)
class _View:
    """Today, or a plan. Each mark has a `cost`, below 0 for no way, and its `site`'s number."""

    name: str
    cost: Series
    site: Series
    shares: list[float]
    sites: list[_Site]
    worst: _WorstServed | None


@dataclass(frozen=True, eq=False)
class _Dots:
    x: Series
    y: Series
    radius: Series | None = None


@dataclass(frozen=True, eq=False)
class MapData:
    """`home` is the left, top, right and bottom of what the map opens on."""

    home: FloatArray
    unit: str
    noun: dict[str, str]
    cost_name: str
    colours: dict[str, str]
    access_scale: Scale
    gain_scale: Scale | None
    marks: Marks
    today: _View | None
    plans: list[_View]
    first_plan: int
    layers: list[Shapes]
    places: list[Place]
    candidates: _Dots | None
    coreset: _Dots | None
    tiles: str | None


def map_data(page: Page, demand: DemandMap, choices: list[Choice]) -> MapData:
    """`demand` is the page's, or a coarser form of it."""
    answer, words = page.answer, Words(page.answer)
    mercator = Mercator.around(demand.xy, answer.crs)
    positions = mercator.positions(demand.xy)
    order = z_order(positions)
    demand, positions = with_rows(demand, order), positions[order]
    scale = access_scale(answer)

    def view(layout: Layout, name: str) -> _View:
        return _View(
            name=name,
            cost=_costs(demand.costs[layout.name], scale.breaks[0]),
            site=Series.of(demand.sites[layout.name]),
            shares=scale.shares(layout, answer.total),
            sites=_sites(layout, mercator, words),
            worst=_worst_served(page.worst_districts.get(layout.name), mercator, words),
        )

    new_xy = np.array([(site.x, site.y) for each in choices for site in each.layout.new_sites])
    return MapData(
        home=_home(positions, mercator.positions(new_xy)),
        unit=answer.travel.unit,
        noun={"one": words.one, "many": answer.noun},
        cost_name=answer.travel.measure.capitalize(),
        colours={
            "no_gain": palette.NO_GAIN_COLOUR,
            "no_way": palette.NO_WAY_COLOUR,
            "label": palette.LABEL_COLOUR,
            "fixed_site": palette.FIXED_SITE_COLOUR,
        },
        access_scale=scale,
        gain_scale=gain_scale(answer, demand),
        marks=marks_of(demand, positions, mercator),
        today=view(answer.today, "today") if answer.today else None,
        plans=[view(choice.layout, choice.name) for choice in choices],
        first_plan=[choice.layout.name for choice in choices].index(answer.lead.name),
        layers=layers_of(page.base_map, mercator),
        places=places_of(page.base_map, mercator),
        candidates=None if page.candidates is None else _candidates(page.candidates, mercator),
        coreset=None if page.coreset is None else _coreset(page.coreset, mercator),
        tiles=page.tiles.url if page.tiles else None,
    )


def _costs(costs: Costs, class_width: float) -> Series:
    """Rounding up keeps each cost in its class."""
    step = class_width / (_FINE_STEPS if len(costs) <= _MANY_MARKS else _COARSE_STEPS)
    steps = np.ceil((costs.astype(float) / step).round(3))
    return Series.of(step * np.where(np.isfinite(steps), steps, -1), step)


def _sites(layout: Layout, mercator: Mercator, words: Words) -> list[_Site]:
    return [
        _Site(
            number=site.number,
            is_fixed=site.is_fixed,
            x=x,
            y=y,
            load=words.count(site.load),
            title=words.site_title(site),
            subtitle=words.site_subtitle(site),
            facts=words.site_facts(site),
        )
        for site, (x, y) in zip(layout.sites, mercator.positions(layout.xy).round(1), strict=True)
    ]


def _worst_served(
    district: District | None, mercator: Mercator, words: Words
) -> _WorstServed | None:
    if district is None:
        return None
    ((x, y),) = mercator.positions(district.xy)
    place = district.place or ""
    if len(place) > _LONGEST_NOTE:
        place = f"{place[:_LONGEST_NOTE]}…"
    lines = filter(None, [f"Worst served: {words.cost(district.mean)}", place])
    return _WorstServed(x, y, district.radius * mercator.per_metre, list(lines))


def _home(marks: FloatArray, sites: FloatArray) -> FloatArray:
    low, high = np.quantile(marks, (_STRAY_SHARE, 1 - _STRAY_SHARE), axis=0)
    reach = _FAR_BEYOND * (high - low).max()
    is_near = ((marks >= low - reach) & (marks <= high + reach)).all(axis=1)
    shown = np.concatenate((marks[is_near], [low, high], sites))
    return np.concatenate((shown.min(axis=0), shown.max(axis=0)))


def _candidates(xy: FloatArray, mercator: Mercator) -> _Dots:
    positions = mercator.positions(xy)
    stride = -(-len(positions) // MOST_CANDIDATES)
    x, y = positions[z_order(positions)[::stride]].T
    return _Dots(Series.of(x, mercator.per_metre), Series.of(y, mercator.per_metre))


def _coreset(coreset: Points, mercator: Mercator) -> _Dots:
    drawn = coreset[np.argsort(-coreset.weights, kind="stable")[:MOST_CORESET_POINTS]]
    radii = _FULL_RADIUS * np.sqrt(drawn.weights / drawn.weights.sum())
    x, y = (Series.of(each, mercator.per_metre) for each in mercator.positions(drawn.xy).T)
    return _Dots(x, y, Series.of(radii.clip(_LEAST_RADIUS, _MOST_RADIUS), 0.1))
