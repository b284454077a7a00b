"""Two places, and the means to save and read them in the forms that people publish."""

import io
import warnings
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from brute import coordinates

from osmowa import OsmowaWarning, read_points

AB = np.array([[114.17, 22.3], [114.19, 22.33]])
CSV = "name,lon,lat\n診所,114.17,22.30\nb,114.19,22.33\n"


def clinics():
    return gpd.GeoDataFrame({"name": ["診所", "b"]}, geometry=shapely.points(AB), crs=4326)


def read_quietly(path, **options):
    """The points of a file that must give no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", OsmowaWarning)
        return read_points(path, **options)


def assert_ab(found, names=None):
    assert coordinates(found) == pytest.approx(AB, abs=1e-6)
    if names:
        assert found[names].tolist() == ["診所", "b"]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(sheets, suffix="xlsx"):
    """The bytes of a workbook with these rows in each sheet."""
    content = io.BytesIO()
    if suffix == "xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    sheet.write(number, place, cell)
        book.save(content)
    else:
        import pandas as pd

        with pd.ExcelWriter(content, engine={"xlsx": "openpyxl", "ods": "odf"}[suffix]) as writer:
            for name, rows in sheets.items():
                cells = pd.DataFrame([dict(enumerate(row)) for row in rows])
                cells.to_excel(writer, sheet_name=name, header=False, index=False)
    return content.getvalue()


def write_raster(path, cells, corner=(114.0, 22.5), size=0.01, crs=4326, **profile):
    """Save one band, or several, as a GeoTIFF with its top left corner at `corner`."""
    import rasterio

    bands = np.array(cells, profile.pop("dtype", "float32"), ndmin=3)
    count, height, width = bands.shape
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    crs = f"EPSG:{crs}" if isinstance(crs, int) else crs
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **profile
    ) as file:
        file.write(bands)
    return path
