"""A line for each stage of a run, in place of Snakemake's lists of jobs."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osmowa.workflow.wording import ERROR, WARNING

# The rules that begin a stage. The others pass in silence.
STAGES = {
    "Getting the data": ["fetch_sources"],
    "Reading the demand": ["extract_points", "index_sources", "extract_shard"],
    "Reading existing and candidate sites": ["extract_sites"],
    "Building the road network": ["build_roads"],
    "Reading the table of costs": ["join_matrix"],
    "Summarising the demand": ["summarise_shard", "bound_optimum", "certify_coreset"],
    "Running the paper's experiments": ["build_coresets", "score_trials", "measure_heuristic"],
    "Placing the sites": ["search_sites", "choose_from_matrix"],
    "Measuring every trip": ["bin_shard"],
    "Making the base map": ["make_base_map"],
    "Writing the plan for QGIS": ["write_plan"],
    "Drawing the figures": ["draw_sites", "draw_tradeoff"],
    "Writing the report": ["write_report"],
}
_STAGE_OF_RULE = {rule: stage for stage, rules in STAGES.items() for rule in rules}
# On a terminal, this wipes a job's progress bar from the line.
_CLEAR_LINE = "\r\033[K"
# How Snakemake reports a job that the system killed, as it does when memory runs out.
_KILLED = ("SIGKILL", "exit status 137")


@dataclass(frozen=True)
class FailedJob:
    """A job that failed, with the absolute path of its log."""

    rule: str
    log: Path | None

    def log_text(self) -> str:
        has_log = self.log and self.log.exists()
        return self.log.read_text(encoding="utf-8") if self.log and has_log else ""


class Progress:
    """Follows Snakemake's log records: tells the stages, and keeps the errors for the end."""

    def __init__(self) -> None:
        self.has_jobs = False
        self._share_done = 0.0
        self._told: set[str] = set()
        self._failed: dict[int, FailedJob] = {}
        self._errors: list[str] = []

    @contextmanager
    def in_place_of_snakemake(self) -> Iterator[None]:
        """Take over Snakemake's output to the terminal. Its log file still gets everything."""
        from snakemake.logging import ColorizingTextHandler, logger

        def divert(record: logging.LogRecord) -> bool:
            # Snakemake makes its handlers only once it has started.
            for handler in (*logger.handlers, *_queued_handlers()):
                if isinstance(handler, ColorizingTextHandler):
                    handler.setLevel(logging.CRITICAL + 1)
            self.follow(record)
            return True

        logger.addFilter(divert)
        try:
            yield
        finally:
            logger.removeFilter(divert)

    def follow(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = vars(record)
        event = getattr(fields.get("event"), "name", None)
        if event == "JOB_INFO":
            self.has_jobs = True
            # The job may be one that failed, and is tried again.
            self._failed.pop(fields["jobid"], None)
            self._tell_stage(fields["rule_name"], fields["wildcards"].get("name"))
        elif event == "PROGRESS":
            self._share_done = fields["done"] / fields["total"]
        elif event == "JOB_ERROR":
            log = Path(fields["log"][0]).resolve() if fields["log"] else None
            self._failed[fields["jobid"]] = FailedJob(fields["rule_name"], log)
        elif record.levelno >= logging.ERROR:
            self._errors.append(record.getMessage().strip())
        elif record.levelno >= logging.WARNING:
            _tell(WARNING + record.getMessage().strip())

    def failure_lines(self) -> list[str]:
        """What went wrong, where no job has said so in an error of its own."""
        unexplained = [job for job in self._failed.values() if not _explains(job.log_text())]
        if self._failed and not unexplained:
            return []
        lines = [self._cause(job) for job in unexplained]
        if lines and all(lines):
            return [line for line in lines if line]
        return [*filter(None, lines), *dict.fromkeys(self._errors)]

    def _cause(self, job: FailedJob) -> str | None:
        log = job.log_text().strip()
        if "Traceback" in log:
            return f"{ERROR}the step {job.rule} crashed with {log.splitlines()[-1]} (see {job.log})"
        if not log and any(sign in error for error in self._errors for sign in _KILLED):
            return (
                f"{ERROR}the step {job.rule} was killed, most likely because memory ran out. "
                "Run fewer steps at once with `--cores 1`, or narrow the region with `clip`."
            )
        return None

    def _tell_stage(self, rule: str, region: str | None) -> None:
        stage = _STAGE_OF_RULE.get(rule)
        line = f"{region}: {stage}"
        if stage and line not in self._told:
            self._told.add(line)
            _tell(f"[{self._share_done:>4.0%}] {line}")


def _queued_handlers() -> tuple[logging.Handler, ...]:
    """Before version 9.12, Snakemake's output to the terminal goes through a queue."""
    import snakemake.logging

    manager = getattr(snakemake.logging, "logger_manager", None)
    listener = getattr(manager, "queue_listener", None)
    return tuple(listener.handlers) if listener else ()


def _explains(log: str) -> bool:
    return any(line.startswith(ERROR) for line in log.splitlines())


def _tell(line: str) -> None:
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    print(start + line, file=sys.stderr, flush=True)
