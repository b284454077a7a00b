"""What a config asks of the workflow: each region's settings, files and targets."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from osmowa.base.errors import OsmowaError
from osmowa.geo.clip import clip_file
from osmowa.geo.crs import DEGREES
from osmowa.geo.files.staging import companions_of
from osmowa.geo.options import ReadOptions, Role
from osmowa.geo.sources.addresses import SAMPLE, SAMPLE_LABEL, Source, parse_source
from osmowa.objectives.cover import Cover, parse_limit
from osmowa.objectives.parsing import parse_any_objective
from osmowa.study.selections import site_selection
from osmowa.study.settings import MatrixSettings, RoadSettings, Selection, SolveSettings, Tiles
from osmowa.study.travel.measurement import METRES, SECONDS
from osmowa.workflow.config import Config, Region
from osmowa.workflow.config_answers import ANY_TOTAL
from osmowa.workflow.config_travel import Travel
from osmowa.workflow.config_values import read_options
from osmowa.workflow.sharding import pbf_bytes, shard_names, shards_for

# The methods in the experiments, and the settings that their coresets depend on besides k and ε.
METHODS = {
    "published": ("p", "seed", "samples"),
    "lines": ("p", "seed"),
    "simultaneous": ("seed",),
    "certified": (),
}
# What a source may be for, apart from points.
ROADS, MATRIX = "roads", "matrix"
CERTIFIED = "coresets/certified.parquet"
_MAIN_FILES = ("report.html", "provenance.json", "sites.geojson", "plan.gpkg", "summary.txt")
_PAPER_TABLES = ("accuracy", "varying_p", "power_law", "heuristic")
_PAPER_FIGURES = ("coresets", "heuristic")


class Plan:
    """The answers to the Snakefile's questions. A region is always given by its name."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.results = Path(config.results_dir).expanduser().as_posix()
        self.regions = {region.name: region for region in config.regions}
        for region in config.regions:
            # Sites are placed in metres, where a summary certified in degrees proves nothing.
            if region.crs.lower() == DEGREES and not self.is_whole(region.name):
                raise OsmowaError(
                    f"Region {region.name!r} is split into shards, which `crs: degrees` cannot be. "
                    "Use `crs: auto`, or `shards: 1`."
                )
            self._require_fitting_limits(region.name)
            if region.offline_fallback and SAMPLE not in self.regions:
                self.regions[SAMPLE] = Region(
                    name=SAMPLE,
                    source=[SAMPLE],
                    travel=_on_own_roads(region.travel),
                    within=None if self.matrix(region.name) else region.within,
                    objectives=None if self.matrix(region.name) else region.objectives,
                    k=region.k,
                    gap=region.gap,
                    time_limit=region.time_limit,
                    experiments=region.experiments,
                )

    # Settings

    def setting(self, name: str, key: str) -> Any:
        """A region's own value of a key, or else the config's."""
        own = getattr(self.regions[name], key, None)
        if own is None and key in Config.model_fields:
            return getattr(self.config, key)
        return getattr(self.regions[name], key)

    def label(self, name: str) -> str:
        region = self.regions[name]
        return region.label or (SAMPLE_LABEL if region.source == [SAMPLE] else name)

    def resolved(self, name: str) -> dict[str, Any]:
        """The config with only this region in it, and every default filled in."""
        settings = self.config.model_dump(exclude={"regions", "refresh"})
        return {"regions": [self.regions[name].model_dump()], **settings}

    def solve_settings(self, name: str) -> SolveSettings:
        travel, within = self.regions[name].travel, self.setting(name, "within")
        return SolveSettings(
            k=self.setting(name, "k"),
            objectives=self.setting(name, "objectives"),
            frontier=self.config.frontier,
            seed=self.config.seed,
            time_limit=self.setting(name, "time_limit"),
            gap=self.setting(name, "gap"),
            compare_straight=bool(travel and travel.compare_straight),
            within=within,
            how_many=within is not None,
            plans=list(self.regions[name].plans),
        )

    def asks_of_coverage(self, name: str) -> bool:
        """Whether a search must know who is within a limit."""
        objectives = [parse_any_objective(o, ANY_TOTAL) for o in self.setting(name, "objectives")]
        has_cover = any(isinstance(objective, Cover) for objective in objectives)
        return has_cover or self.setting(name, "within") is not None

    def _require_fitting_limits(self, name: str) -> None:
        """Refuse minutes for distances, and the reverse. A matrix's unit is known only later."""
        if self.matrix(name):
            return
        roads, within = self.roads(name), self.setting(name, "within")
        unit = SECONDS if roads and roads.measure == "time" else METRES
        try:
            parse_limit(within or 1, unit)
            for objective in self.setting(name, "objectives"):
                parse_any_objective(objective, ANY_TOTAL, unit)
        except OsmowaError as error:
            raise error.at(f"Region {name!r}") from error

    def tiles(self, name: str) -> Tiles | None:
        tiles = self.setting(name, "tiles")
        return Tiles(tiles.url, tiles.attribution) if tiles else None

    def roads(self, name: str) -> RoadSettings | None:
        """A region's roads, if it is measured on any."""
        region = self.regions[name]
        travel = region.travel
        if travel is None or travel.mode is None:
            return None
        sources = travel.source or region.source
        return RoadSettings(sources, travel.mode, travel.measure, travel.direction, travel.speeds)

    def matrix(self, name: str) -> MatrixSettings | None:
        """A region's own table of costs, if it has one."""
        travel = self.regions[name].travel
        if travel is None or travel.matrix is None:
            return None
        return MatrixSettings(travel.matrix, **travel.model_dump(exclude={"matrix"}))

    # Sources

    def roles(self, name: str) -> list[str]:
        """The demand, and whichever lists of sites, roads and matrix a region has."""
        return [role for role in (*Role, ROADS, MATRIX) if self.selections(name, role)]

    def demand(self, name: str) -> Selection:
        region = self.regions[name]
        return Selection(region.source, read_options(region, Role.DEMAND), region.attribution)

    def indexed(self, name: str) -> Selection:
        """Only as much of the demand's selection as its index depends on."""
        demand = self.demand(name)
        options = ReadOptions(tags=demand.options.tags, columns=demand.options.columns, clip=False)
        return Selection(demand.sources, options)

    def selections(self, name: str, role: str) -> list[Selection]:
        """Where a role's data comes from. There are none for a role that the region lacks."""
        demand = self.demand(name)
        if role == Role.DEMAND:
            return [demand]
        if role == ROADS:
            roads = self.roads(name)
            return [Selection(roads.sources)] if roads else []
        if role == MATRIX:
            matrix = self.matrix(name)
            return [Selection([matrix.source])] if matrix else []
        entries = self.setting(name, role) or []
        return [
            site_selection(demand, sites.source, read_options(sites, role), sites.objective)
            for sites in (entries.values() if isinstance(entries, dict) else entries)
        ]

    def source_texts(self, name: str, role: str) -> list[str]:
        texts = [text for selection in self.selections(name, role) for text in selection.sources]
        return list(dict.fromkeys(texts))

    def sources(self, name: str, role: str) -> list[Source]:
        mirror = self.config.geofabrik_url
        return [parse_source(text, mirror) for text in self.source_texts(name, role)]

    def local_files(self, name: str, role: str) -> list[str]:
        """The user's own files among the sources, whose change must rerun an extraction."""
        paths = []
        for source in self.sources(name, role):
            if source.url is None and source.text != SAMPLE:
                paths += [source.path, *companions_of(source.path)]
        return [str(path) for path in paths]

    def clip_files(self, name: str, role: str) -> list[str]:
        paths = [clip_file(selection.options.clip) for selection in self.selections(name, role)]
        return [str(each) for path in paths if path for each in (path, *companions_of(path))]

    def require_files(self) -> None:
        """Refuse a local source or clip that is not there, before any job starts."""
        for name in self.regions:
            for role in self.roles(name):
                for file in self.local_files(name, role) + self.clip_files(name, role):
                    _require_file(file, name)

    # Shards

    def source_bytes(self, name: str, role: str = Role.DEMAND) -> int:
        return pbf_bytes(self.sources(name, role))

    def shard_count(self, name: str) -> int:
        return self.regions[name].shards or shards_for(self.source_bytes(name))

    def is_whole(self, name: str) -> bool:
        return self.shard_count(name) == 1

    def shards(self, name: str) -> list[str]:
        return shard_names(self.shard_count(name))

    # Results

    def path(self, name: str, file: str) -> str:
        """A file in a region's folder."""
        return f"{self.results}/{name}/{file}"

    def runs_experiments(self, name: str) -> bool:
        """The experiments hold all points in one job, so a region in shards has none."""
        return bool(self.setting(name, "experiments")) and self.is_whole(name)

    def tables(self, name: str) -> list[str]:
        tables = ["frontier"]
        if self.runs_experiments(name):
            tables += [*_PAPER_TABLES, "comparison", "hard_instance"]
        return tables

    def answer_tables(self, name: str) -> list[str]:
        """The tables that are written as CSV alone."""
        tables = ["sites", "access"]
        if self.regions[name].fixed:
            tables.append("closures")
        if self.setting(name, "within"):
            tables.append("how_many")
        return tables

    def figures(self, name: str) -> list[str]:
        figures = ["dataset", "sites", "tradeoff"]
        if self.runs_experiments(name):
            figures += [*_PAPER_FIGURES, "error_vs_size", "error_vs_p", "hard_instance"]
        return figures

    def everything(self, names: Sequence[str]) -> list[str]:
        """The targets of a plain run."""
        targets = []
        for name in names:
            files = [*_MAIN_FILES, *_files_of(self.tables(name), self.figures(name))]
            files += [f"tables/{table}.csv" for table in self.answer_tables(name)]
            if not self.matrix(name):
                files.append(CERTIFIED)
            if self.is_whole(name):
                files.append("points.parquet")
            targets += [self.path(name, file) for file in files]
        return targets

    def paper_results(self, names: Sequence[str]) -> list[str]:
        """The paper's tables and figures alone."""
        files = _files_of(_PAPER_TABLES, ("dataset", *_PAPER_FIGURES))
        return [self.path(name, file) for name in names for file in files]


def _on_own_roads(travel: Travel | None) -> Travel | None:
    """The same travel for another region, which a matrix cannot be."""
    if travel is None or travel.matrix:
        return None
    return travel.model_copy(update={"source": None})


def _require_file(file: str, region: str) -> None:
    if re.search(r"\{.*\}", file):
        raise OsmowaError(
            f"Region {region!r}: Snakemake would take the braces in {file} for a wildcard. "
            "Rename the file."
        )
    if not Path(file).is_file():
        raise OsmowaError(
            f"Region {region!r}: {file} is not a file. Check the path, which counts from "
            f"{Path.cwd()}."
        )


def _files_of(tables: Sequence[str], figures: Sequence[str]) -> list[str]:
    return [
        *(f"tables/{name}.{end}" for name in tables for end in ("csv", "md", "tex")),
        *(f"figures/{name}.{end}" for name in figures for end in ("png", "pdf")),
    ]
