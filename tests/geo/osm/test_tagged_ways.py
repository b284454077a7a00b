"""The direct reading of PBF files gives what osmium gives, or leaves the file to osmium."""

import numpy as np
import osmium
import pytest

from osmowa.base.errors import OsmowaError
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.parsing.pbf_ways import read_ways
from osmowa.geo.osm.parsing.protobuf import UnusualError
from osmowa.geo.osm.tagged_ways import read_tagged_ways

KEYS = ("highway", "barrier")
NODES = """n-7 x-179.9999999 y-89.5
    n2 Tbarrier=gate,name=Tor%20%Süd x9 y47
    n3 Tbarrier=bollard x9.1 y47
    n9000000000 x179.9999999 y89.5
"""
WAYS = """w1 Tbuilding=yes Nn2,n3
    w2 Thighway=path,name=a%2c%b%3d%c Nn9000000000,n-7,n5,n2
    w3 Thighway=road N
    w4 Tname=,barrier=wall Nn2,n-7
    r1 Thighway=pedestrian Mw1@
"""


def by_osmium(path):
    """Each way's nodes and name, and each of their nodes' place and barrier."""
    ways, nodes = {}, {}
    for way in osmium.FileProcessor(path, osmium.osm.WAY).with_filter(
        osmium.filter.KeyFilter(*KEYS)
    ):
        ways[way.id] = [node.ref for node in way.nodes], way.tags.get("name")
    wanted = {ref for refs, _ in ways.values() for ref in refs}
    for node in osmium.FileProcessor(path, osmium.osm.NODE):
        if node.id in wanted:
            nodes[node.id] = [node.lon, node.lat], node.tags.get("barrier")
    return ways, nodes


def by_osmowa(path):
    found = read_tagged_ways([identify(path)], KEYS)
    refs = [part.tolist() for part in np.split(found.ways.values, found.ways.offsets[1:-1])]
    places = found.nodes.locations(np.arange(len(found.nodes))).tolist()
    names = found.way_tags.mapped("name", str, None)
    barriers = found.node_tags.mapped("barrier", str, None)
    return (
        dict(zip(found.ways.ids.tolist(), zip(refs, names, strict=True), strict=True)),
        dict(zip(found.nodes.ids.tolist(), zip(places, barriers, strict=True), strict=True)),
    )


@pytest.fixture
def pbf_file(opl_file, tmp_path):
    def save(text, options=""):
        path = tmp_path / "map.pbf"
        with osmium.SimpleWriter(osmium.io.File(str(path), f"pbf{options}")) as writer:
            osmium.apply(opl_file(text), writer)
        return path

    return save


@pytest.mark.parametrize("options", ["", ",pbf_compression=none", ",add_metadata=false"])
def test_an_ordinary_file_is_read_directly(pbf_file, options):
    path = pbf_file(NODES + WAYS, options)
    assert read_ways(path, KEYS)[0][0].ids.tolist() == [2, 3, 4]
    assert by_osmowa(path) == by_osmium(path)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        pytest.param(NODES + WAYS, ",pbf_dense_nodes=false", id="plain nodes"),
        pytest.param(NODES + WAYS, ",pbf_compression=lz4", id="lz4"),
        pytest.param(NODES + WAYS, ",locations_on_ways=true", id="locations on ways"),
        pytest.param(WAYS + NODES, "", id="ways first"),
        pytest.param(NODES + "n5 x1 y1\n" + WAYS, "", id="unsorted"),
        pytest.param(NODES + WAYS + "w4 Tname=,barrier=wall Nn2,n-7", "", id="repeated"),
    ],
)
def test_an_unusual_file_is_left_to_osmium(pbf_file, text, options):
    path = pbf_file(text, options)
    with pytest.raises(UnusualError):
        read_ways(path, KEYS)
    assert by_osmowa(path) == by_osmium(path)


@pytest.mark.parametrize("name", ["monaco", "porto-alegre"])
def test_real_extracts_are_read_as_osmium_reads_them(test_data, name):
    path = test_data / f"regions/{name}.osm.pbf"
    read_ways(path, KEYS)
    assert by_osmowa(path) == by_osmium(path)


def test_a_file_that_breaks_off_is_refused(pbf_file, write):
    path = write("cut.pbf", pbf_file(NODES + WAYS).read_bytes()[:-5])
    with pytest.raises(OsmowaError, match=r"cut\.pbf"):
        by_osmowa(path)


def test_no_changed_byte_raises_anything_but_unusual(pbf_file, write):
    whole = pbf_file(NODES + WAYS, ",pbf_compression=none").read_bytes()
    refusals = 0
    for place in range(len(whole)):
        for byte in (b"\x00", b"\xff"):
            path = write("changed.pbf", whole[:place] + byte + whole[place + 1 :])
            try:
                read_ways(path, KEYS)
            except UnusualError:
                refusals += 1
    assert refusals > len(whole) / 2
