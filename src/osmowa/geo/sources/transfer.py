"""Bring a file's bytes to disk, and resume only where they are sure to be of the same file."""

import re
from dataclasses import asdict, dataclass
from http import HTTPStatus
from pathlib import Path

import requests
import urllib3

from osmowa.base.files import load_json, save_json
from osmowa.base.progress import progress_bar
from osmowa.geo.sources.client import Client, require_success
from osmowa.geo.sources.failures import DownloadError, TemporaryError
from osmowa.geo.sources.retrying import retried

# Larger reads take fewer calls, and smaller ones move the progress bar more often.
_CHUNK_BYTES = 1 << 18
_GZIP = ("gzip", "x-gzip")
_UNENCODED = ("", "identity")
_RANGE_REPLIES = (HTTPStatus.PARTIAL_CONTENT, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)


@dataclass(frozen=True)
class Origin:
    """Which file the bytes on disk are the start of.

    Attributes:
        url: Its address, after any redirects.
        version: Its strong ETag or else its Last-Modified. Without one, it cannot be resumed.
        size: Its bytes, if the server told.
        is_gzip_encoded: Whether it came with ``Content-Encoding: gzip``, which is left on.
    """

    url: str
    version: str | None
    size: int | None = None
    is_gzip_encoded: bool = False

    @classmethod
    def of(cls, url: str, response: requests.Response) -> "Origin":
        """What a reply's headers say of the whole file."""
        headers = response.headers
        encoding = headers.get("Content-Encoding", "").strip().lower()
        if encoding not in (*_UNENCODED, *_GZIP):
            # It is decoded as it arrives, so the server counts other bytes than those on disk.
            return cls(url, version=None)
        etag = headers.get("ETag")
        version = etag if etag and not etag.startswith("W/") else headers.get("Last-Modified")
        if response.status_code == HTTPStatus.PARTIAL_CONTENT:
            size = headers.get("Content-Range", "").rpartition("/")[2]
        else:
            size = headers.get("Content-Length", "")
        return cls(url, version, int(size) if size.isdecimal() else None, encoding in _GZIP)

    def admits(self, rest: "Origin") -> bool:
        """Whether a partial reply is of the same file. Some servers ignore ``If-Range``."""
        return (
            rest.url == self.url
            and rest.version in (self.version, None)
            and (self.size is None or rest.size in (self.size, None))
            and rest.is_gzip_encoded == self.is_gzip_encoded
        )


class Transfer:
    """The transfer of one address into `part`, which takes up what an earlier one left there."""

    def __init__(self, client: Client, url: str, part: Path) -> None:
        self._client = client
        self._asked_url = url
        # Once bytes have come, retries go where they came from: `-latest` may have moved on.
        self._url = url
        self._part = part
        self._origin_file = part.with_name("origin.json")
        self._origin = self._stored_origin()
        self._has_begun = False

    def complete(self) -> Origin:
        """Get all that is missing."""
        return retried(self._attempt, self._asked_url, self._progress)

    def _attempt(self) -> Origin:
        try:
            with self._client.get(self._url, self._range_headers) as (url, response):
                origin, start = self._accept(url, response)
                self._url = url
                self._has_begun = True
                self._write(response, origin, start)
                return origin
        except DownloadError as error:
            if self._url == self._asked_url:
                raise
            # The target of a redirect can be a signed address, which expires.
            self._url = self._asked_url
            raise TemporaryError(error.cause.rstrip(".")) from error

    def _accept(self, url: str, response: requests.Response) -> tuple[Origin, int]:
        """The file that a reply is of, and the byte at which its body starts."""
        offered, start = Origin.of(url, response), self._resume_at(url)
        if response.status_code in _RANGE_REPLIES:
            found = re.match(r"bytes[ =](\d+)-", response.headers.get("Content-Range", ""))
            starts_there = found is not None and int(found[1]) == start
            if starts_there and start > 0 and self._origin and self._origin.admits(offered):
                return self._origin, start
            if not (starts_there and start == 0):
                self._part.unlink(missing_ok=True)
                raise TemporaryError("the server sent a part that does not fit")
        else:
            require_success(url, response)
        # In this order, a kill never leaves old bytes under the new origin.
        self._part.unlink(missing_ok=True)
        save_json(self._origin_file, asdict(offered))
        self._origin = offered
        return offered, 0

    def _write(self, response: requests.Response, origin: Origin, start: int) -> None:
        label = f"Downloading {self._part.name}"
        with self._part.open("ab") as file, progress_bar(label, origin.size, unit="B") as bar:
            file.truncate(start)
            bar.update(start)
            decode = not origin.is_gzip_encoded
            try:
                while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=decode):
                    bar.update(file.write(chunk))
            except urllib3.exceptions.HTTPError as error:
                raise TemporaryError("the transfer was cut or stalled") from error
        if origin.size not in (None, self._part.stat().st_size):
            raise TemporaryError("the transfer ended early")

    def _range_headers(self, url: str) -> dict[str, str]:
        start = self._resume_at(url)
        if start and self._origin and self._origin.version:
            return {"Range": f"bytes={start}-", "If-Range": self._origin.version}
        return {}

    def _resume_at(self, url: str) -> int:
        """How many of the bytes on disk can be kept for the file at `url`."""
        origin = self._origin
        if origin is None or origin.url != url or not origin.version or not self._part.exists():
            return 0
        on_disk = self._part.stat().st_size
        # Of a whole file the last byte is asked for again, which shows whether it is still current.
        return min(on_disk, origin.size - 1) if origin.size else on_disk

    def _progress(self) -> int:
        """The bytes that need no fetching again. An old part counts once it is taken up."""
        return self._resume_at(self._url) if self._has_begun else 0

    def _stored_origin(self) -> Origin | None:
        try:
            return Origin(**load_json(self._origin_file))
        except (OSError, ValueError, TypeError):
            return None
