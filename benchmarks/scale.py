"""Growth from a file to ten copies of it: ``python -m benchmarks.scale FILE``."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import OSMOWA, largest_job, print_machine, print_table, run, run_workflow
from benchmarks.tiling import tile

COPIES = 10


def rows(path: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    tile(path, COPIES, tiled := scratch / "tiled.osm.pbf")
    points = [scratch / "small.parquet", scratch / "large.parquet"]
    commands = {
        "extract": [
            [source, "-o", output] for source, output in zip((path, tiled), points, strict=True)
        ],
        "coreset": [[each, "-k", 2, "-o", scratch / "coreset.parquet"] for each in points],
        "solve": [[each, "-k", 2, "--objective", "centrum:0.1n"] for each in points],
    }
    for name, pair in commands.items():
        small, large = run(*([OSMOWA, name, *arguments] for arguments in pair), repeats=3)
        yield row(f"`osmowa {name}`", small.seconds, large.seconds, large.megabytes)
    small, large = (
        run_workflow(
            scratch / name, {"source": str(source), "shards": shards, "experiments": False}
        )
        for name, source, shards in (("one", path, 1), ("ten", tiled, COPIES))
    )
    work = f"workflow without experiments, in 1 and {COPIES} shards"
    yield row(work, small, large, largest_job(scratch / "ten"))


def row(work: str, small: float, large: float, megabytes: float) -> tuple[str, ...]:
    return (
        work,
        f"{small:.1f} s",
        f"{large:.1f} s",
        f"{large / small:.1f} ×",
        f"{megabytes:,.0f} MB",
    )


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        headings = ("work", "1 ×", f"{COPIES} ×", "growth", f"largest job at {COPIES} ×")
        print_table(headings, rows(Path(sys.argv[1]).resolve(), Path(folder)))
