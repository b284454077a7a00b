"""Put what a worker used into its job's benchmark file, where Snakemake saw only the messenger."""

import csv
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from resource import struct_rusage

# Linux counts memory in KiB and disk traffic in blocks of 512 bytes. The file has MiB.
_KIB_IN_A_MIB = 1024
_BLOCKS_IN_A_MIB = 2048
# The system keeps no peak of these.
_UNKNOWN_COLUMNS = ("max_vms", "max_uss", "max_pss")


@dataclass(frozen=True)
class Usage:
    """What the job with this `log` used. `started` is a time as files have it."""

    log: Path
    started: float
    used: struct_rusage

    def record(self) -> None:
        """Amend the benchmark file, if Snakemake has written one for this run of the job."""
        path = self.log.parent.with_name("benchmarks") / f"{self.log.stem}.tsv"
        with suppress(OSError, ValueError, KeyError):
            if path.stat().st_mtime < self.started:
                return
            with path.open(newline="") as file:
                (row,) = csv.DictReader(file, delimiter="\t")
            row |= self._columns(float(row["s"]))
            with path.open("w", newline="") as file:
                csv.writer(file, delimiter="\t", lineterminator="\n").writerows((row, row.values()))

    def _columns(self, seconds: float) -> dict[str, str]:
        cpu_time = self.used.ru_utime + self.used.ru_stime
        figures = {
            "max_rss": self.used.ru_maxrss / _KIB_IN_A_MIB,
            "io_in": self.used.ru_inblock / _BLOCKS_IN_A_MIB,
            "io_out": self.used.ru_oublock / _BLOCKS_IN_A_MIB,
            "mean_load": 100 * cpu_time / seconds if seconds else 0.0,
            "cpu_time": cpu_time,
        }
        known = {name: f"{value:.2f}" for name, value in figures.items()}
        return known | dict.fromkeys(_UNKNOWN_COLUMNS, "NA")
