"""From results to the provenance and the report."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pyproj import CRS

from osmowa import __version__
from osmowa.base.files import load_json, save_json, write_text
from osmowa.geo.sources.addresses import without_logins
from osmowa.geo.store import FORMAT_VERSION, Stored
from osmowa.report.page import Page, baseline_wins, render
from osmowa.report.tables import lay_out
from osmowa.workflow.steps.storage import load_density
from osmowa.workflow.steps.tables import read_records

_PACKAGES = (
    "geopandas",
    "matplotlib",
    "numba",
    "numpy",
    "osmium",
    "pandas",
    "pyarrow",
    "pyproj",
    "pyrosm",
    "scipy",
    "shapely",
    "snakemake",
)


def record_provenance(
    manifests: list[Path], survey: Path, provenance: Path, config: dict[str, Any]
) -> None:
    facts = load_json(survey)
    sources = [
        {"role": path.name.partition(".")[0], **entry}
        for path in manifests
        for entry in load_json(path)
    ]
    versions = {"osmowa": __version__, "python": platform.python_version()}
    record = {
        "format_version": FORMAT_VERSION,
        "sources": sources,
        "attribution": facts["attribution"],
        "crs": {"name": facts["crs_name"], "distortion": facts["distortion"], "wkt": facts["crs"]},
        "points": facts["points"],
        "counts": facts["counts"],
        "seed": config["seed"],
        "config": config,
        "versions": versions | {name: version(name) for name in _PACKAGES},
    }
    save_json(provenance, without_logins(record))


def write_report(
    provenance: Path,
    answer: Path,
    coreset: Path,
    survey: Path,
    density: list[Path],
    tables: list[Path],
    figures: list[Path],
    page: Path,
    label: str,
    compare_with_paper: bool,
) -> None:
    stored, records = Stored.open(coreset), {path.stem: read_records(path) for path in tables}
    facts = load_json(survey)
    content = Page(
        label=label,
        **load_json(answer),
        density=load_density(density, facts["points"]),
        coreset=stored.points(CRS(facts["map_crs"])),
        certified_eps=stored.facts["certified_eps"],
        tables={name: lay_out(name, rows, compare_with_paper) for name, rows in records.items()},
        figures={path.stem: path.read_bytes() for path in figures},
        winners=baseline_wins(records["comparison"]) if "comparison" in records else [],
        provenance=load_json(provenance),
    )
    write_text(page, render(content))
