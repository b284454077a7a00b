"""One run of the workflow: which regions it builds, and what it tells the user."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.options import Role
from osmowa.geo.sources.addresses import SAMPLE, Source, is_offline
from osmowa.workflow.plan import Plan
from osmowa.workflow.wording import ERROR, WARNING, error_line, warning_line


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

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._started = time.time()
        # The regions that fall back on the sample, each with the source that cannot be had.
        # It stays None in a run for explicit targets, which never falls back.
        self._unreachable: dict[str, Source] | None = None

    def wanted(self) -> list[str]:
        """The regions that a plain run builds. This asks the host of one that has a fallback."""
        if self._unreachable is None:
            self._unreachable = self._find_unreachable()
            _tell(self._fallback_notices())
        names = [region.name for region in self._plan.config.regions]
        names = [SAMPLE if name in self._unreachable else name for name in names]
        return list(dict.fromkeys(names))

    def tell_success(self) -> None:
        """The jobs' warnings, once more which regions fell back, and where the reports are."""
        names = list(self._plan.regions) if self._unreachable is None else self.wanted()
        reports = [self._plan.path(name, "report.html") for name in names]
        written = [f"Report: {report}" for report in reports if Path(report).exists()]
        _tell([*self._logged(WARNING), *self._fallback_notices(), *written])

    def tell_failure(self) -> None:
        """The jobs' warnings, and their errors once more, since Snakemake's messages bury them."""
        _tell([*self._logged(WARNING), *self._logged(ERROR)])

    def _logged(self, start: str) -> list[str]:
        """The lines with this `start` in the logs of this run's jobs."""
        has_several_regions = len(self._plan.config.regions) > 1
        found = []
        for name in self._plan.regions:
            region = f" (Region: {name})" if has_several_regions else ""
            for log in sorted(Path(self._plan.path(name, "logs")).glob("*.log")):
                if log.stat().st_mtime >= self._started:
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


def _tell(lines: list[str]) -> None:
    for line in dict.fromkeys(lines):
        print(line, file=sys.stderr)
