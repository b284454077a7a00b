"""Checksums, as an address pins them and as an ``.md5`` file publishes them."""

import codecs
import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from osmowa.base.errors import OsmowaError

_ALGORITHMS = ("md5", "sha1", "sha224", "sha256", "sha384", "sha512")
_PIN = re.compile(r"(?P<algorithm>[\w-]+) *[=:] *(?P<digest>\w*)")
# An algorithm's name or a long run of hex digits. Whoever wrote one expects a check.
_MEANT_AS_PIN = re.compile(r"\b(md|sha|blake|crc)[-_]?\d|\b(checksum|digest|hash)\b|[0-9a-f]{32}")

_DIGEST = r"(?P<digest>[0-9a-f]{32})"
_MD5_LINES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_DIGEST}(?P<name>)",  # the digest alone
        rf"\\?{_DIGEST}(  | \*|\t)(?P<name>.+)",  # md5sum
        rf"{_DIGEST} (?P<name>\S+\.\w+)",  # md5 -r
        rf"MD5 ?\((?P<name>.+)\) ?= ?{_DIGEST}",  # BSD and OpenSSL
    )
]
# Comments, and the lines that Windows's certutil puts around a digest.
_REMARKS = ("#", ";", "MD5 hash of ", "CertUtil:")


@dataclass(frozen=True)
class Checksum:
    """An algorithm of `hashlib`, and a digest in lower-case hex."""

    algorithm: str
    digest: str

    @classmethod
    def of(cls, path: Path, algorithm: str) -> "Checksum":
        with path.open("rb") as file:
            return cls(algorithm, hashlib.file_digest(file, algorithm).hexdigest())


def parse_pin(fragment: str) -> Checksum | None:
    """The checksum in an address's fragment, such as ``sha256=<hex>``.

    Raises:
        OsmowaError: If the fragment looks like a checksum but cannot be checked.
    """
    fields = [field.strip() for field in unquote(fragment).lower().split("&")]
    pins = [field for field in fields if _MEANT_AS_PIN.search(field)]
    if not pins:
        return None
    found = _PIN.fullmatch(pins[0])
    algorithm = re.sub("[-_]", "", found["algorithm"]) if found else None
    if len(pins) > 1 or found is None or algorithm not in _ALGORITHMS:
        raise OsmowaError(
            f"Cannot read #{fragment} as one checksum. End the address in #sha256=<hex>, or "
            f"likewise with another of {', '.join(_ALGORITHMS)}."
        )
    digits = 2 * hashlib.new(algorithm).digest_size
    if not re.fullmatch(f"[0-9a-f]{{{digits}}}", found["digest"]):
        raise OsmowaError(
            f"#{fragment} is no {algorithm} checksum, which has {digits} hex digits. Copy it again."
        )
    return Checksum(algorithm, found["digest"])


def parse_md5_file(content: bytes, file_names: Collection[str]) -> Checksum | None:
    """The checksum in an ``.md5`` file, or None for any other reply, such as an error page.

    Where it lists several files, the one with one of `file_names` counts.
    """
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    entries = []
    for line in map(str.strip, text.splitlines()):
        if not line or line.startswith(_REMARKS):
            continue
        entry = next(filter(None, (form.fullmatch(line) for form in _MD5_LINES)), None)
        if entry is None:
            return None
        entries.append(entry)
    if len(entries) > 1:
        entries = [entry for entry in entries if entry["name"].rpartition("/")[2] in file_names]
    return Checksum("md5", entries[0]["digest"].lower()) if entries else None
