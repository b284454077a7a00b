"""The workflow's steps from files of points to the answer, called in this process."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from osmowa.geo.options import ReadOptions, Role
from osmowa.study.answer import Answer
from osmowa.study.records import load_record, save_record
from osmowa.study.selections import site_selections
from osmowa.study.settings import KEEP, Selection
from osmowa.workflow.steps import coresets, data, placement, travel
from osmowa.workflow.steps.answer import write_plan

# The CRS of `instances.towns`.
UTM = "EPSG:32633"
OPTIONS = ReadOptions(source_crs=UTM)


def write_points(path, xy, **columns):
    pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **columns}).to_csv(path, index=False)
    return str(path)


@dataclass
class Pipeline:
    """A region whose demand has been extracted and projected, whole or in shards."""

    folder: Path
    parts: list[Path]
    sites: dict[str, Path | None]
    selection: Selection
    points: list[Path]
    roads: Path | None = None
    travel: Path | None = None

    @classmethod
    def of(cls, folder, xy, weights=None, shards=1, fixed=(), candidates=(), plans=()):
        """`fixed`, `candidates` and `plans` list files."""
        weights = np.ones(len(xy)) if weights is None else weights
        manifest, survey = folder / "manifest.json", folder / "survey.json"
        save_record(manifest, [])
        extracted = [folder / f"extracted{number}.parquet" for number in range(shards)]
        sources = []
        for number, path in enumerate(extracted):
            rows = slice(number, None, shards)
            source = write_points(path.with_suffix(".csv"), xy[rows], weight=weights[rows])
            data.extract_points(manifest, path, Selection([source], OPTIONS))
            sources.append(source)
        data.choose_crs(extracted, survey, UTM, "test")
        parts = [folder / f"points{number}.parquet" for number in range(shards)]
        for unprojected, part in zip(extracted, parts, strict=True):
            data.project_points(unprojected, survey, part, part.with_suffix(".npz"))
        sites = {"fixed": None, "candidates": None, "plans": None}
        for role, files in {
            Role.FIXED: fixed,
            Role.CANDIDATES: candidates,
            Role.PLANS: plans,
        }.items():
            if files:
                sites[role] = folder / f"{role}.parquet"
                selections = site_selections(Selection([]), files, OPTIONS)
                data.extract_sites(manifest, sites[role], role, selections)
        return cls(folder, parts, sites, Selection(sources, OPTIONS), parts)

    def on_roads(self, settings, unreachable=KEEP):
        """The same region, once its roads are built and its demand is snapped."""
        roads, measured = self.folder / "roads.npz", self.folder / "travel.json"
        manifest, survey = self.folder / "manifest.json", self.folder / "survey.json"
        travel.build_roads(manifest, survey, roads, settings)
        served = [part.with_name(f"served-{part.name}") for part in self.parts]
        coverages = [path.with_suffix(".json") for path in served]
        for part, kept, coverage in zip(self.parts, served, coverages, strict=True):
            travel.snap_shard(part, roads, kept, coverage, unreachable)
        travel.check_coverage(coverages, roads, measured, settings.speeds, unreachable)
        return replace(self, parts=served, roads=roads, travel=measured)

    @property
    def summaries(self):
        return [part.with_suffix(".summary") for part in self.parts]

    @property
    def demand(self):
        return self.parts[0] if len(self.parts) == 1 else self.folder / "summary.parquet"

    @property
    def bound(self):
        return None if self.roads else self.folder / "bound.json"

    def summarise(self, k, eps):
        """Run up to the certified coreset, and give its path."""
        fixed, coreset = self.sites["fixed"], self.folder / "coreset.parquet"
        if len(self.parts) > 1:
            for part, summary in zip(self.parts, self.summaries, strict=True):
                coresets.summarise_shard(part, fixed, summary, k, eps, self.roads, self.travel)
            coresets.merge_summaries(self.summaries, self.demand)
        if self.bound:
            coresets.bound_optimum(self.demand, self.bound, k)
        coresets.certify_coreset(
            self.demand, self.bound, fixed, coreset, k, eps, self.roads, self.travel
        )
        return coreset

    def search(self, settings):
        survey, found = self.folder / "survey.json", self.folder / "found.json"
        placement.search_sites(
            self.demand,
            survey,
            self.bound,
            **self.sites,
            found=found,
            settings=settings,
            roads=self.roads,
            travel=self.travel,
            shards=self.parts,
        )
        return found

    def score(self):
        found, answer = self.folder / "found.json", self.folder / "answer.json"
        binned = [part.with_suffix(".binned.npz") for part in self.parts]
        picked = [part.with_suffix(".picked.npz") for part in self.parts]
        tallied = [part.with_suffix(".tallied.json") for part in self.parts]
        for part, *paths in zip(self.parts, binned, tallied, strict=True):
            placement.bin_shard(part, found, *paths, self.roads)
        for part, path in zip(self.parts, picked, strict=True):
            placement.pick_shard(part, found, binned, path, self.roads)
        outputs = {"table": self.folder / "frontier.csv", "sites": self.folder / "sites.geojson"}
        passes = found, binned, tallied, picked, self.folder / "survey.json"
        placement.score_frontier(
            *passes, **self.sites, **outputs, answer=answer, selection=self.selection
        )
        return load_record(answer, Answer)

    def write_plan(self, matrix=None):
        """Write the files of a scored region, and give the path of its GeoPackage."""
        inputs = self.folder / "answer.json", self.folder / "survey.json", self.points
        outputs = [
            self.folder / n for n in ("plan.gpkg", "demand.parquet", "map.npz", "summary.txt")
        ]
        write_plan(*inputs, self.roads, matrix, *outputs, self.selection)
        return outputs[0]

    def answer(self, settings, eps=0.2):
        self.summarise(settings.k, eps)
        self.search(settings)
        return self.score()
