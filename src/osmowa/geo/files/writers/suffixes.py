"""The formats that tables are written in. Checking a file's name needs no heavy import."""

from pathlib import Path

from osmowa.base.errors import OsmowaError

CSV, WORKBOOK, GEOPACKAGE = ".csv", ".xlsx", ".gpkg"
GEOJSON = (".geojson", ".json")
SUFFIXES = (CSV, WORKBOOK, GEOPACKAGE, *GEOJSON)


def require_known_suffix(path: Path) -> None:
    """Refuse a file whose name does not say which format to write."""
    if path.suffix.lower() not in SUFFIXES:
        raise OsmowaError(
            f"Cannot tell which format to write from the name {path.name!r}. It must end in "
            ".csv, .xlsx (for Excel), .gpkg (for QGIS) or .geojson."
        )


def holds_one_table(path: Path) -> bool:
    """Whether the file's format has neither sheets nor layers."""
    return path.suffix.lower() in (CSV, *GEOJSON)
