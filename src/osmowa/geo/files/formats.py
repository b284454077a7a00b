"""Tell what a file holds from its content, and refuse what holds no points."""

import bz2
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from osmowa.base.charsets import wide_encoding
from osmowa.base.compression import compression_of, open_bytes
from osmowa.base.errors import OsmowaError
from osmowa.geo.files.staging import (
    PACKING_SUFFIXES,
    copy_to,
    opened_zip,
    plain_file,
    require_modest_zip,
    scratch_folder,
)
from osmowa.geo.options import SourceKind

OSM_FORMATS = ("pbf", "o5m", "xml", "opl", "overpass-json")
GIS_FORMATS = ("shapefile", "geopackage", "flatgeobuf", "geodatabase", "mapinfo")
# Archives within archives, counting the outermost.
MAX_ARCHIVE_DEPTH = 3
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
# A format is told from so many bytes at the start.
_START_BYTES = 1 << 16
_TIFF = rb"II[*+]\x00|MM\x00[*+]"
_MAGIC = {
    rb"(?s).{0,23}OSMHeader": "pbf",
    rb"\xff\xe0\x04o5m": "o5m",
    rb"PAR1": "parquet",
    rb"SQLite format 3\x00": "geopackage",
    rb"\x00\x00\x27\x0a": "shapefile",
    # The zero byte in the header's size also keeps GDAL's drivers of text from reading on.
    rb"(?s)fgb\x03fgb.{4}\x00": "flatgeobuf",
    _TIFF: "raster",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"(?i)!table\s+!version": "mapinfo",
}
_OTHER_ARCHIVES = rb"(?s)7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar"
_LINKING_XML = r"<(OGRVRTDataSource|VRTDataset|GDAL_WMS|GDAL_WMTS|OGRWFSDataSource|WCS_GDAL)\b"
# What comes with data in an archive, and is no data itself.
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|~\$|(read_?-?me|licen[cs]e|citations?|rights|copyright)\b[^/]*$)"
    r"|\.(shx|ovr|msk|aux|md|pdf|docx?|html?|png|jpe?g)(\.gz)?$",
    re.IGNORECASE,
)
# An archive's members of the first of these kinds count. The others describe or accompany them.
_PRECEDENCE = (("raster",), GIS_FORMATS, OSM_FORMATS)
_KNOWN = (
    "OSM data (.osm.pbf, .osm, .o5m, .opl, Overpass JSON), CSV, a workbook, GeoJSON, KML, "
    "GeoPackage, Shapefile, Parquet or GeoTIFF"
)


@dataclass(frozen=True)
class Input:
    """A file, and what it turned out to be.

    Attributes:
        format: For an archive, that of the data in it.
        is_archive: Whether it must be unpacked before its format's reader can take it.
        label: What messages call it, if that is not its path.
    """

    path: Path
    format: str
    is_archive: bool = False
    label: str | None = None

    @property
    def name(self) -> str:
        return self.label or str(self.path)

    @property
    def is_osm(self) -> bool:
        return self.format in OSM_FORMATS

    @property
    def kind(self) -> SourceKind:
        if self.is_osm:
            return SourceKind.OSM
        return SourceKind.RASTER if self.format == "raster" else SourceKind.POINTS


def identify(path: Path, label: str | None = None, depth: int = 1) -> Input:
    """The format of a file. Its name counts only where the content leaves room for doubt.

    For a file out of an archive, `label` is its name there, and `depth` counts from 2.
    """
    name = label or str(path)
    with open_bytes(path) as file:
        found = _format_of(file.read(_START_BYTES), name)
    if found != "zip":
        # OSM's text formats are read as a stream, but its binary ones must be unpacked.
        is_archive = bool(compression_of(path)) and found in ("pbf", "o5m")
        return Input(path, found, is_archive, label)
    if depth > MAX_ARCHIVE_DEPTH:
        raise OsmowaError(f"{name} lies more than {MAX_ARCHIVE_DEPTH} deep in archives. Unpack it.")
    with plain_file(path) as plain, opened_zip(plain, name) as archive:
        if _is_workbook(archive):
            return Input(path, "workbook", label=label)
        member, found = next(iter(data_members(archive, name).items()))
        if found == "zip":
            require_modest_zip(path, [archive.getinfo(member)], name)
            with scratch_folder() as folder, archive.open(member) as content:
                copy_to(folder / "inner", content)
                found = identify(folder / "inner", f"{name}/{member}", depth + 1).format
    return Input(path, found, is_archive=True, label=label)


