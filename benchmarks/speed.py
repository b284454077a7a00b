"""Today's code beside the release: ``python -m benchmarks.speed FILE TOWN [PART ...]``.

It prints each target as it is measured, and then the table of docs/performance.md.
"""

import csv
import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

import osmowa
from benchmarks.measure import Run, in_turns, largest_job, print_machine, print_table, run_once
from benchmarks.probes import FIXED_SITES, NEW_SITES
from benchmarks.scale import COPIES
from benchmarks.tiling import tile
from benchmarks.versions import RELEASE, Version

FIRST_SOLVE = ("solve", "sample", "-k", "3", "--tags", "building")


class Target(NamedTuple):
    """A row of the first table. `quality` gives gaps and sizes, with the release's in brackets."""

    work: str
    release: str
    today: str
    measured: str
    at_most: str
    verdict: str
    quality: str

    @classmethod
    def of(
        cls, work: str, shown: list[str], value: float, limit: float, unit: str, quality: str = ""
    ) -> "Target":
        verdict = "met" if value <= limit else "MISSED"
        return cls(work, *shown, f"{value:.2f} {unit}", f"{limit:.2g}", verdict, quality)


class Figure(NamedTuple):
    """A row of the table in the docs."""

    work: str
    osmowa: str
    beside: str = ""


@dataclass
class Bench:
    """What the parts share. Each part yields its targets, and adds to `figures`."""

    file: Path
    town: Path
    scratch: Path
    release: Version
    today: Version
    figures: list[Figure] = field(default_factory=list)
    has_run_the_workflow: bool = False

    def both(self, start: Callable[[Version], Run], repeats: int = 1) -> list[Run]:
        """The run of median time of the release, and that of today's code."""
        return in_turns([partial(start, each) for each in (self.release, self.today)], repeats)

    def probed(self, name: str, points: Path) -> list[Any]:
        return [json.loads(run.printed) for run in self.both(lambda v: v.probe(name, points))]

    def points(self, file: Path, tags: str | None = None) -> Path:
        """The file's points in a metric CRS, saved as an array."""
        path = self.scratch / f"{file.name}.{tags}.npy"
        if not path.exists():
            frame = osmowa.to_metric(osmowa.read_points(file, tags=tags))
            np.save(path, np.ascontiguousarray(frame.get_coordinates()))
        return path


def first(bench: Bench) -> Iterator[Target]:
    runs = bench.both(lambda v: v.with_empty_cache().osmowa(*FIRST_SOLVE, "--json"), repeats=3)
    work = f"`osmowa {' '.join(FIRST_SOLVE)}`"
    yield _against_release(f"{work}, empty compile cache", runs, 0.6, _gap_of(runs))
    (warm,) = in_turns([partial(bench.today.osmowa, *FIRST_SOLVE)], repeats=3)
    bench.figures += [
        Figure(f"{work}, the first time", _time(runs[1].seconds)),
        Figure("the same, once its kernels are compiled", _time(warm.seconds)),
    ]


def default(bench: Bench) -> Iterator[Target]:
    yield _workflow(bench, "the default run, offline, on the sample", None, limit=0.5)


def full(bench: Bench) -> Iterator[Target]:
    config = {"regions": [{"name": "region", "source": str(bench.file)}]}
    yield _workflow(bench, "the full run", config, limit=0.7)


def fixed(bench: Bench) -> Iterator[Target]:
    old, new = bench.probed("fixed_sites", bench.points(bench.town, "building"))
    for objective, result in new.items():
        pair = old[objective], result
        work = f"`solve`, {NEW_SITES} sites beside {FIXED_SITES} fixed ones, `{objective}`"
        shown = [_time(each["fixed"]["seconds"]) for each in pair]
        gaps = {name: _gaps(*([each[name]["gap"]] for each in pair)) for name in result}
        quality = f"gap {gaps['fixed']}; with none {gaps['none']}"
        alone = result["none"]["seconds"]
        ratio = result["fixed"]["seconds"] / alone
        yield Target.of(work, shown, ratio, 1.5, "× with none", quality)
        bench.figures.append(Figure(work, shown[1], f"with none: {_time(alone)}"))


def cost(bench: Bench) -> Iterator[Target]:
    old, new = bench.probed("ordered_cost", bench.points(bench.file))
    for layout in ("row-major", "column-major"):
        work, shown = f"`ordered_cost`, {layout}", [_time(old[layout]), _time(new[layout])]
        yield Target.of(work, shown, new[layout] / new["numpy"], 1 / 3, "× NumPy")
        bench.figures.append(Figure(work, shown[1], f"plain NumPy: {_time(new['numpy'])}"))


def extract(bench: Bench) -> Iterator[Target]:
    arguments = "extract", bench.file, "-o", bench.scratch / "points.parquet"
    export = ["osmium", "export", "-n", "-f", "geojsonseq", "-O", "-o", bench.scratch / "export"]
    starters = [partial(version.osmowa, *arguments) for version in (bench.release, bench.today)]
    *runs, osmium = in_turns([*starters, partial(run_once, [*export, bench.file])], repeats=5)
    shown, ratio = [_time(run.seconds) for run in runs], runs[1].seconds / osmium.seconds
    yield Target.of("`osmowa extract`", shown, ratio, 1.0, "× `osmium export`")
    peers = {"`osmium export -n -f geojsonseq`": osmium}
    readers = {"loop": "a pyosmium loop"}
    if bench.file.suffix == ".pbf":
        readers["pyrosm"] = "pyrosm"
    for key, name in readers.items():
        peers[name] = run_once([sys.executable, "-m", "benchmarks.readers", key, bench.file])
    beside = "; ".join(f"{name}: {_time_and_memory(run)}" for name, run in peers.items())
    bench.figures.append(Figure("`osmowa extract`", _time_and_memory(runs[1]), beside))


