"""Download a source once, and let only a verified file into the cache."""

import hashlib
import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import urldefrag, urlsplit

import requests
from filelock import FileLock

from osmowa import __version__
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.files import write_text, writing
from osmowa.base.progress import progress_bar
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.stream import opl_chunks
from osmowa.geo.sources.addresses import Source, is_offline

Result = TypeVar("Result")

STALL_SECONDS = 30.0
FIRST_PAUSE_SECONDS = 1.0
_ATTEMPTS = 5
_MAX_PAUSE_SECONDS = 300.0
_HEADERS = {"User-Agent": f"osmowa/{__version__}", "Accept-Encoding": "identity"}
_SUPPLY_IT = "To supply the file yourself, download it elsewhere and give its path as the source."


class _PassingError(Exception):
    """A failure that may pass, and the seconds that the server asked us to wait."""

    def __init__(self, cause: str, pause: float = 0.0) -> None:
        super().__init__(cause)
        self.pause = pause


def is_reachable(url: str) -> bool:
    """Whether the host answers at all. Any reply counts, and so does a bad certificate."""
    if is_offline():
        return False
    try:
        requests.head(url, headers=_HEADERS, timeout=min(STALL_SECONDS, 10))
    except requests.RequestException as error:
        is_silent = isinstance(error, requests.ConnectionError)
        return not is_silent or isinstance(error, requests.exceptions.SSLError)
    return True


def fetch(source: Source, refresh: bool = False) -> Path:
    """The source's file, downloaded if it is not in the cache yet or if `refresh` asks for it."""
    path = source.path
    if source.url is None or (path.exists() and not refresh):
        return path
    if is_offline():
        raise OsmowaError(
            f"{source.text} has to be downloaded from {source.url}, but OSMOWA_OFFLINE is set. "
            f"Unset it. {_SUPPLY_IT}"
        )
    with writing(path):
        (folder := path.with_name(f"{path.name}.partial")).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            if refresh or not path.exists():
                _Download(source.url, folder / path.name).verified().replace(path)
    return path


class _Download:
    """One transfer, which takes up what an earlier one left in `part`."""

    def __init__(self, url: str, part: Path) -> None:
        self._asked, self._pinned = urldefrag(url)
        self._url, self._part, self._origin = self._asked, part, part.with_name("origin.json")

    def verified(self) -> Path:
        _retried(self._transfer, self._asked)
        try:
            self._verify()
        except OsmowaError as error:
            self._part.unlink()
            message = str(error).replace(str(self._part), self._url)
            raise OsmowaError(f"{message} Nothing was put in the cache.") from error
        return self._part

    def _transfer(self) -> None:
        """Get what is missing. A redirect is followed once, and its target is used from then on."""
        have, origin, headers = 0, {}, {}
        with suppress(OSError, ValueError):
            origin, have = json.loads(self._origin.read_text()), self._part.stat().st_size
        if have:
            headers = {"Range": f"bytes={have}-", "If-Range": origin["version"]}
        with _get(self._url, headers) as response:
            self._url = response.url
            rest = response.headers.get("Content-Range", "").startswith(f"bytes {have}-")
            is_resumed = response.status_code == 206 and rest and response.url == origin.get("url")
            if response.status_code in (206, 416) and not is_resumed:
                self._part.unlink(missing_ok=True)
                raise _PassingError("the part that was there does not fit")
            _raise_for_status(response)
            have *= is_resumed
            with self._part.open("ab" if is_resumed else "wb") as file:
                version = response.headers.get("ETag") or response.headers.get("Last-Modified")
                write_text(self._origin, json.dumps({"url": response.url, "version": version}))
                length = response.headers.get("Content-Length", "")
                total = have + int(length) if length.isdecimal() else None
                with progress_bar(f"Downloading {self._part.name}", total, unit="B") as bar:
                    bar.update(have)
                    for chunk in response.iter_content(1 << 16):
                        bar.update(file.write(chunk))

    def _verify(self) -> None:
        expected = self._checksum()
        if expected:
            with self._part.open("rb") as file:
                found = hashlib.file_digest(file, expected[0]).hexdigest()
            if found != expected[1]:
                raise OsmowaError(
                    f"{self._url} has the {expected[0]} checksum {found}, not {expected[1]}. It "
                    "was damaged or replaced on the way: try again."
                )
        source = identify(self._part)
        if not expected:
            for _ in opl_chunks(source) if source.is_osm else ():
                pass
            warn(
                f"{self._url} has no checksum at .md5, so only its length and format were checked. "
                "To pin one, end the address in #sha256=<hex>."
            )

    def _checksum(self) -> tuple[str, str] | None:
        """The algorithm and digest: from the address's fragment, or from the file beside it."""
        if pinned := re.fullmatch(r"(md5|sha256)=(\w+)", self._pinned):
            return pinned[1], pinned[2].lower()
        for url in dict.fromkeys((self._url, self._asked)):
            address = urlsplit(url)
            beside = address._replace(path=f"{address.path}.md5").geturl()
            if digest := _retried(partial(_published_digest, beside), beside):
                return "md5", digest
        return None


def _published_digest(url: str) -> str | None:
    with _get(url, {}) as response:
        if response.status_code in (400, 401, 403, 404, 410):
            return None
        _raise_for_status(response)
        start = next(response.iter_content(1024), b"").decode("utf-8-sig", "replace")
    found = not start.lstrip().startswith("<") and re.search(r"\b[0-9a-f]{32}\b", start.lower())
    return found[0] if found else None


def _get(url: str, headers: dict[str, str]) -> requests.Response:
    return requests.get(url, headers=_HEADERS | headers, stream=True, timeout=STALL_SECONDS)


def _raise_for_status(response: requests.Response) -> None:
    status = f"HTTP {response.status_code} {response.reason}"
    if response.status_code in (408, 429) or response.status_code >= 500:
        raise _PassingError(status, _retry_after(response.headers.get("Retry-After", "")))
    if not response.ok:
        raise OsmowaError(
            f"{response.url} answered {status}. Check the address. Of its old snapshots, Geofabrik "
            f"keeps those of 1 January. {_SUPPLY_IT}"
        )


def _retry_after(header: str) -> float:
    try:
        return (
            float(header)
            if header.isdecimal()
            else (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
        )
    except (TypeError, ValueError):
        return 0.0


def _retried(attempt: Callable[[], Result], url: str) -> Result:
    for number in range(_ATTEMPTS):
        try:
            return attempt()
        except _PassingError as error:
            cause, pause = str(error), error.pause
        except requests.exceptions.SSLError as error:
            raise OsmowaError(f"Cannot trust {url}: {error}. {_SUPPLY_IT}") from error
        except requests.RequestException as error:
            cause, pause = f"the connection failed or stalled ({type(error).__name__})", 0.0
        if pause > _MAX_PAUSE_SECONDS:
            raise OsmowaError(
                f"{url} answered {cause}, and asks for {pause:.0f} s of rest. Try again then."
            )
        if number + 1 < _ATTEMPTS:
            time.sleep(max(pause, FIRST_PAUSE_SECONDS * 2**number))
    raise OsmowaError(
        f"Cannot download {url} in {_ATTEMPTS} attempts: {cause}. Try again later, and it will go "
        f"on from where it stopped. {_SUPPLY_IT}"
    )
