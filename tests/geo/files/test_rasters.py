import gzip

import numpy as np
import pytest
import rasterio
import shapely
from brute import coordinates
from published import clinics, read_quietly, write_raster, zipped
from pyproj import Transformer

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.files.rasters import raster

PEOPLE = [[0, 5, -99999], [np.nan, 0.5, 7]]
MOLLWEIDE = "ESRI:54009"


def rows_of(found):
    return sorted(np.column_stack((coordinates(found), found["weight"])).round(6).tolist())


def test_each_cell_with_people_is_a_point_at_its_center(tmp_path, write):
    path = write_raster(tmp_path / "a!.TIF", PEOPLE, nodata=-99999)
    extras = {"GHSL.pdf": "%PDF", "a.tif.ovr": path.read_bytes(), "inputs.csv": "lon,lat\n1,2\n"}
    archive = write("a.zip", zipped({"x/a.tif": path.read_bytes(), **extras}))
    for source in (path, archive, write("packed", gzip.compress(path.read_bytes()))):
        found = read_quietly(source)
        assert rows_of(found) == [
            [114.015, 22.485, 0.5],
            [114.015, 22.495, 5],
            [114.025, 22.485, 7],
        ]
    assert found.attrs["counts"] == [{"outcome": "kept", "reason": "", "kind": "cell", "count": 3}]
    assert "weight" not in read_quietly(path, weight=False)


def test_scale_and_offset_apply_to_all_but_nodata(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[2, 10, 65535]], dtype="uint16", nodata=65535)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = (0.5,), (-1,)
    assert read_quietly(path)["weight"].tolist() == [4]


def test_a_band_must_be_chosen_among_several(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[1]], [[2]]])
    for band, message in ((None, "several bands"), (3, "no band 3")):
        with pytest.raises(OsmowaError, match=f"{message}.*band="):
            read_points(path, band=band)
    assert read_quietly(path, band=2)["weight"].tolist() == [2]


def test_a_negative_value_that_is_not_nodata_is_refused_with_advice_that_works(tmp_path):
    from click.testing import CliRunner
    from rasterio.rio.edit_info import edit

    path = write_raster(tmp_path / "a.tif", [[3, 0, 0, 0, -200]])
    with pytest.raises(OsmowaError, match=r"column 4: -200 is negative.*edit-info --nodata -200 "):
        read_points(path)
    assert len(read_quietly(path, clip=(114, 22.49, 114.039, 22.5))) == 1
    CliRunner().invoke(edit, ["--nodata", "-200", str(path)], obj={"env": rasterio.Env()})
    assert read_quietly(path)["weight"].tolist() == [3]


def test_what_a_raster_leaves_open_must_be_said(tmp_path, write):
    path = write_raster(tmp_path / "a.tif", np.ones((90, 90)), crs=None)
    with pytest.raises(OsmowaError, match=r"names no CRS.*source_crs"):
        read_points(path)
    assert len(read_quietly(path, source_crs=4326)) == 8100
    with pytest.raises(OsmowaError, match="The clip lies outside"):
        read_points(path, source_crs=4326, clip=(1, 2, 3, 4))
    with pytest.raises(OsmowaError, match="truncated or damaged"):
        read_points(write("cut.tif", path.read_bytes()[:9000]), source_crs=4326)
    with pytest.raises(OsmowaError, match=r"is a raster. Leave out .weight="):
        read_points(path, weight="people")
    with pytest.raises(OsmowaError, match="mix a raster with a file of points"):
        read_points([path, write("a.csv", "lon,lat\n1,2\n")])


def test_tiles_count_each_cell_once(tmp_path, write):
    cells = np.arange(1, 25).reshape(4, 6)
    whole = rows_of(read_quietly(write_raster(tmp_path / "a.tif", cells)))
    west = write_raster(tmp_path / "w.tif", cells[:, :3])
    east = write_raster(tmp_path / "e.tif", cells[:, 3:], (114.03, 22.5))
    wider = write_raster(tmp_path / "o.tif", cells[:, 2:], (114.02, 22.5))
    archive = write("tiles.zip", zipped({path.name: path.read_bytes() for path in (west, east)}))
    for sources in ([west, east], [west, wider], archive):
        assert rows_of(read_quietly(sources)) == whole


