"""One run of the workflow: which regions it builds, and what it tells the user."""

import shutil
import sys
import textwrap
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar, TextIO

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.options import Role
from osmowa.geo.sources.addresses import SAMPLE, Source, is_offline
from osmowa.workflow.plan import Plan
from osmowa.workflow.wording import ERROR, WARNING, error_line, warning_line

# The answer is wrapped for a terminal, at this many characters or fewer.
_LINE_WIDTH = 100


@contextmanager
def plain_messages() -> Iterator[None]:
    """Print osmowa's warnings and errors without the Python around them. An error ends the run."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OsmowaWarning)
            yield
    except OsmowaError as error:
        sys.exit(error_line(error))
    finally:
        ours = [each.message for each in caught if isinstance(each.message, OsmowaWarning)]
        _tell([warning_line(warning) for warning in ours])


class Run:
    """What is known only once the workflow is started."""

    # While `ended_by_caller` is in force, the runs that have been started.
    _watched: ClassVar[list["Run"] | None] = None

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # With --directory, Snakemake has left this folder again when the run ends.
        self._folder = Path.cwd()
        self._started = time.time()
        # The regions that fall back on the sample, each with the source that cannot be had.
        # It stays None in a run for explicit targets, which never falls back.
        self._unreachable: dict[str, Source] | None = None
        if Run._watched is not None:
            Run._watched.append(self)

    @staticmethod
    @contextmanager
    def ended_by_caller() -> Iterator[list["Run"]]:
        """Collect the runs that start inside, and leave their last lines to the caller.

        Snakemake calls no handler if there is nothing to be done, and goes on printing after one.
        """
        Run._watched = []
        try:
            yield Run._watched
        finally:
            Run._watched = None

    def wanted(self) -> list[str]:
        """The regions that a plain run builds. This asks the host of one that has a fallback."""
        if self._unreachable is None:
            self._unreachable = self._find_unreachable()
            _tell(self._fallback_notices())
        names = [region.name for region in self._plan.config.regions]
        names = [SAMPLE if name in self._unreachable else name for name in names]
        return list(dict.fromkeys(names))

    def tell_success(self) -> None:
        """Snakemake's ``onsuccess``."""
        if Run._watched is None:
            self.print_success(sys.stderr, is_complete=False)

    def tell_failure(self) -> None:
        """Snakemake's ``onerror``. Its messages bury the jobs' errors, so these come once more."""
        if Run._watched is None:
            self.print_failure(repeats_errors=True)

    def print_success(self, file: TextIO, is_complete: bool) -> None:
        """The jobs' warnings, which regions fell back, and then each answer and its report.

        Unless the run `is_complete`, an answer that it did not write may be out of date.
        """
        _tell([*self._logged(WARNING), *self._fallback_notices()])
        for name in list(self._plan.regions) if self._unreachable is None else self.wanted():
            summary, report = self._path(name, "summary.txt"), self._path(name, "report.html")
            if summary.exists() and (is_complete or self._is_new(summary)):
                sentences = summary.read_text(encoding="utf-8").splitlines()
                _print_answer(self._plan.label(name), sentences, file)
            if report.exists():
                print(f"Report: {_from_here(report)}", file=file)

    def print_failure(self, repeats_errors: bool) -> None:
        """The jobs' warnings, and their errors if these are to be repeated."""
        _tell([*self._logged(WARNING), *(self._logged(ERROR) if repeats_errors else [])])

    def _path(self, name: str, file: str) -> Path:
        return self._folder / self._plan.path(name, file)

    def _is_new(self, path: Path) -> bool:
        return path.stat().st_mtime >= self._started

    def _logged(self, start: str) -> list[str]:
        """The lines with this `start` in the logs of this run's jobs."""
        has_several_regions = len(self._plan.config.regions) > 1
        found = []
        for name in self._plan.regions:
            region = f" (Region: {name})" if has_several_regions else ""
            for log in sorted(self._path(name, "logs").glob("*.log")):
                if self._is_new(log):
                    lines = log.read_text(encoding="utf-8").splitlines()
                    found += [line + region for line in lines if line.startswith(start)]
        return found

    def _find_unreachable(self) -> dict[str, Source]:
        # Importing requests takes a while, and a run for explicit targets does not come here.
        from osmowa.geo.sources.download import is_reachable

        unreachable = {}
        for region in self._plan.config.regions:
            if not region.offline_fallback:
                continue
            for source in self._plan.sources(region.name, Role.DEMAND):
                if source.url and not source.path.exists() and not is_reachable(source.url):
                    unreachable[region.name] = source
        return unreachable

    def _fallback_notices(self) -> list[str]:
        cause = "OSMOWA_OFFLINE is set" if is_offline() else "its host cannot be reached"
        folder = self._plan.path(SAMPLE, "")
        return [
            f"NOTE: {name} is NOT built by this run: {source.text} is not cached, and {cause}.\n"
            f"  The workflow runs on the Helsinki sample instead, under {folder}.\n"
            f"  To build {name}, run again online. Or download {source.url}\n"
            "  elsewhere, and give that file's path as its `source` in the config."
            for name, source in (self._unreachable or {}).items()
        ]


def _print_answer(title: str, sentences: list[str], file: TextIO) -> None:
    """A sentence a line, which only a terminal gets wrapped."""
    width = min(shutil.get_terminal_size().columns, _LINE_WIDTH) if file.isatty() else sys.maxsize
    print(f"\n{title}", file=file)
    for sentence in sentences:
        print(
            textwrap.fill(sentence, width, initial_indent="  ", subsequent_indent="    "), file=file
        )


def _from_here(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _tell(lines: list[str]) -> None:
    for line in dict.fromkeys(lines):
        print(line, file=sys.stderr)
