"""No file makes osmowa fetch an address. Each names only a server on loopback, which counts."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import pytest
import rasterio
from published import assert_ab, clinics, read_quietly, write_raster, zipped

from osmowa import OsmowaError, OsmowaWarning, read_points

VECTOR_VRT = """<OGRVRTDataSource><OGRVRTLayer name="a">
<SrcDataSource>URL/a.geojson</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""
RASTER_VRT = """<VRTDataset rasterXSize="1" rasterYSize="1">
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>URL/a.tif</SourceFilename>
</SimpleSource></VRTRasterBand></VRTDataset>"""
DESCRIPTIONS = [
    VECTOR_VRT,
    RASTER_VRT,
    "fgb" + VECTOR_VRT,
    "!table\n!version 300\n" + VECTOR_VRT,
    "<OGRWFSDataSource><URL >URL/wfs</URL ></OGRWFSDataSource>",
    '<GDAL_WMS><Service name="TiledWMS"><ServerUrl>URL/wms</ServerUrl></Service></GDAL_WMS>',
    "<kml><NetworkLink><Link><href>URL/a.kml</href></Link></NetworkLink></kml>",
    '<!DOCTYPE kml [<!ENTITY a SYSTEM "URL/a.xml">]><kml>&a;</kml>',
    '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read URL/a.geojson"}',
]


@pytest.fixture(params=["online", "offline"])
def url(server, monkeypatch, request):
    if request.param == "offline":
        monkeypatch.setenv("OSMOWA_OFFLINE", "1")
    yield server.url
    assert server.log == []


def test_a_description_of_remote_data_is_refused_under_any_name(url, write, opl_file):
    for description in DESCRIPTIONS:
        text = description.replace("URL/", f"{url}/")
        paths = [write(name, text) for name in ("a.vrt", "a.gpkg", "a.tif", "a.geojson")]
        paths += [write("a.zip", zipped({name: text})) for name in ("a.vrt", "a.shp")]
        for path in paths:
            with pytest.raises(OsmowaError):
                read_points(path)
            with pytest.raises(OsmowaError):
                read_points(opl_file("n1 x1 y1"), clip=path)


def test_a_link_to_a_crs_is_not_followed(url, write):
    def linked(address):
        crs = {"type": "link", "properties": {"href": address, "type": "proj4"}}
        return write("a.geojson", json.dumps(json.loads(clinics().to_json()) | {"crs": crs}))

    with pytest.raises(OsmowaError, match=r"follows no link.*source_crs"):
        read_points(linked(f"{url}/crs"))
    assert_ab(read_quietly(linked(f"{url}/crs"), source_crs=4326))
    assert_ab(read_quietly(linked(f"{url}/ref/epsg/4326/proj4/")))


def test_a_network_link_beside_placemarks_is_announced(url, write):
    link = f"<NetworkLink><Link><href>{url}/a.kml</href></Link></NetworkLink>"
    point = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    with pytest.warns(OsmowaWarning, match="follows no link"):
        assert len(read_points(write("a.kml", f"<kml>{link}{point}</kml>"))) == 1


@pytest.mark.parametrize("words", ["CREATE VIRTUAL TABLE", "create /* x */ virtual\ntable"])
def test_a_virtual_table_in_a_database_is_refused(url, tmp_path, words):
    clinics().to_file(tmp_path / "a.gpkg")
    definition = f"{words} far USING VirtualOGR('{url}/a.geojson')"
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [definition]
        )
    with pytest.raises(OsmowaError, match="virtual table 'far'"):
        read_points(tmp_path / "a.gpkg", layer="far")


def test_the_files_beside_a_raster_or_a_shapefile_fetch_nothing(url, tmp_path, write):
    path = write_raster(tmp_path / "a.tif", [[1]])
    with rasterio.open(path, "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"{url}/a.tif")
    write("a.tif.ovr", RASTER_VRT.replace("URL", url))
    assert len(read_points(path)) == 1
    write("a.tif.aux.xml", f"<PAMDataset><SRS>{url}/crs</SRS></PAMDataset>")
    with suppress(OsmowaError):
        read_points(path)
    write("a.tif.msk", RASTER_VRT.replace("URL", url))
    with pytest.raises(OsmowaError, match="is no TIFF"):
        read_points(path)
    clinics().to_file(tmp_path / "a.shp")
    write("a.prj", f"{url}/crs")
    with pytest.raises(OsmowaError, match="no CRS"):
        read_points(tmp_path / "a.shp")


def test_the_server_would_count_a_request_from_gdal(server, write):
    """In a process of its own: older pyogrio holds the GIL, which the server needs to answer."""
    path = write("a.vrt", VECTOR_VRT.replace("URL", server.url))
    program = "import sys, pyogrio; pyogrio.read_dataframe(sys.argv[1])"
    subprocess.run([sys.executable, "-c", program, path], capture_output=True, check=False)
    assert server.log