def test_rasters_of_one_place_are_added_up_with_a_warning_or_chosen(tmp_path, write):
    paths = [write_raster(tmp_path / f"{year}.tif", [[year, 1]]) for year in (2020, 2025)]
    with pytest.warns(OsmowaWarning, match="same cells"):
        assert read_points(paths)["weight"].sum() == 4047
    archive = write("years.zip", zipped({path.name: path.read_bytes() for path in paths}))
    with pytest.raises(OsmowaError, match=r"'2020.tif', '2025.tif'.*layer="):
        read_points(archive)
    assert read_quietly(archive, layer="2025.tif")["weight"].sum() == 2026


def test_a_zip_with_a_raster_and_a_gis_file_needs_a_layer(tmp_path, write):
    clinics().to_file(tmp_path / "sites.gpkg")
    paths = [write_raster(tmp_path / "people.tif", [[7]]), tmp_path / "sites.gpkg"]
    archive = write("a.zip", zipped({path.name: path.read_bytes() for path in paths}))
    with pytest.raises(OsmowaError, match=r"'people.tif', 'sites.gpkg'.*layer="):
        read_points(archive)
    assert [len(read_quietly(archive, layer=name)) for name in ("people", "sites")] == [1, 2]


WORLDS = {
    "degrees": (4326, (-180, 90), 2.0),
    "from 0 to 360": (4326, (0, 90), 2.0),
    "Mollweide": (MOLLWEIDE, (-18_000_000, 9_000_000), 200_000),
}
CLIPS = [
    shapely.box(100, 10, 130, 40),
    shapely.box(165, -30, 195, -5),
    shapely.box(-60, 55, 60, 90),
    shapely.box(-10, -10, 10, 10).union(shapely.Point(-120, 40).buffer(15)),
]


@pytest.mark.parametrize("is_tiled", [True, False])
@pytest.mark.parametrize("world", WORLDS)
def test_a_clip_keeps_the_cells_that_a_full_scan_finds(tmp_path, monkeypatch, world, is_tiled):
    monkeypatch.setattr(raster, "_WINDOW_CELLS", 1024)
    crs, (left, top), size = WORLDS[world]
    rows, columns = np.indices((90, 180)) + 0.5
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    lon, lat = to_degrees.transform(left + size * columns, top - size * rows)
    people = np.where(np.isfinite(lon), np.arange(1, lon.size + 1).reshape(lon.shape), -200)
    blocks = {"tiled": True, "blockxsize": 16, "blockysize": 16} if is_tiled else {}
    path = write_raster(tmp_path / "a.tif", people, (left, top), size, crs, nodata=-200, **blocks)
    for clip in CLIPS:
        is_inside = np.any(
            [shapely.intersects_xy(clip, lon + turn, lat) for turn in (-360, 0, 360)], axis=0
        )
        found = read_quietly(path, clip=clip)
        assert sorted(found["weight"]) == sorted(people[is_inside])


def test_a_clip_far_larger_than_a_projected_raster_keeps_all_of_it(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.ones((5, 5)), (835_000, 818_000), 100, 2326)
    for clip in ((-180, -90, 180, 90), (30, -60, 179, 80)):
        assert len(read_quietly(path, clip=clip)) == 25


@pytest.mark.parametrize(
    ("crs", "corner", "size"), [(4326, (-180, 90), 1 / 120), (MOLLWEIDE, (-18e6, 9e6), 833.0)]
)
def test_only_the_windows_under_the_clip_are_read(tmp_path, monkeypatch, crs, corner, size):
    from rasterio.windows import Window

    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(114.17, 22.3)
    city = Window(int((x - corner[0]) / size), int((corner[1] - y) / size), 2, 2)
    shape = {"width": 43_200, "height": 21_600, "count": 1, "dtype": "float32", "tiled": True}
    crs = crs if crs == MOLLWEIDE else "EPSG:4326"
    with rasterio.open(
        tmp_path / "a.tif", "w", crs=crs, transform=transform, sparse_ok=True, **shape
    ) as file:
        file.write(np.ones((1, 2, 2), "float32"), window=city)
    sizes, people = [], raster.Raster.people

    def counted(self, window):
        sizes.append(window.width * window.height)
        return people(self, window)

    monkeypatch.setattr(raster.Raster, "people", counted)
    assert len(read_quietly(tmp_path / "a.tif", clip="geofabrik:hong-kong")) == 4
    assert sum(sizes) < 50_000
