"""From results to the provenance and the report."""

from pathlib import Path
from typing import Any

from osmowa.base.files import write_text
from osmowa.geo.basemap.layers import BaseMap
from osmowa.geo.basemap.names import PlaceNames
from osmowa.geo.options import Role
from osmowa.geo.store import Stored
from osmowa.report.page.content import Page
from osmowa.report.page.render import render
from osmowa.report.tables import baseline_wins, lay_out, read_rows
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer
from osmowa.study.provenance import Provenance, SourceRecord, write_provenance
from osmowa.study.records import load_record
from osmowa.study.settings import Tiles
from osmowa.study.survey import Survey
from osmowa.workflow.steps.storage import load_site_lists, load_travel


def record_provenance(
    manifests: list[Path],
    survey: Path,
    fixed: Path | None,
    candidates: Path | None,
    travel: Path | None,
    provenance: Path,
    seed: int,
    config: dict[str, Any],
) -> None:
    sources = [record for path in manifests for record in load_record(path, list[SourceRecord])]
    sites = {str(role): each.account for role, each in load_site_lists(fixed, candidates).items()}
    surveyed = load_record(survey, Survey)
    write_provenance(provenance, sources, surveyed, sites, load_travel(travel), seed, config)


def write_report(
    provenance: Path,
    answer: Path,
    demand_map: Path,
    base_map: Path,
    place_names: Path,
    candidates: Path | None,
    coreset: Path | None,
    tables: list[Path],
    figures: list[Path],
    page: Path,
    label: str,
    compare_with_paper: bool,
    tiles: Tiles | None,
) -> None:
    placed = load_record(answer, Answer)
    stored = Stored.open(coreset) if coreset else None
    offered = load_site_lists(None, candidates).get(Role.CANDIDATES)
    rows = {path.stem: read_rows(path) for path in tables}
    content = Page(
        label=label,
        answer=placed,
        demand=DemandMap.load(demand_map),
        base_map=BaseMap.load(base_map),
        place_names=PlaceNames.load(place_names),
        candidates=None if offered is None else offered.coordinates(placed.crs),
        coreset=stored.points(placed.crs) if stored else None,
        certified_eps=stored.facts["certified_eps"] if stored else None,
        tables={name: lay_out(name, rows[name], compare_with_paper) for name in rows},
        figures={path.stem: path.read_bytes() for path in figures},
        winners=baseline_wins(rows["comparison"]) if "comparison" in rows else [],
        provenance=load_record(provenance, Provenance),
        tiles=tiles,
    )
    write_text(page, render(content))
