"""Files that would use up memory or time are refused, in a process that has little of either."""

import bz2
import gzip
import json
import sys
import zlib

import pytest
from commands import run

from osmowa.base.input_limits import MAX_LINE_BYTES, MEGABYTE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

READ_UNDER_CAPS = """
import json, pathlib, resource
from osmowa import OsmowaError, read_points

pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
memory = pages * resource.getpagesize() + 2**30
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
errors = {}
for path in pathlib.Path().iterdir():
    try:
        read_points(path)
    except OsmowaError as error:
        errors[path.name] = str(error)
print(json.dumps(errors))
"""
PLAIN = b'<osm version="0.6">'
OVERPASS = b'<osm version="0.6" generator="Overpass API">'
DEEP = b"<a>" * 100_000 + b"</a>" * 100_000 + b"</osm>"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
LAUGHS = f'<!DOCTYPE osm [<!ENTITY e0 "ha">{ENTITIES}]>'.encode()
LAUGHING_NODE = b'<node id="1" lat="1" lon="1"><tag k="a" v="&e9;"/></node></osm>'
REFUSALS = {
    "deep.json": "nested more than 100",
    "deep.osm": "nested too deep",
    "deep-overpass.osm": "nested more than 100",
    "deep-utf16.osm": "nested more than 100",
    "entities.osm": "entities",
    "entities-overpass.osm": "entities",
    "entities-utf16.osm": "entities",
    "huge.json.gz": "unpacks to more than 200",
    "huge.opl.gz": "unpacks to more than 200",
    "huge.opl.bz2": "unpacks to more than 200",
    "huge.osm.gz": "unpacks to more than 200",
    "huge-overpass.osm.gz": "unpacks to more than 200",
    "huge.osm.pbf": "unpacks to more than 200",
    "long.opl": "more than 64 MB",
    "long.osm": "more than 64 MB",
    "long-overpass.osm": "more than 64 MB",
}


def three_gigabytes(pack, start, filler):
    return pack(start) + pack(filler * (MEGABYTE // len(filler))) * 3000


def varint(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number // 128)


def pbf_block(kind, content):
    packed = zlib.compress(content)
    blob = b"\x10" + varint(len(content)) + b"\x1a" + varint(len(packed)) + packed
    header = b"\x0a" + varint(len(kind)) + kind + b"\x18" + varint(len(blob))
    return len(header).to_bytes(4, "big") + header + blob


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    unknown_field = b"\x7a" + varint(4 * MEGABYTE) + bytes(4 * MEGABYTE)
    files = {
        "deep.json": b'{"elements": ' + b"[" * 100_000 + b"]" * 100_000 + b"}",
        "deep.osm": PLAIN + DEEP,
        "deep-overpass.osm": OVERPASS + DEEP,
        "deep-utf16.osm": (PLAIN + DEEP).decode().encode("utf-16"),
        "entities.osm": LAUGHS + PLAIN + LAUGHING_NODE,
        "entities-overpass.osm": LAUGHS + OVERPASS + LAUGHING_NODE,
        "entities-utf16.osm": (LAUGHS + PLAIN + LAUGHING_NODE).decode().encode("utf-16"),
        "huge.json.gz": three_gigabytes(gzip.compress, b'{"elements": [', b" "),
        "huge.opl.gz": three_gigabytes(gzip.compress, b"", b"n1 v1 x1 y1\n"),
        "huge.opl.bz2": three_gigabytes(bz2.compress, b"n1 v1 x1 y1\n", b"\n"),
        "huge.osm.gz": three_gigabytes(gzip.compress, PLAIN, b"<node/>"),
        "huge-overpass.osm.gz": three_gigabytes(gzip.compress, OVERPASS, b'<way id="1"/>'),
        "huge.osm.pbf": pbf_block(b"OSMHeader", b"") + pbf_block(b"OSMData", unknown_field) * 750,
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    starts = {"long.opl": b"n1 Ta=", "long.osm": PLAIN, "long-overpass.osm": OVERPASS}
    for name, start in starts.items():
        with (folder / name).open("wb") as file:
            file.write(start + b"x" * 1000)
            file.truncate(2 * MAX_LINE_BYTES)
    done = run([sys.executable, "-c", READ_UNDER_CAPS], folder, OMP_NUM_THREADS="1")
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", REFUSALS)
def test_a_file_past_a_limit_is_refused_under_caps_on_memory_and_time(errors, name):
    assert errors[name].startswith(name)
    assert REFUSALS[name] in errors[name].removeprefix(name)
