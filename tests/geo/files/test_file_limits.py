"""Files that would use up memory or time are refused, in a process that has little of either."""

import gzip
import io
import json
import sys
import zipfile

import pytest
from commands import run
from published import CSV, workbook, zipped

from osmowa.base.input_limits import MAX_LINE_BYTES, MEGABYTE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

READ_UNDER_CAPS = """
import json, pathlib, resource
from osmowa import OsmowaError, read_points

read_points("../a.csv")
pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
memory = pages * resource.getpagesize() + 2**30
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
errors = {}
for path in pathlib.Path().iterdir():
    try:
        read_points("../a.csv", clip=path) if "clip" in path.name else read_points(path)
    except OsmowaError as error:
        errors[path.name] = str(error)
print(json.dumps(errors))
"""
DEEP = "[" * 100_000 + "]" * 100_000
REFUSALS = {
    "deep.geojson": "nested more than 100",
    "deep-records.json": "nested more than 100",
    "deep-clip.geojson": "nested more than 100",
    "deep.kml": "nested more than 100",
    "deep-wkt.csv": "no geometry that can be read",
    "deep-wkb.csv": "no geometry that can be read",
    "deep.zip": "more than 3 deep",
    "entities.kml": "entities",
    "huge.csv.gz": "unpacks to more than 200",
    "huge.gpkg.gz": "unpacks to more than 200",
    "huge.zip": "unpacks to more than 200",
    "huge.xlsx": "unpacks to more than 200",
    "far-corner.xlsx": "100,000,000 cells",
    "many-keys.json": "different keys",
    "long.csv": "more than 64 MB",
    "long-clip.poly": "more than 64 MB",
}


def with_part(book, name, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {each: archive.read(each) for each in archive.namelist()}
    return zipped(parts | {name: change(parts[name])})


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits") / "files"
    folder.mkdir()
    (folder.parent / "a.csv").write_text(CSV, encoding="utf-8")
    book, sheet = workbook({"S": [["lon", "lat"], [1.5, 2.5]]}), "xl/worksheets/sheet1.xml"
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    blanks = gzip.compress(b"\n" * MEGABYTE) * 3000
    nested = CSV
    for name in ("a.csv", "a.zip", "b.zip", "c.zip"):
        nested = zipped({name: nested})
    collections = "GEOMETRYCOLLECTION(" * 100_000 + "POINT(1 2)" + ")" * 100_000
    files = {
        "deep.geojson": f'{{"type": "Polygon", "coordinates": {DEEP}}}',
        "deep-records.json": DEEP,
        "deep-clip.geojson": f'{{"type": "Polygon", "coordinates": {DEEP}}}',
        "deep.kml": "<kml>" + "<Folder>" * 100_000,
        "deep-wkt.csv": f"id,wkt\n1,{collections}\n",
        "deep-wkb.csv": f"id,wkb\n1,{'010700000001000000' * 100_000}0101{'0' * 38}\n",
        "deep.zip": nested,
        "entities.kml": '<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "ha">]><kml>&a;</kml>',
        "huge.csv.gz": gzip.compress(CSV.encode()) + blanks,
        "huge.gpkg.gz": gzip.compress(b"SQLite format 3\0") + blanks,
        "huge.zip": zipped({"a.csv": CSV + "\n" * 70 * MEGABYTE}),
        "huge.xlsx": with_part(book, sheet, lambda xml: xml + b" " * 70 * MEGABYTE),
        "far-corner.xlsx": with_part(book, sheet, lambda xml: xml.replace(b"</sheetData>", corner)),
        "many-keys.json": json.dumps([{f"k{n}": 1} for n in range(50_000)]),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    for name in ("long.csv", "long-clip.poly"):
        with (folder / name).open("wb") as file:
            file.write(b"lon,lat\n1,2\n" + b"x" * 1000)
            file.truncate(MAX_LINE_BYTES + MEGABYTE)
    done = run([sys.executable, "-c", READ_UNDER_CAPS], folder, OMP_NUM_THREADS="1")
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", REFUSALS)
def test_a_file_past_a_limit_is_refused_under_caps_on_memory_and_time(errors, name):
    assert errors[name].startswith(name)
    assert REFUSALS[name] in errors[name].removeprefix(name)
