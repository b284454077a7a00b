"""What a config asks of the workflow: each region's settings, files and targets."""

import math
import re
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from osmowa.base.errors import OsmowaError
from osmowa.geo.clip import clip_file
from osmowa.geo.crs import DEGREES
from osmowa.geo.options import options_for
from osmowa.geo.sources.addresses import SAMPLE, SAMPLE_LABEL, Source, is_offline, parse_source
from osmowa.workflow.config import Config, Region, Sites

# The methods in the experiments, and the settings that their coresets depend on besides k and ε.
METHODS = {
    "published": ("p", "seed", "samples"),
    "lines": ("p", "seed"),
    "simultaneous": ("seed",),
    "certified": (),
}
_PAPER_TABLES = ("accuracy", "varying_p", "power_law", "heuristic")
_PAPER_FIGURES = ("coresets", "heuristic")
# Sources above the first size, in bytes of PBF, are split into shards of the second.
_LARGE, _SHARD = 80e6, 40e6
_PBF_BYTES_PER_BYTE = {
    ".pbf": 1,
    ".o5m": 0.5,
    ".osm.gz": 0.5,
    ".osm.bz2": 0.7,
    ".osm": 0.05,
    ".opl": 0.1,
}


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
            if region.offline_fallback and SAMPLE not in self.regions:
                self.regions[SAMPLE] = Region(
                    name=SAMPLE, source=[SAMPLE], k=region.k, experiments=region.experiments
                )

    def path(self, name: str, file: str) -> str:
        """A file in a region's folder."""
        return f"{self.results}/{name}/{file}"

    def setting(self, name: str, key: str) -> Any:
        """A region's own value of a key, or else the config's."""
        value = getattr(self.regions[name], key, None)
        return getattr(self.config, key, None) if value is None else value

    def label(self, name: str) -> str:
        region = self.regions[name]
        return region.label or (SAMPLE_LABEL if region.source == [SAMPLE] else name)

    def resolved(self, name: str) -> dict[str, Any]:
        """The config with only this region in it, and every default filled in."""
        settings = self.config.model_dump(exclude={"regions", "refresh"})
        return {"regions": [self.regions[name].model_dump()], **settings}

    def source_texts(self, name: str, role: str) -> list[str]:
        """The sources of a region's ``demand``, ``fixed`` or ``candidates``."""
        region = self.regions[name]
        sites: Sites | None = getattr(region, role, None)
        return sites.source if sites and sites.source else region.source

    def local_files(self, name: str, role: str) -> list[str]:
        """The user's own files among the sources, whose change must rerun an extraction."""
        paths = [s.path for s in self._sources(name, role) if s.url is None and s.text != SAMPLE]
        shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
        paths += [
            part
            for path in shapefiles
            for end in (".dbf", ".prj")
            if (part := path.with_suffix(end)).exists()
        ]
        return [str(path) for path in paths]

    def clip_files(self, name: str) -> list[str]:
        path = clip_file(self.regions[name].clip)
        return [str(path)] if path else []

    def require_files(self) -> None:
        """Refuse a local source or clip that is not there, before any job starts."""
        for name in self.regions:
            files = [
                *(file for role in self.roles(name) for file in self.local_files(name, role)),
                *self.clip_files(name),
            ]
            for file in files:
                if re.search(r"\{.*\}", file):
                    raise OsmowaError(
                        f"Region {name!r}: Snakemake would take the braces in {file} for a "
                        "wildcard. Rename the file."
                    )
                if not Path(file).is_file():
                    raise OsmowaError(
                        f"Region {name!r}: {file} is not a file. Check the path, which counts "
                        f"from {Path.cwd()}."
                    )

    def roles(self, name: str) -> list[str]:
        """Which of ``demand``, ``fixed`` and ``candidates`` a region has."""
        return ["demand", *(role for role in ("fixed", "candidates") if self.setting(name, role))]

    def reading(self, name: str, role: str) -> dict[str, Any]:
        """The options for reading a role's points. Sites from their own file are not clipped."""
        region = self.regions[name]
        reading = region if role == "demand" else getattr(region, role)
        options: dict[str, Any] = reading.model_dump(include={*options_for(role), "attribution"})
        if isinstance(reading, Sites):
            options["weight"] = False
            if reading.clip is None:
                options["clip"] = False if reading.source else region.clip
        return options

    def source_bytes(self, name: str) -> int:
        """Roughly how large a region's OSM data would be as PBF."""
        sources = self._sources(name, "demand")
        endings = ("".join(source.path.suffixes[-2:]).lower() for source in sources)
        shares = (
            next((v for k, v in _PBF_BYTES_PER_BYTE.items() if e.endswith(k)), 0) for e in endings
        )
        return int(sum(source.size * share for source, share in zip(sources, shares, strict=True)))

    def shard_count(self, name: str) -> int:
        size = self.source_bytes(name)
        return self.regions[name].shards or (math.ceil(size / _SHARD) if size > _LARGE else 1)

    def is_whole(self, name: str) -> bool:
        return self.shard_count(name) == 1

    def shards(self, name: str) -> list[str]:
        """The names of a region's parts. One that is not split has the one part ``all``."""
        count = self.shard_count(name)
        return ["all"] if count == 1 else [f"{number}-of-{count}" for number in range(1, count + 1)]

    def runs_experiments(self, name: str) -> bool:
        """The experiments hold all points in one job, so a region in shards has none."""
        return self.setting(name, "experiments") and self.is_whole(name)

    def tables(self, name: str) -> list[str]:
        more = (*_PAPER_TABLES, "comparison", "hard_instance")
        return ["frontier", *(more if self.runs_experiments(name) else ())]

    def figures(self, name: str) -> list[str]:
        more = (*_PAPER_FIGURES, "error_vs_size", "error_vs_p", "hard_instance")
        return ["dataset", "sites", "tradeoff", *(more if self.runs_experiments(name) else ())]

    def everything(self) -> list[str]:
        """The targets of a plain run."""
        files = ["report.html", "provenance.json", "sites.geojson", "coresets/certified.parquet"]
        return [
            self.path(name, file)
            for name in self.wanted
            for file in (
                *files,
                *_files_of(self.tables(name), self.figures(name)),
                *(["points.parquet"] if self.is_whole(name) else []),
            )
        ]

    def paper_results(self) -> list[str]:
        """The paper's tables and figures alone."""
        files = _files_of(_PAPER_TABLES, ("dataset", *_PAPER_FIGURES))
        return [self.path(name, file) for name in self.wanted for file in files]

    @cached_property
    def wanted(self) -> list[str]:
        """The regions that a plain run builds. This asks the host of one that has a fallback."""
        names = (
            SAMPLE if region.name in self.unreachable else region.name
            for region in self.config.regions
        )
        if self.unreachable:
            print(self.fallback_notice(), file=sys.stderr)
        return list(dict.fromkeys(names))

    @cached_property
    def unreachable(self) -> dict[str, Source]:
        """The regions that fall back on the sample, each with the source that cannot be had."""
        from osmowa.geo.sources.download import is_reachable

        return {
            region.name: source
            for region in self.config.regions
            if region.offline_fallback
            for source in self._sources(region.name, "demand")
            if source.url and not source.path.exists() and not is_reachable(source.url)
        }

    def fallback_notice(self) -> str:
        cause = "OSMOWA_OFFLINE is set" if is_offline() else "its host cannot be reached"
        return "\n".join(
            f"NOTE: {name} is NOT built by this run: {source.text} is not cached, and {cause}.\n"
            f"  The workflow runs on the Helsinki sample instead, under {self.path(SAMPLE, '')}.\n"
            f"  To build {name}, run again online. Or download {source.url}\n"
            "  elsewhere, and give that file's path as its `source` in the config."
            for name, source in self.unreachable.items()
        )

    def closing_words(self) -> str:
        """Where the reports are, and once more which regions fell back."""
        is_plain_run = "wanted" in vars(self)
        reports = (
            self.path(name, "report.html")
            for name in (self.wanted if is_plain_run else self.regions)
        )
        lines = [self.fallback_notice()] if is_plain_run and self.unreachable else []
        return "\n".join(
            lines + [f"Report: {report}" for report in reports if Path(report).exists()]
        )

    def errors_since(self, start: float) -> str:
        """The errors of this run's jobs once more, since Snakemake's own messages bury them."""
        logs = (log for name in self.regions for log in Path(self.path(name, "logs")).glob("*.log"))
        texts = (log.read_text(encoding="utf-8") for log in logs if log.stat().st_mtime >= start)
        errors = (error for text in texts for error in re.findall("(?m)^Error: .*", text))
        return "\n".join(dict.fromkeys(errors))

    def _sources(self, name: str, role: str) -> list[Source]:
        return [
            parse_source(text, self.config.geofabrik_url) for text in self.source_texts(name, role)
        ]


def _files_of(tables: Sequence[str], figures: Sequence[str]) -> list[str]:
    return [
        *(f"tables/{name}.{end}" for name in tables for end in ("csv", "md", "tex")),
        *(f"figures/{name}.{end}" for name in figures for end in ("png", "pdf")),
    ]
