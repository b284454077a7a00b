"""The values of chosen tags, kept as columns of the points."""

import json

import numpy as np
import osmium
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osmowa import OsmowaError
from osmowa.geo.files.formats import identify
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.extract import extract, no_points
from osmowa.geo.osm.index import Index, build_index
from osmowa.geo.osm.parsing import conversion
from osmowa.geo.osm.parsing.tag_lists import unescaped
from osmowa.geo.osm.tags import parse_filters
from osmowa.geo.points import Points


def kept(paths, folder, columns, tags=(), shards=1):
    """The values of the columns by object, from an index that is opened as a shard opens it."""
    build_index([identify(path) for path in paths], parse_filters(tags), folder, columns)
    index, batches = Index.open(folder), []
    for number in range(shards):
        batches += [batch[0] for batch in extract(index, ReadOptions(), (number, shards))]
    found = Points.join([no_points(index), *batches]).columns
    assert list(found) == ["osm_type", "osm_id", *columns]
    return {
        f"{'nwr'[kind]}{number}": tuple(values)
        for kind, number, *values in zip(*found.values(), strict=True)
    }


@given(st.lists(st.text()))
def test_escapes_are_undone(texts):
    escaped = ["".join(c if c.isalpha() else f"%{ord(c):x}%" for c in text) for text in texts]
    assert unescaped(pa.array(escaped, pa.string())).to_pylist() == texts


def test_values_are_exact_and_a_missing_one_is_none(opl_file, tmp_path):
    path = opl_file("""
        n1 Told_name=x,name=A%20%b%2c%c%3d%%25%20%25%%9999%%1f3e5%%a%,a*=1 x1 y1
        n2 x2 y1
        n3 Tname=,ab=2 x2 y2
        n4 Tname=nowhere
        w1 Tname=007,name:en=x Nn1,n2
        r1 Ta*=None Mw1@""")
    assert kept([path], tmp_path / "index", ["name", "a*", "absent"]) == {
        "n1": ("A b,c=%20%香🏥\n", "1", None),
        "n2": (None, None, None),
        "n3": ("", None, None),
        "w1": ("007", None, None),
        "r1": (None, "None", None),
    }


def test_of_several_copies_the_newest_with_tags_gives_the_value(opl_file, write, tmp_path):
    old = opl_file("n2 v1 Tname=old x1 y1\n n1 v1 Tname=gone x1 y1", "old.opl")
    new = opl_file("n1 v2 x1 y1\n n2 v2 Tname=new x1 y1", "new.opl")
    copies = [
        {"type": "way", "id": 1, "tags": {"name": "é, =%"}},
        {"type": "way", "id": 1, "nodes": [1, 2]},
    ]
    reply = write("a.json", json.dumps({"elements": copies}))
    expected = {"n1": (None,), "n2": ("new",), "w1": ("é, =%",)}
    assert kept([new, reply, old], tmp_path / "index", ["name"]) == expected


def test_values_agree_with_osmium_across_chunks_and_shards(test_data, tmp_path, monkeypatch):
    monkeypatch.setattr(conversion, "CHUNK_BYTES", 200_000)
    path, columns = test_data / "regions/monaco.osm.pbf", ["name", "name:ru", "opening_hours"]
    expected = {
        f"{each.type_str()}{each.id}": tuple(map(each.tags.get, columns))
        for each in osmium.FileProcessor(path).with_filter(osmium.filter.KeyFilter("amenity"))
    }
    assert np.all(np.any(list(expected.values()), axis=0))
    assert kept([path], tmp_path / "index", columns, ["amenity"], shards=3) == expected


def test_no_tag_is_stored_unless_it_is_asked_for(opl_file, tmp_path):
    path = opl_file("n1 Tname=a x1 y1")
    assert kept([path], tmp_path / "index", []) == {"n1": ()}
    assert not list((tmp_path / "index").glob("*tag*"))
    with pytest.raises(OsmowaError, match="osm_id already"):
        kept([path], tmp_path / "index", ["osm_id"])
