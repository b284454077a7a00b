"""Check a finished transfer against its checksum, or else by reading it."""

import shutil
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import urllib3

from osmowa.base.compression import compression_of, open_bytes
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.stream import opl_chunks
from osmowa.geo.sources.addresses import without_login
from osmowa.geo.sources.checksums import Checksum, parse_md5_file
from osmowa.geo.sources.client import Client, require_success
from osmowa.geo.sources.failures import DownloadError, TemporaryError
from osmowa.geo.sources.retrying import retried
from osmowa.geo.sources.transfer import Origin

# A longer reply is no `.md5` file. Some servers answer any path with the data itself.
_LONGEST_MD5_FILE = 1 << 16
_GZIP_SUFFIXES = (".gz", ".gzip", ".tgz")


def verify(client: Client, url: str, origin: Origin, part: Path, pin: Checksum | None) -> None:
    """Leave in `part` the sound file that was asked for at `url`, or delete it and say why."""
    expected, lack = pin, "has no checksum at .md5"
    if expected is None:
        try:
            expected = _published_checksum(client, [origin.url, url])
        except DownloadError as error:
            lack = f"has no checksum that could be fetched ({error.cause.rstrip('.')})"
    shown_url = without_login(origin.url)
    try:
        _check(part, expected, origin.is_gzip_encoded)
    except OsmowaError as error:
        part.unlink()
        message = str(error).replace(str(part), shown_url)
        raise OsmowaError(f"{message} Nothing was put in the cache.") from error
    if expected is None:
        warn(
            f"{shown_url} {lack}, so only its length and format were checked. "
            "To pin one, end the address in #sha256=<hex>."
        )


def _check(part: Path, expected: Checksum | None, is_gzip_encoded: bool) -> None:
    # `Content-Encoding: gzip` marks a file that the server packed, but also one that is a .gz
    # itself. The checksum may therefore be of the bytes as they came, or of those inside.
    unpacked = part.with_name(f"unpacked-{part.name}")
    try:
        forms = [part]
        if is_gzip_encoded:
            with open_bytes(part) as packed, unpacked.open("wb") as file:
                shutil.copyfileobj(packed, file)
            forms.append(unpacked)
        if expected:
            _require_checksum(forms, expected)
        if is_gzip_encoded and _was_packed_by_server(part, unpacked):
            unpacked.replace(part)
    finally:
        unpacked.unlink(missing_ok=True)
    content = identify(part)
    if expected is None and content.is_osm:
        for _ in opl_chunks(content):
            pass


def _was_packed_by_server(part: Path, unpacked: Path) -> bool:
    return part.suffix.lower() not in _GZIP_SUFFIXES or bool(compression_of(unpacked))


def _require_checksum(forms: list[Path], expected: Checksum) -> None:
    found = [Checksum.of(form, expected.algorithm) for form in forms]
    if expected not in found:
        raise OsmowaError(
            f"{forms[0]} has the {expected.algorithm} checksum {found[0].digest}, not "
            f"{expected.digest}. It was damaged or replaced on the way: try again."
        )


def _published_checksum(client: Client, urls: list[str]) -> Checksum | None:
    """The checksum in the first ``.md5`` file that lies beside one of the addresses."""
    addresses = [urlsplit(url) for url in dict.fromkeys(urls)]
    file_names = {unquote(address.path).rpartition("/")[2] for address in addresses}
    for address in addresses:
        md5_url = address._replace(path=f"{address.path}.md5").geturl()
        content = retried(partial(_read_if_served, client, md5_url), md5_url)
        if checksum := parse_md5_file(content, file_names):
            return checksum
    return None


def _read_if_served(client: Client, url: str) -> bytes:
    """A small file, or nothing if the server refuses it for good."""
    try:
        with client.get(url) as (final_url, response):
            require_success(final_url, response)
            content = b""
            for chunk in response.raw.stream(_LONGEST_MD5_FILE, decode_content=True):
                content += chunk
                if len(content) > _LONGEST_MD5_FILE:
                    return b""
            return content
    except DownloadError:
        return b""
    except urllib3.exceptions.HTTPError as error:
        raise TemporaryError("the transfer was cut or stalled") from error
