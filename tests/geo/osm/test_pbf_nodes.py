"""Nodes that are decoded directly are those that osmium gives."""

import numpy as np
import osmium
import pytest

from osmowa.base.errors import OsmowaError
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.index import build_index
from osmowa.geo.osm.parsing import pbf_nodes
from osmowa.geo.osm.parsing.pbf import require_modest_blocks
from osmowa.geo.osm.parsing.pbf_nodes import LeadingNodes
from osmowa.geo.osm.parsing.protobuf import UnusualError, packed_lists

NODES = """n-7 v3 x-179.9999999 y-89.5
    n2 v200 Tname=,barrier=gate x9 y47
    n9000000000 v1 Tname=a x179.9999999 y89.5
"""
# These fill two blocks and begin a third.
MANY = "".join(f"n{10 + i} v1 T{'a=b' * (i % 3 == 0)} x{i / 1000} y1\n" for i in range(17_000))
# The first block has no tag, and the second has some.
LATE_TAGS = "".join(f"n{10 + i} v1 T{'a=b' * (i > 9000)} x{i / 1000} y1\n" for i in range(10_000))
REST = "w1 v1 Tbuilding=yes Nn2,n-7\nr1 v1 Mw1@"


@pytest.fixture
def files(opl_file, tmp_path):
    def save(text, options=""):
        opl, pbf = opl_file(text), tmp_path / "map.pbf"
        with osmium.SimpleWriter(osmium.io.File(str(pbf), f"pbf{options}")) as writer:
            osmium.apply(opl, writer)
        return opl, pbf

    return save


@pytest.mark.parametrize(
    ("text", "options", "direct"),
    [
        pytest.param(NODES + REST, "", 3, id="ordinary"),
        pytest.param(NODES, ",pbf_compression=none", 3, id="raw, and only nodes"),
        pytest.param(MANY + REST + "\n" + NODES, "", 17_000, id="more nodes later"),
        pytest.param(MANY + NODES + "n10 v1 Ta=b x0 y1", "", 17_004, id="unsorted and repeated"),
        pytest.param(LATE_TAGS + REST, "", 10_000, id="a block without tags"),
        pytest.param(
            MANY.replace(" v1", "") + REST.replace(" v1", ""),
            ",add_metadata=false",
            17_000,
            id="no versions",
        ),
        pytest.param(MANY + "n99999 v1 x y\n" + REST, "", 16_000, id="no location"),
        pytest.param(NODES + f"n{2**60} v1 x1 y1", "", 0, id="huge id"),
        pytest.param(NODES + REST, ",pbf_dense_nodes=false", 0, id="plain nodes"),
        pytest.param(NODES + REST, ",pbf_compression=lz4", 0, id="lz4"),
    ],
)
def test_a_pbf_file_gives_the_index_of_its_text(monkeypatch, files, text, options, direct):
    monkeypatch.setattr(pbf_nodes, "_BLOCKS_IN_A_BATCH", 2)
    paths = files(text, options)
    assert sum(map(len, LeadingNodes(paths[1], require_modest_blocks(paths[1])).tables())) == direct
    by_text, by_pbf = (
        build_index([identify(path)], [], path.with_suffix(f"{path.suffix}-index"))
        for path in paths
    )
    assert by_pbf.repeats == by_text.repeats
    for ours, theirs in zip(by_pbf.tables, by_text.tables, strict=True):
        for column in ("ids", "versions", "flags", "offsets", "values"):
            assert np.array_equal(getattr(ours, column), getattr(theirs, column)), column


@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_damage_among_the_nodes_is_an_error(files, tmp_path, damage):
    _, path = files(MANY + REST)
    content = bytearray(path.read_bytes())
    middle = len(content) // 2
    content[middle:] = b"" if damage == "cut" else bytes(~byte & 255 for byte in content[middle:])
    path.write_bytes(content)
    with pytest.raises(OsmowaError, match="truncated or damaged"):
        build_index([identify(path)], [], tmp_path / "index")


def encoded(number):
    return bytes([number & 127 | 128]) + encoded(number >> 7) if number > 127 else bytes([number])


def packed(numbers):
    return memoryview(b"".join(map(encoded, numbers)))


EVERY_LENGTH = [number for bits in range(56) for number in (2**bits, 2 ** (bits + 1) - 1, 0)]


@pytest.mark.parametrize(
    "lists",
    [[[]], [[300]], [[1, 2], [], [3]], [[], EVERY_LENGTH[::-1], [], [5], EVERY_LENGTH, []]],
    ids=["empty", "one long number", "short numbers", "every length"],
)
def test_packed_fields_give_their_numbers_and_ends(lists):
    values, ends = packed_lists([packed(numbers) for numbers in lists])
    assert [part.tolist() for part in np.split(values, ends)] == [*lists, []]


@pytest.mark.parametrize("unusual", [packed([2**56]), packed([300])[:1]], ids=["long", "cut"])
def test_a_number_that_is_too_long_or_cut_is_left_to_osmium(unusual):
    for fields in ([unusual], [packed([1]), unusual, packed([1])]):
        with pytest.raises(UnusualError):
            packed_lists(fields)
