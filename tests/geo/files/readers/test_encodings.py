import json

import geopandas as gpd
import pytest
import shapely
from published import CSV, assert_ab, clinics, read_quietly

from osmowa import OsmowaError, OsmowaWarning, read_points

NAMES = [
    ("big5", "成功", 114.17, 22.3),
    ("big5hkscs", "深水埗邨", 114.17, 22.3),
    ("cp950", "許功蓋診所", 121.5, 25.0),
    ("gbk", "人民医院", 116.4, 39.9),
    ("cp949", "서울병원", 127.0, 37.5),
    ("cp932", "表参道さくら病院", 139.7, 35.7),
    ("cp874", "โรงพยาบาล", 100.5, 13.7),
    ("cp1252", "Zoë Müller", 2.3, 48.8),
    ("cp1252", "Fië Rîsö-Siçbévô", -51.2, -30.0),
    ("cp1252", "Hôpital Général", 114.17, 22.3),
    ("cp1250", "Łódź Świętokrzyska", 19.4, 51.7),
    ("cp1251", "Городская больница", 37.6, 55.7),
    ("cp1251", "Градска болница", 23.3, 42.7),
    ("cp1253", "Γενικό Νοσοκομείο", 23.7, 38.0),
    ("cp1254", "Şişli Eğitim", 29.0, 41.0),
    ("cp1256", "مستشفى الملك", 46.7, 24.7),
    ("cp1257", "Šiaulių ligoninė", 23.3, 55.9),
]


def saved(tmp_path, suffix, encoding, name, lon, lat):
    path = tmp_path / f"a.{suffix}"
    frame = gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(lon, lat)], crs=4326)
    if suffix == "shp":
        raw = name.encode(encoding).decode("latin-1")
        frame.assign(name=raw).to_file(path, encoding="ISO-8859-1")
        path.with_suffix(".cpg").unlink()
    elif suffix == "csv":
        path.write_bytes(f"name,lon,lat\n{name},{lon},{lat}\n".encode(encoding))
    else:
        path.write_bytes(json.dumps(frame.__geo_interface__, ensure_ascii=False).encode(encoding))
    return path


@pytest.mark.parametrize("suffix", ["csv", "geojson", "shp"])
@pytest.mark.parametrize(("encoding", "name", "lon", "lat"), NAMES)
def test_a_code_page_is_guessed_and_announced_or_given(tmp_path, suffix, encoding, name, lon, lat):
    path = saved(tmp_path, suffix, encoding, name, lon, lat)
    with pytest.warns(OsmowaWarning, match=f"guessed to be .*{name}.*encoding=") as warned:
        found = read_points(path)
    assert (found["name"][0], len(warned)) == (name, 1)
    assert found.attrs["read_as"][0]["is_encoding_guessed"]
    assert read_quietly(path, encoding=encoding)["name"][0] == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "big5"])
@pytest.mark.parametrize("bad", [b"\xff", b"\xe8\xa8", b"\xa4"])
def test_one_bad_byte_spoils_one_cell(write, encoding, bad):
    names = ["診所", "醫院", "學校", "圖書館"]
    text = "name,lon,lat\n" + "".join(f"{name},114.17,22.3\n" for name in [*names, "X"])
    path = write("a.csv", text.encode(encoding).replace(b"X", b"X" + bad))
    with pytest.warns(OsmowaWarning):
        found = read_points(path)
    assert found["name"].tolist()[:4] == names
    assert len(found) == 5


def test_a_shapefile_is_read_in_the_code_page_that_it_names(tmp_path):
    path = saved(tmp_path, "shp", "big5", "成功", 2.3, 48.8)
    for label in ("950", "Big5", "ANSI 950"):
        path.with_suffix(".CPG").write_text(label)
        assert read_quietly(path)["name"][0] == "成功"
    path.with_suffix(".CPG").unlink()
    dbf = bytearray(path.with_suffix(".dbf").read_bytes())
    dbf[29] = 0x4F
    path.with_suffix(".dbf").write_bytes(dbf)
    assert read_quietly(path)["name"][0] == "成功"


def test_a_name_cut_within_a_character_spoils_only_itself(tmp_path):
    clinics().assign(name=["診所", "ab診"]).to_file(tmp_path / "a.shp")
    dbf = tmp_path / "a.dbf"
    dbf.write_bytes(dbf.read_bytes().replace("ab診".encode(), b"ab\xe8\xa8 "))
    with pytest.warns(OsmowaWarning, match="not valid utf-8.*feature 2"):
        assert read_points(tmp_path / "a.shp")["name"].tolist() == ["診所", "ab\ufffd"]


def test_a_bad_byte_in_a_geopackage_spoils_one_cell(tmp_path):
    path = tmp_path / "a.gpkg"
    clinics().assign(name=["診所", "QQQQ"]).to_file(path)
    path.write_bytes(path.read_bytes().replace(b"QQQQ", b"QQ\xffQ"))
    with pytest.warns(OsmowaWarning, match="feature 2"):
        assert read_points(path)["name"].tolist() == ["診所", "QQ\ufffdQ"]


def test_a_mark_overrides_the_option_and_an_unknown_encoding_is_refused(write):
    assert_ab(read_quietly(write("a.csv", CSV.encode("utf-16")), encoding="big5"), "name")
    for label in ("klingon", "rot13"):
        with pytest.raises(OsmowaError, match="no known encoding"):
            read_points(write("b.csv", CSV), encoding=label)
