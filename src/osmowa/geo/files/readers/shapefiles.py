"""Shapefiles, and .dbf tables on their own."""

from dataclasses import replace
from pathlib import Path

from osmowa.base.charsets import Charset, codec_name
from osmowa.base.compression import damaged
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.readers.encodings import decoded
from osmowa.geo.files.readers.gdal import RAW_BYTES, guarded_gdal, read_layer
from osmowa.geo.files.staging import scratch_folder, stage_with_companions
from osmowa.geo.files.tables.table import Column, Table
from osmowa.geo.options import ReadOptions

_SUFFIXES = {"shapefile": ".shp", "dbase": ".dbf"}
# The byte of a .dbf file that names its code page. Writers put these two there by default.
_LANGUAGE_BYTE = 29
_NO_LANGUAGE = (b"\x00", b"\x57")


def read_shapefile(source: Input, options: ReadOptions) -> Table:
    with scratch_folder() as folder:
        path = stage_with_companions(source.path, folder, _SUFFIXES[source.format])
        return _read_shapefile(path, source, options)


def _read_shapefile(path: Path, source: Input, options: ReadOptions) -> Table:
    """Attributes are read as raw bytes and decoded here, unless the .dbf names its code page."""
    _require_whole(path, source.name)
    cpg, dbf = path.with_suffix(".cpg"), path.with_suffix(".dbf")
    declared = codec_name(cpg.read_text("ascii", "ignore")[:40]) if cpg.exists() else None
    language = _start_of(dbf)[_LANGUAGE_BYTE : _LANGUAGE_BYTE + 1] if dbf.exists() else b"\x00"
    cpg.unlink(missing_ok=True)
    restore = "NO" if path.with_suffix(".shx").exists() else "YES"
    with guarded_gdal(source.name, path.parent, SHAPE_RESTORE_SHX=restore):
        if options.encoding is None and declared is None and language not in _NO_LANGUAGE:
            return read_layer(str(path), 0, ReadAs(source.name, encoding="as the .dbf states"))
        table = read_layer(str(path), 0, ReadAs(source.name), encoding=RAW_BYTES)
    columns, charset = _decoded_columns(table.columns, source, options, declared)
    read_as = ReadAs(source.name, encoding=charset.name, is_encoding_guessed=charset.is_guessed)
    return replace(table, read_as=read_as, columns=columns, charset=charset)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _require_whole(path: Path, name: str) -> None:
    """GDAL reads what is cut off a Shapefile as features with no geometry, or leaves them out."""
    for suffix in (".shp", ".shx", ".dbf"):
        part = path.with_suffix(suffix)
        if not part.exists():
            continue
        start = _start_of(part)
        if suffix == ".dbf":
            rows = int.from_bytes(start[4:8], "little")
            header, row = (int.from_bytes(start[at : at + 2], "little") for at in (8, 10))
            stated = header + rows * row
        else:
            stated = 2 * int.from_bytes(start[24:28], "big")
        if part.stat().st_size < stated:
            raise damaged(name, f"its {suffix} file has {part.stat().st_size} of {stated} bytes")


def _decoded_columns(
    columns: list[Column], source: Input, options: ReadOptions, declared: str | None
) -> tuple[list[Column], Charset]:
    """Columns whose names and texts hold raw bytes, decoded in the one encoding of them all."""
    texts = [column.name for column in columns]
    for column in columns:
        if column.cells.dtype == object:
            texts += [cell for cell in column.cells if isinstance(cell, str)]
    foreign = [text for text in dict.fromkeys(texts) if not text.isascii()]
    raw = "\n".join(text.replace("\n", " ") for text in foreign).encode(RAW_BYTES, "replace")
    charset = decoded(raw, source, options, declared)[1]
    proper = {
        text: text.encode(RAW_BYTES, "replace").decode(charset.name, "replace") for text in foreign
    }

    def decoded_column(column: Column) -> Column:
        name = proper.get(column.name, column.name)
        if column.cells.dtype != object:
            return Column(name, column.cells)
        return Column.of_objects(name, [proper.get(cell, cell) for cell in column.cells])

    return [decoded_column(column) for column in columns], charset
