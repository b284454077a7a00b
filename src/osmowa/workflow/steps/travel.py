"""From roads, or a user's matrix, to the demand that travels."""

from pathlib import Path

from osmowa.geo.roads.coverage import Coverage
from osmowa.geo.roads.store import load_graph, save_graph
from osmowa.geo.store import Stored, point_writer
from osmowa.study.provenance import SourceRecord
from osmowa.study.records import load_record, save_arrays, save_record
from osmowa.study.roads import Roads
from osmowa.study.settings import MatrixSettings, RoadSettings, Selection
from osmowa.study.sources import require_unchanged
from osmowa.study.survey import Survey
from osmowa.study.travel.on_roads import road_graph, road_measurement, snapped_demand
from osmowa.workflow.steps.storage import load_site_lists


def build_roads(manifest: Path, survey: Path, roads: Path, settings: RoadSettings) -> str:
    require_unchanged(load_record(manifest, list[SourceRecord]))
    graph = road_graph(settings, load_record(survey, Survey).map_crs)
    save_graph(graph, roads)
    return f"{len(graph.xy):,} nodes. Ways: {graph.counts}"


def snap_shard(points: Path, roads: Path, served: Path, coverage: Path, unreachable: str) -> None:
    stored = Stored.open(points)
    kept, found = snapped_demand(stored.points(), Roads(load_graph(roads)), unreachable)
    with point_writer(
        served, {"kind": "points", "attribution": stored.facts["attribution"]}
    ) as out:
        out.write(kept)
    save_record(coverage, found)


def check_coverage(
    coverages: list[Path], roads: Path, travel: Path, speeds: dict[str, float], unreachable: str
) -> str:
    whole = sum((load_record(path, Coverage) for path in coverages), Coverage())
    measurement = road_measurement(load_graph(roads), whole, speeds, unreachable)
    save_record(travel, measurement)
    return str(measurement)


def join_matrix(
    manifests: list[Path],
    fixed: Path | None,
    candidates: Path,
    matrix: Path,
    travel: Path,
    selection: Selection,
    settings: MatrixSettings,
    plans: Path | None = None,
) -> str:
    # This needs pandas, which is slow to import.
    from osmowa.study.travel.joining import joined_matrix

    for manifest in manifests:
        require_unchanged(load_record(manifest, list[SourceRecord]))
    sites = load_site_lists(fixed, candidates, plans)
    costs, measurement = joined_matrix(selection, sites, settings)
    save_arrays(matrix, [costs])
    save_record(travel, measurement)
    return str(measurement)