def data_members(archive: zipfile.ZipFile, name: str, only_foremost: bool = True) -> dict[str, str]:
    """The format of each member that holds data. A file geodatabase goes by its folder."""
    formats = {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.parent.suffix.lower() == ".gdb":
            formats[str(path.parent)] = "geodatabase"
        elif not member.is_dir() and not _NOT_DATA.search(str(path)):
            with suppress(OsmowaError):
                formats[member.filename] = _format_of(_start_of(archive, member), str(path))
    if not formats:
        listed = ", ".join(map(repr, archive.namelist()[:10])) or "nothing"
        raise OsmowaError(
            f"{name} holds no data in a format that osmowa reads: it holds {listed}. Use {_KNOWN}."
        )
    for kinds in _PRECEDENCE if only_foremost else ():
        if foremost := {member: kind for member, kind in formats.items() if kind in kinds}:
            return foremost
    return formats


def is_tiff(start: bytes) -> bool:
    return bool(re.match(_TIFF, start))


def not_a_snapshot(path: Path | str, evidence: str = "") -> OsmowaError:
    """The error for a history or change file."""
    return OsmowaError(
        f"{path} is a history or change file{evidence}, not a snapshot of the map. Make a snapshot "
        "with `osmium time-filter`, or apply the changes to one with `osmium apply-changes`."
    )


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    return bool({"xl/workbook.xml", "xl/workbook.bin"} & names) or (
        {"content.xml", "meta-inf/manifest.xml"} <= names
    )


def _start_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        start = file.read(_START_BYTES)
        if re.match(rb"BZh\d", start):
            # bzip2 gives nothing before the end of its first block, of up to 900 kB.
            return bz2.BZ2Decompressor().decompress(start + file.read(1 << 20), _START_BYTES)
    if start.startswith(b"\x1f\x8b"):
        return zlib.decompressobj(wbits=31).decompress(start, _START_BYTES)
    return start


def _format_of(start: bytes, name: str) -> str:
    suffixes = [suffix.lower() for suffix in PurePosixPath(name).suffixes]
    suffixes = [suffix for suffix in suffixes if suffix not in PACKING_SUFFIXES]
    if {".osh", ".osc", ".o5c"} & set(suffixes[-2:]) or start.startswith(b"\xff\xe0\x04o5c"):
        raise not_a_snapshot(name)
    for magic, found in _MAGIC.items():
        if re.match(magic, start):
            return found
    suffix = suffixes[-1] if suffixes else ""
    if suffix == ".dbf" and start[:1] in (b"\x03", b"\x04", b"\x30", b"\x83") and 0 in start[:12]:
        return "dbase"
    if re.match(_OTHER_ARCHIVES, start):
        raise OsmowaError(f"{name} is an archive, but no zip, gzip or bzip2. Unpack it first.")
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if not text:
        raise OsmowaError(f"{name} is empty. Download or export it again.")
    return _markup_format(text, name) or _text_format(text, name, suffix)


def _markup_format(text: str, name: str) -> str | None:
    if not text.startswith("<"):
        return None
    root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?-->", "", text))
    if root and root[1] in ("kml", "Document", "Folder", "Placemark"):
        return "kml"
    if re.search(r"<(!doctype html|html|body)\b", text[:2000], re.IGNORECASE):
        raise OsmowaError(
            f"{name} is an HTML page, not data: the server probably sent an error or a login "
            "page. Open its address in a browser, and download the file itself."
        )
    if re.search(r"<osmChange\b", text[:2000]):
        raise not_a_snapshot(name)
    if re.search(r"<osm\b", text):
        return "xml"
    if re.search(_LINKING_XML, text):
        raise OsmowaError(
            f"{name} only describes data that lies elsewhere, and osmowa follows no link in a "
            "file. Give the files or addresses that it names as sources."
        )
    raise _unknown_format(name)


def _text_format(text: str, name: str, suffix: str) -> str:
    if re.match(r'\x1e|\{\s*["}]|\[\s*[\[{\]]', text) or suffix in (".geojson", ".json"):
        return "overpass-json" if _is_overpass_reply(text[:2000]) else "json"
    if suffix in _TEXT_SUFFIXES:
        return "delimited"
    if suffix == ".opl" or re.match(r"[nwr]-?\d+ [vdTxNM]", text):
        return "opl"
    if suffix in (".pbf", ".o5m"):
        raise OsmowaError(f"{name} is damaged, or is not OSM data at all. Download it again.")
    if suffix == ".poly":
        raise OsmowaError(f"{name} is an outline, and no set of points.", "Give it as {clip}.")
    if re.match(r"(?i)ncols\s", text):
        raise OsmowaError(f"{name} is an ASCII grid. Convert it to GeoTIFF with `rio convert`.")
    is_binary = text.count("\x00") > len(text) / 20 or text.startswith("%PDF")
    has_two_numbers = re.search(r"\d[^\d.\n][^\n]{0,200}\d|[0-9A-Fa-f]{42}", text)
    if is_binary or not has_two_numbers or suffix in (".prj", ".xml", ".tfw", ".mif", ".mid"):
        raise _unknown_format(name)
    return "delimited"


def _is_overpass_reply(start: str) -> bool:
    """Whether JSON has a key of Overpass before anything shows it to be GeoJSON."""
    key = re.search(r'"(?:(elements|osm3s)"\s*:\s*[\[{]|(?:features|properties)"\s*:)', start)
    return start.startswith("{") and bool(key and key[1])


def _unknown_format(name: str) -> OsmowaError:
    return OsmowaError(f"{name} is in no format that osmowa reads. Convert it to {_KNOWN}.")
