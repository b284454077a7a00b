import bz2
import gzip
import json
import shutil
import subprocess
from collections import Counter

import osmium
import pytest
import shapely

from osmowa import OsmowaError, read_points
from osmowa.geo.osm import stream
from osmowa.geo.osm.parsing import conversion, dialects
from osmowa.geo.osm.storage import merging

CLEAN = """
    n1 v1 Tamenity=school,name=A%20%b%2c%c%3d%d%25%%9999% x10.000 y50.000
    n2 v1 x10.004 y50.000
    n3 v1 Tamenity=clinic,wheelchair=no x10.004 y50.002
    w7 v1 Tbuilding=yes Nn1,n2,n3,n1
    w8 v1 Thighway=primary_link Nn2,n3
    r9 v1 Ttype=multipolygon,landuse=grass Mw7@outer
"""
PLACES = {1: (10, 50), 2: (10.004, 50), 3: (10.004, 50.002)}
RING = [{"lon": PLACES[n][0], "lat": PLACES[n][1]} for n in (1, 2, 3, 1)]


def rows(path, **options):
    frame = read_points(path, **options)
    return list(
        zip(
            frame.osm_type,
            frame.osm_id,
            *shapely.get_coordinates(frame.geometry).T.round(9),
            strict=True,
        )
    )


def convert(source, target, options=""):
    with osmium.SimpleWriter(osmium.io.File(str(target), options)) as writer:
        osmium.apply(str(source), writer)
    return target


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *map(str, arguments)], check=True, capture_output=True).stdout


@pytest.fixture
def clean(opl_file):
    return opl_file(CLEAN, "clean.opl")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a b/香港.OSM.PBF", "pbf"),
        ("a.osm.pbf", "pbf,pbf_compression=lz4"),
        ("a.Osm", "xml"),
        ("a.OSM.GZ", "xml.gz"),
        ("a.osm.bz2", "xml.bz2"),
        ("a.OPL", "opl"),
        ("misnamed.pbf", "xml"),
    ],
)
def test_every_format_gives_the_same_points(clean, write, name, options):
    assert rows(write(name, convert(clean, clean.with_name("made"), options).read_bytes())) == rows(
        clean
    )


def test_o5m_is_read_and_its_end_is_checked(clean, write):
    content = tool("osmconvert", convert(clean, clean.with_suffix(".osm")), "--out-o5m")
    assert rows(write("a.O5M", content)) == rows(clean)
    with pytest.raises(OsmowaError, match="truncated"):
        read_points(write("b.o5m", content[:-1]))


def test_locations_on_ways_stand_in_for_dropped_nodes(clean, tmp_path):
    tool("osmium", "add-locations-to-ways", clean, "-o", tmp_path / "a.osm.pbf")
    assert rows(tmp_path / "a.osm.pbf") == rows(clean, objects="tagged")


def test_order_and_repeats_change_nothing(clean, opl_file):
    lines = CLEAN.strip().splitlines()
    messy = opl_file(
        "\n".join(["n3 x10.004 y50.002", *reversed(lines), "w7 Nn1,n2,n3,n1", "n1 v1 x10 y50"])
    )
    assert rows(messy) == rows(clean)
    assert rows(messy, tags=["amenity", "building"]) == rows(clean, tags=["amenity", "building"])
    skipped = [row for row in read_points(messy).attrs["counts"] if row["reason"] == "repeated"]
    assert sum(row["count"] for row in skipped) == 3


def test_runs_on_disk_are_merged_range_by_range(opl_file, monkeypatch):
    lines = [f"n{n} x{n / 1000} y1" for n in range(1, 400)] + [
        f"w{n} Nn{n},n{n + 1}" for n in range(1, 399)
    ]
    expected = rows(opl_file("\n".join(lines)))
    monkeypatch.setattr(conversion, "CHUNK_BYTES", 3000)
    monkeypatch.setattr(merging, "_SAMPLE_STEP", 4)
    monkeypatch.setattr(merging, "_SAMPLES_PER_RANGE", 8)
    assert rows(opl_file("\n".join(lines[::-2] + lines))) == expected


