"""From a source of roads to a graph in the demand's CRS, and to the demand that travels on it.

`put_on_roads` does it all at once. The workflow stores the graph, calls `snapped_demand` for each
shard, and then `road_measurement`.
"""

from dataclasses import replace

from pyproj import CRS

from osmowa.base.errors import OsmowaError, warn
from osmowa.base.progress import elapsed_time
from osmowa.geo.files.formats import identify
from osmowa.geo.points import Points
from osmowa.geo.roads.building import build_graph
from osmowa.geo.roads.coverage import Coverage
from osmowa.geo.roads.graph import RoadGraph
from osmowa.geo.sources.addresses import parse_source
from osmowa.study.demand import Demand
from osmowa.study.roads import Roads
from osmowa.study.settings import SKIP, RoadSettings
from osmowa.study.travel.measurement import CutOff, Measurement


def road_graph(settings: RoadSettings, crs: CRS) -> RoadGraph:
    """All roads of the sources, which are at hand. No clip or tag filter applies to them."""
    paths = [parse_source(text).path for text in settings.sources]
    for path in paths:
        if not identify(path).is_osm:
            raise OsmowaError(
                f"{path} is not OSM data, so it has no roads to travel on.",
                "Give {roads} an OSM extract of the region: a file, or geofabrik:ID.",
            )
    with elapsed_time("Reading the roads"):
        return build_graph(
            paths,
            settings.mode,
            measure=settings.measure,
            direction=settings.direction,
            speeds=settings.speeds,
            crs=crs,
        )


def put_on_roads(demand: Demand, settings: RoadSettings, unreachable: str) -> tuple[Demand, Roads]:
    """The demand that counts on the roads, and those roads."""
    roads = Roads(road_graph(settings, demand.survey.map_crs))
    points, coverage = snapped_demand(demand.points, roads, unreachable)
    travel = road_measurement(roads.graph, coverage, settings.speeds, unreachable)
    return replace(demand, points=points, travel=travel), roads


def snapped_demand(points: Points, roads: Roads, unreachable: str) -> tuple[Points, Coverage]:
    """Those of the points that count, in the roads' CRS, and how all of them get on the road."""
    points = points.to_crs(roads.crs)
    snapped = roads.snapper.snap(points.xy)
    coverage = Coverage.of(snapped, points.weights)
    if unreachable == SKIP:
        points = points[~snapped.needs_link]
    return points, coverage


def road_measurement(
    graph: RoadGraph, coverage: Coverage, speeds: dict[str, float], unreachable: str
) -> Measurement:
    """Check the `coverage` of all demand, and say how it is measured."""
    coverage.check(graph)
    cut_off = CutOff(
        points=coverage.linked_points,
        weight=coverage.linked_weight,
        share=coverage.linked_weight / coverage.weight,
        is_skipped=unreachable == SKIP,
    )
    travel = Measurement(
        mode=graph.mode.value,
        measure=graph.measure.value,
        unit=graph.unit,
        direction=graph.direction.value,
        speeds=speeds,
        cut_off=cut_off,
        counts=graph.counts.rows(),
        attribution=graph.attribution,
    )
    if travel.skipped_points == coverage.points:
        raise OsmowaError(
            "No demand is left: all of it reaches the main roads only by a straight link.",
            "Leave out {unreachable=skip}, or give {roads} an extract of the demand's own island.",
        )
    if travel.skipped_points:
        warn(travel.cut_off_sentence, "Leave out {unreachable=skip} to serve them too.")
    return travel
