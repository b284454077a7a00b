"""What the report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from osmowa.base.arrays import FloatArray
from osmowa.geo.basemap.layers import BaseMap
from osmowa.geo.basemap.names import PlaceNames
from osmowa.geo.points import Points
from osmowa.report.page.worst_served import District, worst_district
from osmowa.report.tables import Table
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer
from osmowa.study.provenance import Provenance
from osmowa.study.settings import Tiles


@dataclass(frozen=True, eq=False)
class Page:
    """All that the report shows. Coordinates are in the answer's CRS.

    Attributes:
        coreset: None for a matrix, whose costs no certificate covers.
        figures: PNG files by name.
        winners: Sentences on where a baseline beats the certified coreset.
    """

    label: str
    answer: Answer
    demand: DemandMap
    base_map: BaseMap
    place_names: PlaceNames
    candidates: FloatArray | None
    coreset: Points | None
    certified_eps: float | None
    tables: Mapping[str, Table]
    figures: Mapping[str, bytes]
    winners: Sequence[str]
    provenance: Provenance
    tiles: Tiles | None

    @cached_property
    def worst_districts(self) -> dict[str, District]:
        """By the name of each layout that has one."""
        districts = {}
        for name, costs in self.demand.costs.items():
            if district := worst_district(self.demand.xy, self.demand.weights, costs):
                (place,) = self.place_names.describe(district.xy)
                districts[name] = replace(district, place=place)
        return districts
