"""Every speed target: ``python -m benchmarks.speed FILE``."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import osmowa
from benchmarks.measure import (
    OSMOWA,
    largest_job,
    load_points,
    print_machine,
    print_table,
    run,
    run_workflow,
    seconds,
)
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.costs import costs_of

Row = tuple[str, str, str, str, str]


def baseline_evaluation(x: np.ndarray, y: np.ndarray, centers: np.ndarray, p: int) -> float:
    """Plain NumPy at its fastest, which is on a contiguous array for each axis."""
    first, second = ((x - cx) ** 2 + (y - cy) ** 2 for cx, cy in centers)
    return np.partition(np.sqrt(np.minimum(first, second)), -p)[-p:].sum()


def at_most(work: str, took: float, ratio: float, unit: str, limit: float) -> Row:
    return (
        work,
        duration(took),
        f"{ratio:,.3g} {unit}" if ratio < 100 else f"{ratio:,.0f} {unit}",
        f"at most {limit:,}",
        verdict(ratio <= limit),
    )


def at_least(work: str, took: float, speedup: float, limit: float) -> Row:
    return (
        work,
        duration(took),
        f"{speedup:,.1f} × faster",
        f"at least {limit:,}",
        verdict(speedup >= limit),
    )


def duration(took: float) -> str:
    return f"{took:.2f} s" if took >= 0.1 else f"{1000 * took:.3g} ms"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def extraction(path: Path, scratch: Path) -> Iterator[Row]:
    commands = [[OSMOWA, "extract", path, "-o", scratch / "points.parquet"]]
    if shutil.which("osmium"):
        commands.append(
            ["osmium", "export", "-n", "-f", "geojsonseq", "-O", "-o", scratch / "out", path]
        )
    ours, *exports = run(*commands, repeats=7)
    for export in exports:
        yield (
            "`osmium export -n -f geojsonseq`",
            duration(export.seconds),
            f"{export.megabytes:,.0f} MB",
            "",
            "",
        )
        yield at_most(
            "`osmowa extract`", ours.seconds, ours.seconds / export.seconds, "× osmium", 1.25
        )
    yield at_most("`osmowa extract`, memory", ours.seconds, ours.megabytes, "MB", 1000)
    peers = {"loop": "pyosmium loop"} | ({"pyrosm": "pyrosm"} if path.suffix == ".pbf" else {})
    for key, name in peers.items():
        (peer,) = run([sys.executable, "-m", "benchmarks.readers", key, path])
        ratio = f"{peer.seconds / ours.seconds:.1f} × osmowa, {peer.megabytes:,.0f} MB"
        yield name, duration(peer.seconds), ratio, "", ""


def algorithms(
    points: np.ndarray, sets: np.ndarray, baseline: Callable[[], float]
) -> Iterator[Row]:
    took = seconds(
        lambda: [osmowa.ordered_cost(points, each, "centrum:0.1n") for each in sets]
    ) / len(sets)
    yield at_least("`ordered_cost` on all points", took, baseline() / took, 3)
    coreset = osmowa.build_coreset(points, 2, 0.1)
    objective = parse_objective("centrum:0.1n", len(points))
    hundred = np.random.default_rng(1).uniform(points.min(axis=0), points.max(axis=0), (100, 2, 2))
    took = seconds(lambda: costs_of(coreset.points, coreset.weights, hundred, objective), 25)
    yield at_least("100 center sets on the certified coreset", took, 100 * baseline() / took, 2000)
    took = seconds(lambda: osmowa.build_coreset(points, 2, 0.1, method="lines", p="0.1n"))
    yield at_most("`lines` coreset, centers included", took, took / baseline(), "baselines", 40)
    took = seconds(lambda: osmowa.build_coreset(points, 2, 0.1))
    yield at_most("certified coreset, bound included", took, took / baseline(), "baselines", 100)


def workflow(path: Path, scratch: Path, baseline: Callable[[], float]) -> Iterator[Row]:
    run_workflow(scratch / "warm-up", {"source": "sample"})
    for target, name, limit in (
        ("paper", "the paper's tables and figures", 1500),
        ("all", "the full run", 4000),
    ):
        before, took = baseline(), run_workflow(scratch / target, {"source": str(path)}, target)
        yield at_most(
            f"workflow: {name}", took, 2 * took / (before + baseline()), "baselines", limit
        )
    yield at_most(
        "workflow: the largest job's memory", took, largest_job(scratch / "all"), "MB", 2000
    )


def rows(path: Path, scratch: Path) -> Iterator[Row]:
    points = load_points(path)
    x, y, p = *points.T.copy(), max(1, round(0.1 * len(points)))
    sets = np.random.default_rng(0).uniform(points.min(axis=0), points.max(axis=0), (10, 2, 2))
    if not np.isclose(
        baseline_evaluation(x, y, sets[0], p), osmowa.ordered_cost(points, sets[0], f"centrum:{p}")
    ):
        sys.exit("The baseline and osmowa disagree on a cost.")

    def baseline() -> float:
        """Measured anew beside each row, since a machine's speed drifts."""
        return seconds(lambda: [baseline_evaluation(x, y, each, p) for each in sets]) / len(sets)

    yield f"baseline evaluation, {len(points):,} points", duration(baseline()), "", "", ""
    yield from algorithms(points, sets, baseline)
    yield from extraction(path, scratch)
    yield from workflow(path, scratch, baseline)
    bare, ours = run([sys.executable, "-c", "pass"], [OSMOWA, "--help"], repeats=15)
    yield at_most("`osmowa --help`", ours.seconds, ours.seconds / bare.seconds, "× bare Python", 20)


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        print_table(
            ("work", "time", "measured", "target", ""),
            rows(Path(sys.argv[1]).resolve(), Path(name)),
        )
