"""Download a source once, and let only a verified file into the cache."""

from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from filelock import FileLock

from osmowa.base.errors import OsmowaError, warn
from osmowa.base.files import writing
from osmowa.geo.sources import geofabrik
from osmowa.geo.sources.addresses import Source, is_offline, without_login
from osmowa.geo.sources.checksums import Checksum
from osmowa.geo.sources.client import Client, is_reachable
from osmowa.geo.sources.failures import (
    SUPPLY_IT,
    DownloadError,
    NotServedError,
    ServerDownError,
)
from osmowa.geo.sources.receipts import put_in_cache, read_receipt
from osmowa.geo.sources.transfer import Transfer
from osmowa.geo.sources.verification import verify

__all__ = ["fetch", "is_reachable"]

# How far back to look when `-latest` is broken. Geofabrik keeps daily snapshots for about a week.
FALLBACK_DAYS = 7
# After this many requests no further day is tried, which spares a server that loops everywhere.
FALLBACK_REQUESTS = 18

_HOW_TO_REFRESH = "run with `--forcerun fetch_sources --config refresh=true`, or delete"


def fetch(source: Source, refresh: bool = False) -> Path:
    """The source's file, downloaded if it is not in the cache yet or if `refresh` asks for it."""
    path = source.path
    if source.url is None:
        return path
    if path.exists() and not refresh:
        _check_cached(source)
        return path
    if is_offline():
        raise OsmowaError(
            f"{without_login(source.text)} has to be downloaded from {without_login(source.url)}, "
            f"but OSMOWA_OFFLINE is set. Unset it. {SUPPLY_IT}"
        )
    folder = path.with_name(f"{path.name}.partial")
    with writing(path):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"), closing(Client(source.url)) as client:
            if refresh or not path.exists():
                _download(client, source, folder / path.name)
            else:  # Another run has downloaded it while this one waited for the lock.
                _check_cached(source)
    return path


def _download(client: Client, source: Source, part: Path) -> None:
    try:
        _download_from(client, client.url, source, part)
        return
    except (NotServedError, ServerDownError) as error:
        if source.checksum or not geofabrik.is_latest(client.url):
            raise
        failure = error
    _fall_back(client, source, part, failure)


def _download_from(client: Client, url: str, source: Source, part: Path) -> None:
    origin = Transfer(client, url, part).complete()
    verify(client, url, origin, part, source.checksum)
    put_in_cache(part, source.path, origin.url, is_fallback=url != client.url)


def _fall_back(client: Client, source: Source, part: Path, failure: DownloadError) -> None:
    """Download the newest recent snapshot in place of a broken `-latest`."""
    for day in _fallback_days(source.path):
        url = geofabrik.dated(client.url, day)
        if len(client.requested) >= FALLBACK_REQUESTS:
            break
        if url in client.requested:
            continue
        try:
            _download_from(client, url, source, part)
        except NotServedError:
            continue
        except OsmowaError as error:
            raise OsmowaError(
                f"{failure.cause} The snapshot of {day} failed too. {error}"
            ) from error
        warn(
            f"{failure.cause} The snapshot of {day} is used in place of the latest file. "
            f"To try for that again later, {_HOW_TO_REFRESH} {source.path}."
        )
        return
    if source.path.exists():
        outcome = "No snapshot as new as the cached file was found, so that file is kept."
    else:
        outcome = f"No snapshot of the last {FALLBACK_DAYS} days was found either."
    raise DownloadError(
        f"{failure.cause} {outcome}", f"Check the address, or try again later. {SUPPLY_IT}"
    ) from failure


def _fallback_days(cached: Path) -> list[date]:
    """The days to try, newest first. A refresh never replaces a file with an older one."""
    today = datetime.now(UTC).date()
    days = [today - timedelta(days=age) for age in range(FALLBACK_DAYS + 1)]
    if not cached.exists():
        return days
    receipt = read_receipt(cached)
    snapshot_day = geofabrik.snapshot_day(receipt.url) if receipt else None
    download_day = datetime.fromtimestamp(cached.stat().st_mtime, UTC).date()
    return [day for day in days if day >= (snapshot_day or download_day)]


def _check_cached(source: Source) -> None:
    """Warn of a cached fallback. Check a pinned file that has no receipt to vouch for it."""
    receipt, pin = read_receipt(source.path), source.checksum
    if receipt and receipt.is_fallback:
        warn(
            f"{without_login(source.text)} is read from the snapshot {receipt.url}, which was "
            f"cached while the latest file was not served. To get the latest, {_HOW_TO_REFRESH} "
            f"{source.path}."
        )
    if pin and receipt is None and Checksum.of(source.path, pin.algorithm) != pin:
        raise OsmowaError(
            f"The cached copy of {without_login(source.text)} does not have the {pin.algorithm} "
            f"checksum {pin.digest}. To download it again, {_HOW_TO_REFRESH} {source.path}."
        )