def test_overlapping_extracts_count_an_object_once_and_take_its_newest_version(clean, opl_file):
    west = opl_file("n1 v1 x10 y50\n n2 v1 x10.004 y50\n w7 v1 Nn1,n2,n3,n1", "west.opl")
    east = opl_file(
        CLEAN.replace("n1 v1", "n1 v2").replace("n2 v1 x10.004 y50.000", ""), "east.opl"
    )
    stale = opl_file("n1 v1 x11 y51", "stale.opl")
    assert rows([west, east]) == rows(clean)
    assert rows([east, stale])[0] == rows(clean)[0]
    with pytest.raises(OsmowaError, match="Node 1 is in two places"):
        read_points([west, stale])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_josm_files_keep_negative_and_huge_ids_and_lose_what_is_deleted(write, encoding):
    text = f"""<osm version='0.6' generator='JOSM'>
        <node id='-1' action='modify' lat='0' lon='1'><tag k='name' v='a b,c=d%'/></node>
        <node id='{2**62}' lat='0' lon='1.002'/>
        <node id='5' action='delete' version='3' lat='9' lon='9'/>
        <way id='-3'><nd ref='-1'/><nd ref='{2**62}'/></way>
        <way id='6' action='delete' version='1'/></osm>"""
    path = write("josm.osm", text.encode(encoding))
    assert rows(path) == [("node", -1, 1, 0), ("node", 2**62, 1.002, 0), ("way", -3, 1.001, 0)]
    assert rows(path, tags={"name": "a b,c=d%"}) == [("node", -1, 1, 0)]


def overpass(elements, syntax, remark=""):
    if syntax == "json":
        return json.dumps({"version": 0.6, "osm3s": {}, "elements": elements, "remark": remark})

    def xml(name, item):
        plain = " ".join(f'{k}="{v}"' for k, v in item.items() if not isinstance(v, list | dict))
        vertices = item.get("geometry") or [{}] * len(item.get("nodes", []))
        refs = [{"ref": ref} for ref in item.get("nodes", [])] or [{}] * len(vertices)
        inner = [xml("nd", ref | vertex) for ref, vertex in zip(refs, vertices, strict=True)]
        inner += [xml("member", member) for member in item.get("members", [])]
        inner += [xml("tag", {"k": k, "v": v}) for k, v in item.get("tags", {}).items()]
        inner += [xml(part, item[part]) for part in ("center", "bounds") if part in item]
        return f"<{name} {plain}>{''.join(inner)}</{name}>"

    body = "".join(xml(element["type"], element) for element in elements)
    return (
        f'<osm version="0.6" generator="Overpass API"><note/>{body}<remark>{remark}</remark></osm>'
    )


@pytest.mark.parametrize("syntax", ["xml", "json"])
def test_overpass_geometry_and_centers_give_the_points_of_a_clean_file(clean, write, syntax):
    expected = rows(clean, tags=["building", "landuse"])
    way = {"type": "way", "id": 7, "nodes": [1, 2, 3, 1], "tags": {"building": "yes"}}
    member = {"type": "way", "ref": 7, "role": "outer"}
    relation = {"type": "relation", "id": 9, "tags": {"type": "multipolygon"}, "members": [member]}
    shaped = relation | {"members": [member | {"geometry": RING}]}
    center = {"center": {"lon": 10.002, "lat": 50.001}}
    assert rows(write("a.txt", overpass([way | {"geometry": RING}, shaped], syntax))) == expected
    assert rows(write("b", overpass([shaped], syntax))) == expected[1:]
    centers = rows(write("c", overpass([way | center, relation | center], syntax)))
    assert centers == rows(clean, tags=["building", "landuse"], position="bbox")
    with pytest.raises(OsmowaError, match=r"timed out.*timeout"):
        read_points(write("d", overpass([shaped], syntax, "runtime error: Query timed out")))