def memory(bench: Bench) -> Iterator[Target]:
    tiled, points = bench.scratch / "tiled.osm.pbf", bench.scratch / "tiled.parquet"
    tile(bench.file, COPIES, tiled)
    bench.today.osmowa("extract", tiled, "-o", points)
    settings = "-k", 2, "--objective", "centrum:0.1n", "--json"
    # The compiler's memory is not to be counted.
    bench.both(lambda version: version.osmowa("solve", bench.file, *settings))
    runs = bench.both(lambda version: version.osmowa("solve", points, *settings))
    work, shown = f"`osmowa solve` on {COPIES} copies", [*map(_time_and_memory, runs)]
    yield Target.of(work, shown, runs[1].megabytes / 1000, 1.5, "GB", _gap_of(runs))


def coresets(bench: Bench) -> Iterator[Target]:
    """This part has no target."""
    took = json.loads(bench.today.probe("coresets", bench.points(bench.file)).printed)
    bench.figures += [
        Figure("the certified coreset, bound included", _time(took["certified"])),
        Figure("the `lines` coreset, centers included", _time(took["lines"])),
        Figure("100 center sets, scored on the certified coreset", _time(took["scoring"])),
    ]
    yield from ()


PARTS = {
    part.__name__: part for part in (first, default, full, fixed, cost, extract, memory, coresets)
}


def _workflow(bench: Bench, work: str, config: object, limit: float) -> Target:
    """Whole runs in new folders, of this config or else of each version's own."""
    results: dict[Version, Path] = {}

    def run(version: Version, config: object) -> Run:
        results[version] = folder = Path(tempfile.mkdtemp(dir=bench.scratch))
        text = json.dumps(config) if config else (version.root / "config.yaml").read_text()
        (folder / "config.yaml").write_text(text)
        return version.osmowa("run", "--cores", 4, folder=folder)

    if not bench.has_run_the_workflow:
        # This compiles the kernels.
        bench.both(partial(run, config=None))
        bench.has_run_the_workflow = True
    runs = bench.both(partial(run, config=config), repeats=3)
    largest = f"{largest_job(results[bench.today]):,.0f} MB in the largest job"
    bench.figures.append(Figure(work, f"{_time(runs[1].seconds)}, {largest}"))
    quality = _quality(results[bench.release], results[bench.today])
    return _against_release(work, runs, limit, quality)


def _quality(*folders: Path) -> str:
    """The gaps of the frontier and the size of the certified coreset, in two runs."""
    gaps, sizes = [], []
    for folder in folders:
        (region,) = folder.glob("results/*/")
        rows = csv.DictReader((region / "tables/frontier.csv").read_text().splitlines())
        gaps.append({row["objective"]: float(row["gap"]) for row in rows})
        sizes.append(pq.read_metadata(region / "coresets/certified.parquet").num_rows)
    old, new = gaps
    shown = _gaps([*old.values()], [new[objective] for objective in old])
    return f"gaps {shown}; coreset {sizes[1]:,} ({sizes[0]:,}){' LARGER' * (sizes[1] > sizes[0])}"


def _gap_of(runs: list[Run]) -> str:
    return "gap " + _gaps(*([json.loads(run.printed)["gap"]] for run in runs))


def _gaps(old: list[float], new: list[float]) -> str:
    """Today's gaps and the release's, and how many have grown in the digits that are shown."""

    def span(gaps: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{gap:.2%}" for gap in (min(gaps), max(gaps))))

    wider = sum(round(ours, 4) > round(theirs, 4) for theirs, ours in zip(old, new, strict=True))
    return f"{span(new)} ({span(old)})" + (f", {wider} WIDER" if wider else "")


def _against_release(work: str, runs: list[Run], limit: float, quality: str) -> Target:
    old, new = (run.seconds for run in runs)
    return Target.of(work, [_time(old), _time(new)], new / old, limit, "× the release", quality)


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def _time_and_memory(run: Run) -> str:
    return f"{_time(run.seconds)}, {run.megabytes:,.0f} MB"


def main(file: str, town: str, *names: str) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    chosen = names or tuple(PARTS)
    if not Path(file).is_file() or ("fixed" in chosen and not Path(town).is_file()):
        sys.exit("Name the OSM files to measure: make bench FILE=region.osm.pbf TOWNS=town.osm.pbf")
    if {"extract", "memory"} & set(chosen) and not shutil.which("osmium"):
        sys.exit("The parts extract and memory need osmium-tool. Install it, or name other parts.")
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        versions = Version.released(scratch), Version.today(scratch)
        bench = Bench(Path(file).resolve(), Path(town).resolve(), scratch, *versions)
        headings = ("work", RELEASE, "today", "measured", "at most", "", f"quality ({RELEASE})")
        print_table(headings, (target for name in chosen for target in PARTS[name](bench)))
        print_table(Figure._fields, bench.figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
