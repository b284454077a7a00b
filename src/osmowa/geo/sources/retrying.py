"""Try again after a temporary failure, with growing pauses.

urllib3's `Retry` does not serve here. It stops watching once the headers have arrived, so it cannot
mend a cut transfer or see its progress. It also sleeps through a ``Retry-After`` of hours, and
gives up on a malformed one. The tests show each of these. Its parser of that header is used.
"""

import time
from collections.abc import Callable
from http import HTTPStatus
from typing import TypeVar

from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from osmowa.geo.sources.failures import (
    SUPPLY_IT,
    DownloadError,
    ServerDownError,
    TemporaryError,
)

Result = TypeVar("Result")

# Failures in a row without progress. More of them outlast a longer outage, but report it later.
ATTEMPTS = 5
# The pause doubles after each such failure.
FIRST_PAUSE_SECONDS = 1.0
# Where a server asks for a longer pause, the user is told and not kept waiting.
LONGEST_PAUSE_SECONDS = 300.0


def retried(
    attempt: Callable[[], Result], url: str, progress: Callable[[], int] = lambda: 0
) -> Result:
    """The result of the first attempt that succeeds.

    An attempt that takes `progress` higher than it has ever been starts the count of failures anew.
    """
    failures, furthest = 0, progress()
    while True:
        try:
            return attempt()
        except TemporaryError as error:
            if progress() > furthest:
                failures, furthest = 0, progress()
            else:
                failures += 1
            if failures == ATTEMPTS:
                raise _given_up(url, error) from error
            backoff = FIRST_PAUSE_SECONDS * 2 ** max(failures - 1, 0)
            time.sleep(max(backoff, _requested_pause(url, error)))


def _requested_pause(url: str, error: TemporaryError) -> float:
    try:
        seconds = Retry().parse_retry_after(error.retry_after)
    except (InvalidHeader, ValueError, OverflowError):
        return 0.0
    if seconds > LONGEST_PAUSE_SECONDS:
        raise DownloadError(
            f"{url} answered {error}, and asks for a long pause "
            f"(Retry-After: {error.retry_after}).",
            "Try again then.",
        )
    return seconds


def _given_up(url: str, error: TemporaryError) -> DownloadError:
    cause = f"Cannot download {url} in {ATTEMPTS} attempts: {error}."
    advice = f"Try again later. {SUPPLY_IT}"
    if error.status is not None and error.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        return ServerDownError(cause, advice)
    return DownloadError(cause, advice)
