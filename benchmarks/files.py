"""Reading a large CSV file, and a city from a global raster: ``python -m benchmarks.files``."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import rasterio
from pyarrow import csv
from rasterio.windows import Window

import osmowa
from benchmarks.measure import OSMOWA, print_machine, print_table, run, seconds
from osmowa.geo.options import ReadOptions
from osmowa.geo.reading import Reader

CITY = "113.8,22.1,114.5,22.6"
# The top left corner and the width of the world, as WorldPop and GHS-POP lay it out.
WORLDS = {
    "EPSG:4326": (-180.0, 90.0, 360.0),
    "ESRI:54009": (-18_041_000.0, 9_000_000.0, 36_082_000.0),
}
BLOCK = 256


def write_table(path: Path, rows: int, has_names: bool, quoting: str) -> None:
    rng = np.random.default_rng(0)
    columns = {
        "lon": rng.uniform(113.8, 114.5, rows).round(6),
        "lat": rng.uniform(22.1, 22.6, rows).round(6),
        "weight": rng.integers(1, 5000, rows),
    }
    if has_names:
        numbers = pa.array(np.arange(rows)).cast(pa.string())
        columns["name"] = pc.binary_join_element_wise("House", numbers, " ")
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style=quoting))


def read_arrays(path: Path) -> None:
    """What the commands and the workflow do: no Shapely object is made."""
    list(Reader([path], ReadOptions(columns=())).batches())


def read_with_geopandas(path: Path) -> gpd.GeoDataFrame:
    """What `read_points` returns, made by hand. Most of its time goes into Shapely's points."""
    table = pd.read_csv(path)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)


def table_rows(folder: Path, rows: int) -> Iterator[list[str]]:
    tables = {
        "lon, lat, weight": (False, "none"),
        "with a name": (True, "none"),
        "with a name in quotes": (True, "needed"),
    }
    path = folder / "table.csv"
    for label, (has_names, quoting) in tables.items():
        write_table(path, rows, has_names, quoting)
        readers = (pd.read_csv, read_arrays, read_with_geopandas, osmowa.read_points)
        peer, *ours = (seconds(partial(read, path), repeats=3) for read in readers)
        yield [label, f"{peer:.2f} s", *(f"{time:.2f} s ({time / peer:.1f}×)" for time in ours)]


def write_raster(path: Path, cells: int, crs: str, is_tiled: bool) -> int:
    """A world with people in every cell between 45° south and north, and its number of cells."""
    left, top, span = WORLDS[crs]
    height = int(np.ceil((cells / 2) ** 0.5))
    width, size = 2 * height, span / (2 * height)
    blocks = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK} if is_tiled else {}
    transform = rasterio.Affine(size, 0, left, 0, -size, top)
    people = np.tile(np.arange(width, dtype="float32") % 50 + 1, (1, BLOCK, 1))
    profile = {"count": 1, "dtype": "float32", "nodata": -200, "compress": "deflate", **blocks}
    with rasterio.open(
        path, "w", "GTiff", width, height, crs=crs, transform=transform, **profile
    ) as file:
        for row in range(height // 4 // BLOCK * BLOCK, 3 * height // 4, BLOCK):
            file.write(people, window=Window(0, row, width, BLOCK))
    return width * height


def raster_rows(folder: Path, cells: int) -> Iterator[list[str]]:
    path, output = folder / "world.tif", folder / "city.parquet"
    library = f"import osmowa; osmowa.read_points({str(path)!r}, clip={CITY!r})"
    for crs, is_tiled in (("EPSG:4326", False), ("EPSG:4326", True), ("ESRI:54009", True)):
        count = write_raster(path, cells, crs, is_tiled)
        runs = run(
            [OSMOWA, "extract", path, "--clip", CITY, "-o", output], [sys.executable, "-c", library]
        )
        layout = f"{crs}, {'tiles' if is_tiled else 'strips'}"
        kept = len(osmowa.read_points(output))
        costs = (f"{each.seconds:.1f} s, {each.megabytes:.0f} MB" for each in runs)
        yield [layout, f"{count:,}", f"{kept:,}", *costs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**7, help="0 skips the tables")
    parser.add_argument("--cells", type=int, default=10**9, help="0 skips the rasters")
    sizes = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        if sizes.rows:
            headings = [
                f"CSV of {sizes.rows:,} rows",
                "pandas.read_csv",
                "osmowa's commands",
                "pandas and GeoPandas",
                "read_points",
            ]
            print_table(headings, table_rows(Path(folder), sizes.rows))
        if sizes.cells:
            headings = ["raster", "cells", "in the city", "osmowa extract", "read_points"]
            print_table(headings, raster_rows(Path(folder), sizes.cells))


if __name__ == "__main__":
    main()
