"""Write named tables in the format that a file's suffix asks for."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from osmowa.geo.files.writers import suffixes
from osmowa.geo.files.writers.delimited import write_csv
from osmowa.geo.files.writers.geojson import write_geojson
from osmowa.geo.files.writers.plain import PlainTable


def write_tables(
    path: Path,
    tables: Mapping[str, pd.DataFrame],
    *,
    attribution: str | None = None,
    facts: Mapping[str, object] | None = None,
) -> None:
    """Write data frames, with or without geometry, whole or not at all.

    Args:
        path: A .csv, .xlsx, .gpkg or .geojson file.
        tables: A sheet or a layer each. CSV and GeoJSON hold only the first.
        attribution: The credits of the data. CSV has no place for them.
        facts: What a GeoJSON file says of itself, under the key ``osmowa``.

    Raises:
        OsmowaError: If the suffix is none of these, or the file cannot be written.
    """
    suffixes.require_known_suffix(path)
    suffix = path.suffix.lower()
    if suffixes.holds_one_table(path):
        first = PlainTable.of(next(iter(tables.values())))
        if suffix == suffixes.CSV:
            write_csv(path, first)
        else:
            write_geojson(path, first, attribution, facts or {})
        return
    plain = {name: PlainTable.of(frame) for name, frame in tables.items()}
    # Each of these takes a while to import.
    if suffix == suffixes.WORKBOOK:
        from osmowa.geo.files.writers.workbook import write_workbook

        write_workbook(path, plain, attribution)
    else:
        from osmowa.geo.files.writers.geopackage import write_geopackage

        write_geopackage(path, plain, attribution)
