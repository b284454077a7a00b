"""What an answer calls its demand, and the sites that have no name of their own."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.text import folded
from osmowa.geo.options import SourceKind
from osmowa.geo.osm.tags import filter_strings
from osmowa.plane.distances import nearest
from osmowa.study.answer import Answer, Layout
from osmowa.study.demand import listed_demand
from osmowa.study.settings import Selection
from osmowa.study.sites import name_columns, own_name
from osmowa.study.sources import open_selection
from osmowa.study.survey import Survey

# Says where each of some positions is, such as "near Vegueta", or gives None if it cannot.
Describer = Callable[[FloatArray], list[str | None]]
AnyLayout = TypeVar("AnyLayout", bound=Layout)

_COUNTS_PEOPLE = re.compile(
    r"pop(?!ular)|people|persons?|residents|inhabitants|einwohner|habita|pobla|bevolk|asukka|人口"
)


@dataclass(frozen=True)
class Naming:
    """The word for the demand, and the ways to describe a position, the best first."""

    noun: str = "points"
    describers: Sequence[Describer] = ()

    def describe(self, xy: FloatArray) -> list[str | None]:
        """Where each position is, by the first way that can tell."""
        places: list[str | None] = [None] * len(xy)
        for describe in self.describers:
            if unknown := [row for row, place in enumerate(places) if place is None]:
                for row, place in zip(unknown, describe(xy[unknown]), strict=True):
                    places[row] = place
        return places


def naming_for(demand: Selection, survey: Survey, by_map: Describer | None) -> Naming:
    """Sites are described by the map's names, or else by those of the demand's own points."""

    def by_demand(xy: FloatArray) -> list[str | None]:
        points = listed_demand(demand, survey)
        if points is None or not (keys := name_columns(points.columns)):
            return [None] * len(xy)
        names = [own_name(cells) for cells in zip(*map(points.columns.get, keys), strict=True)]
        rows = np.flatnonzero([name is not None for name in names])
        if not len(rows):
            return [None] * len(xy)
        _, labels = nearest(xy, points.xy[rows])
        return [f"near {names[row]}" for row in rows[labels]]

    return Naming(_noun(demand, survey), [by_map, by_demand] if by_map else [by_demand])


def with_places(answer: Answer, naming: Naming) -> Answer:
    """The answer with `Site.near` for each site that has no name."""
    sites = [site for layout in answer.layouts for site in layout.sites if site.name is None]
    positions = list(dict.fromkeys((site.x, site.y) for site in sites))
    places = dict(zip(positions, naming.describe(np.array(positions)), strict=True))

    def described(layout: AnyLayout) -> AnyLayout:
        sites = [s if s.name else replace(s, near=places[s.x, s.y]) for s in layout.sites]
        return replace(layout, sites=sites)

    return replace(
        answer,
        today=answer.today and described(answer.today),
        outcomes=[*map(described, answer.outcomes)],
        plans=[*map(described, answer.plans)],
    )


def _noun(demand: Selection, survey: Survey) -> str:
    if not survey.account.is_weighted:
        filters = filter_strings(demand.options.tags or [])
        are_buildings = filters and all(re.match(r"(\w+/)?building\b(?!:)", f) for f in filters)
        return "buildings" if are_buildings else "points"
    is_raster = open_selection(demand).kind is SourceKind.RASTER
    if is_raster or _COUNTS_PEOPLE.search(folded(str(demand.options.weight))):
        return "people"
    return "units of demand"
