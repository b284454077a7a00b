"""Tell what a file holds from its content, and refuse what holds no points."""

import re
from dataclasses import dataclass
from pathlib import Path

from osmowa.base.compression import compression_of, open_bytes
from osmowa.base.errors import OsmowaError
from osmowa.base.text import wide_encoding

_OSM_FORMATS = ("pbf", "o5m", "xml", "opl", "overpass-json")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_KNOWN = (
    "OSM data (.osm.pbf, .osm, .o5m, .opl, Overpass JSON), CSV, TSV, GeoJSON, GeoPackage, "
    "Shapefile or GeoParquet"
)


@dataclass(frozen=True)
class Input:
    """A file, and what it turned out to be."""

    path: Path
    format: str

    @property
    def is_osm(self) -> bool:
        return self.format in _OSM_FORMATS


def identify(path: Path) -> Input:
    """The format of a file. Its name counts only where the content leaves room for doubt."""
    with open_bytes(path) as file:
        start = file.read(1 << 16)
    suffixes = [suffix.lower() for suffix in path.suffixes if suffix.lower() not in (".gz", ".bz2")]
    if {".osh", ".osc", ".o5c"} & set(suffixes[-2:]) or start.startswith(b"\xff\xe0\x04o5c"):
        raise not_a_snapshot(path)
    found = _binary_format(start)
    if found and compression_of(path):
        raise OsmowaError(f"{path} is a compressed {found} file. Unpack it first.")
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    return Input(path, found or _text_format(path, text, suffixes[-1] if suffixes else ""))


def not_a_snapshot(path: Path, evidence: str = "") -> OsmowaError:
    """The error for a history or change file."""
    return OsmowaError(
        f"{path} is a history or change file{evidence}, not a snapshot of the map. Make a snapshot "
        "with `osmium time-filter`, or apply the changes to one with `osmium apply-changes`."
    )


def _binary_format(start: bytes) -> str | None:
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.startswith(b"\xff\xe0\x04o5m"):
        return "o5m"
    if start.startswith(b"PAR1"):
        return "parquet"
    if start.startswith((b"SQLite format 3", b"\x00\x00\x27\x0a", b"PK\x03\x04", b"fgb")):
        return "vector"
    return None


def _is_overpass_reply(start: str) -> bool:
    """Whether JSON has a key of Overpass before anything shows it to be GeoJSON."""
    key = re.search(r'"(?:(elements|osm3s)"\s*:\s*[\[{]|(?:features|properties)"\s*:)', start)
    return start.startswith("{") and bool(key and key[1])


def _text_format(path: Path, text: str, suffix: str) -> str:
    if not text:
        raise OsmowaError(f"{path} is empty. Download or export it again.")
    if text.startswith("<"):
        if re.search(r"<(!doctype html|html|body)\b", text[:2000], re.IGNORECASE):
            raise OsmowaError(
                f"{path} is an HTML page, not data: the server probably sent an error or a login "
                "page. Open its address in a browser, and download the file itself."
            )
        if re.search(r"<osmChange\b", text[:2000]):
            raise not_a_snapshot(path)
        if re.search(r"<osm\b", text):
            return "xml"
    elif text.startswith(("{", "\x1e")) or suffix == ".geojson":
        return "overpass-json" if _is_overpass_reply(text[:2000]) else "geojson"
    elif suffix in _TEXT_SUFFIXES:
        return "delimited"
    elif suffix == ".opl" or re.match(r"[nwr]-?\d+ [vdTxNM]", text):
        return "opl"
    if suffix in (".pbf", ".o5m"):
        raise OsmowaError(f"{path} is damaged, or is not OSM data at all. Download it again.")
    hint = " A .poly file is an outline: pass it as `clip`." if suffix == ".poly" else ""
    raise OsmowaError(f"{path} is in no format that osmowa reads. Convert it to {_KNOWN}.{hint}")