@pytest.mark.parametrize(
    ("tags", "ids"),
    [
        (["building", "amenity=school,clinic"], [1, 3, 7]),
        ("amenity!=school", [3]),
        ("w/highway=primary*", [8]),
        ("n/building,wheel*", [3]),
        ("a/building,landuse,highway", [7, 9]),
        ("name=A b,c=d%香", [1]),
        ("name=*香", [1]),
        ({"building": True}, [7]),
        ([{"wheelchair": False}, {"landuse": None}], [3, 9]),
        ({"amenity": ["school", "x"]}, [1]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*matches nothing")
def test_tag_filters_select_as_osmium_does(clean, tags, ids):
    assert read_points(clean, tags=tags).osm_id.tolist() == ids


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm.pbf", "", "empty"),
        ("a.osm.pbf", "<!DOCTYPE html><html>404</html>", "HTML page"),
        ("a.osm.pbf", "\0\0\0\r\n\tOSMHeader\x18", "truncated"),
        ("a.osm.pbf", "nonsense", "not OSM data"),
        ("a.osm", "<osm version='0.6'><node id='1' lat='1' lon='1'/>", "truncated"),
        ("a.osm", "<osm version='0.6' generator='Overpass'><node id='x'/></osm>", "bad value"),
        ("a.osm", "<osm version='0.6'/>", "no objects"),
        ("a.osm", "<osmChange version='0.6'/>", "history or change"),
        ("a.osm.gz", gzip.compress(b"<osm version='0.6'/>" * 9)[:-9], "truncated"),
        ("a.osm.bz2", bz2.compress(b"<osm version='0.6'/>")[:-9], "truncated"),
        ("a.osh.pbf", "", "history or change"),
        ("a.opl", "n1 v1 x1 y1\nn1 v2 x1 y2\n", "two versions of node 1"),
        ("a.opl", "n1 v2 dD\n", "deleted objects"),
        ("a.json", '{"elements": [{"type": "node"', "truncated"),
        ("a.docx", "words", "no format"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(write, name, content, message):
    with pytest.raises(OsmowaError, match=message):
        read_points(write(name, content))


def test_a_history_header_and_a_cut_pbf_are_refused(clean, write):
    with pytest.raises(OsmowaError, match="history"):
        read_points(convert(clean, clean.with_name("a.pbf"), "osh.pbf"))
    with pytest.raises(OsmowaError, match="truncated"):
        read_points(write("c.pbf", convert(clean, clean.with_name("b.pbf")).read_bytes()[:-20]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tags": "shop"}, "No point is left"),
        ({"clip": (0, 0, 1, 1)}, "6 outside the clip"),
        ({"tags": "=x"}, "tag filter"),
        ({"objects": "some"}, "'all' or 'tagged'"),
        ({"weight": "population"}, "applies to a file of points"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(clean, options, message):
    with pytest.raises(OsmowaError, match=message):
        read_points(clean, **options)


@pytest.mark.parametrize(
    "name",
    [
        "hong-kong/sha-tin.osm",
        "osm-testdata/all.osm",
        *(
            f"regions/{name}.osm.pbf"
            for name in ("monaco", "monaco-lz4", "fiji-ferry", "porto-alegre")
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*matches nothing")
def test_counts_agree_with_osmium_tool(test_data, name):
    path, read = test_data / name, Counter()
    for row in read_points(path, objects="tagged").attrs["counts"]:
        read[f"{row['kind']}s"] += row["count"] * (row["outcome"] != "noted")
    assert read == Counter(json.loads(tool("osmium", "fileinfo", "-ej", path))["data"]["count"])
    filters = ["building", "w/highway!=footway", "amenity=school,cafe", "name:*"]
    selected = tool("osmium", "tags-filter", "-R", "-f", "opl", path, *filters, "test:id")
    counts = read_points(path, tags=[*filters, "test:id"]).attrs["counts"]
    matching = [row for row in counts if row["reason"] in ("", "without a member in the file")]
    assert sum(row["count"] for row in matching) == selected.count(b"\n")


def test_fenced_areas_have_the_centroids_of_osmium_tools_polygons(test_data, tmp_path):
    fenced = tmp_path / "fenced.osm.pbf"
    tool(
        "osmium", "tags-filter", test_data / "regions/las-palmas.osm.pbf", "w/barrier", "-o", fenced
    )
    exported = tool("osmium", "export", "-f", "geojson", "--geometry-types=polygon", "-aid", fenced)
    expected = {
        feature["properties"]["@id"]: shapely.geometry.shape(feature["geometry"]).centroid.coords[0]
        for feature in json.loads(exported)["features"]
        if {"building", "amenity", "landuse"} & set(feature["properties"])
    }
    found = {number: (lon, lat) for _, number, lon, lat in rows(fenced, tags="w/barrier")}
    assert len(expected) > 10
    for number, centroid in expected.items():
        assert found[number] == pytest.approx(centroid, abs=2e-7)


def test_the_invalid_files_of_osm_testdata_are_refused(test_data):
    for result in (test_data / "osm-testdata/xml").glob("*/result"):
        (path,) = result.parent.glob("data.*")
        if "invalid" in result.read_text():
            with pytest.raises(OsmowaError):
                read_points(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_formats_survive_an_editor_or_a_shell(clean, write, encoding):
    for path in (clean, convert(clean, clean.with_suffix(".osm"))):
        assert rows(write(f"saved{path.suffix}", path.read_text().encode(encoding))) == rows(clean)


@pytest.mark.parametrize(("first", "between"), [("  ", "\n"), ("", "\n \t\n"), ("", "\r\n\t")])
def test_opl_may_be_indented_or_have_lines_of_spaces(clean, write, first, between):
    text = first + clean.read_text().replace("\n", between)
    assert rows(write("typed.opl", text)) == rows(clean)


@pytest.mark.parametrize(
    "word", ["Overpass", "https://a.org/?action=edit", " action='delete'", "> lat='1'"]
)
def test_plain_xml_is_streamed_whatever_its_values_say(write, monkeypatch, word):
    monkeypatch.delattr(dialects, "xml_elements")
    text = f"""<osm version="0.6" generator="osmium">
        <bounds minlon="0" minlat="0" maxlon="3" maxlat="3"/>
        <node id="1" user="{word}" lat="2" lon="1"><tag k="{word}" v="{word}"/></node>
        <relation id="2"><member type="node" ref="1" role="{word}"/></relation></osm>"""
    assert rows(write("a.osm", text)) == [("node", 1, 1, 2), ("relation", 2, 1, 2)]


@pytest.mark.parametrize("chunk_bytes", [1, 7, 40, 1000])
@pytest.mark.parametrize(
    "element",
    [
        f"<node id='1' user='a>{'b' * 300}'\n\taction = 'delete'/>",
        "<way id='1'><nd\nlon='1'\nlat='1'/></way>",
        "<way id='1'>\n<bounds minlon='1' minlat='1' maxlon='2' maxlat='2'/></way>",
    ],
)
def test_a_dialect_is_told_wherever_a_chunk_ends(write, monkeypatch, element, chunk_bytes):
    monkeypatch.setattr(stream, "CHUNK_BYTES", chunk_bytes)
    assert stream._is_dialect(write("a.osm", f"<osm version='0.6'>{element}</osm>"))


@pytest.mark.parametrize("syntax", ["xml", "json"])
@pytest.mark.parametrize(
    ("west", "east", "middle"),
    [(179.9, -179.7, -179.9), (179.7, -179.9, 179.9), (-179.9, 179.7, 179.9), (-10, 20, 5)],
)
def test_overpass_bounds_may_cross_the_antimeridian(write, syntax, west, east, middle):
    box = {"bounds": {"minlon": west, "minlat": -18, "maxlon": east, "maxlat": -16}}
    reply = overpass([{"type": kind, "id": 1} | box for kind in ("way", "relation")], syntax)
    assert rows(write("a", reply)) == [("way", 1, middle, -17), ("relation", 1, middle, -17)]


@pytest.mark.parametrize("pack", [bz2.compress, gzip.compress])
@pytest.mark.parametrize("suffix", [".opl", ".osm"])
def test_a_file_packed_in_several_streams_is_read_to_its_end(clean, write, suffix, pack):
    lines = convert(clean, clean.with_name(f"whole{suffix}")).read_bytes().splitlines(True)
    packed = pack(b"".join(lines[:-2])) + pack(lines[-2]) + pack(lines[-1])
    assert rows(write(f"a{suffix}", packed)) == rows(clean)


def test_a_refusal_to_widen_the_pipe_does_no_harm(clean, monkeypatch):
    def refuse(*_):
        raise PermissionError

    expected = rows(clean)
    monkeypatch.setattr(pytest.importorskip("fcntl"), "fcntl", refuse)
    assert rows(clean) == expected
