"""A filter, key or value that matches nothing is reported with its likely cause."""

import warnings

import pytest
from ruamel.yaml import YAML

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.geo.osm.parsing import conversion

TOWN = """
    n1 Tamenity=clinic,name=Caf%e9%%20%Z%fc%rich x1 y1
    n2 Tamenity=doctors,name=A%2c%b x2 y1
    n3 Tamenity=hospital x2 y2
    n4 Tshop=bakery x1 y2
    w1 Tbuilding=yes Nn1,n2,n3,n1
    w2 Thighway=footway Nn1,n2
""" + "".join(f"n{n} Tname=Z%fc%rich%20%{n},ref:{n}=x x3 y3\n" for n in range(10, 60))


@pytest.fixture
def town(opl_file):
    return opl_file(TOWN)


def warnings_of(path, tags):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_points(path, tags=tags)
    return [str(each.message) for each in caught if each.category is OsmowaWarning]


def test_a_list_that_yaml_has_split_is_put_together_again(town):
    found = warnings_of(town, YAML(typ="safe").load("[amenity=clinic,doctors,hospital,dentist]"))
    for word, message in zip(("doctors", "hospital", "dentist"), found, strict=True):
        assert f"The tag filter '{word}' matches nothing. YAML splits" in message
        assert '"amenity=clinic,doctors,hospital,dentist"' in message


def test_each_key_and_value_that_matches_nothing_gets_its_own_cause(town):
    causes = {
        "hospital": "The data has 'amenity=hospital'",
        "amenity=clinic,hospitl": "Did you mean 'hospital'?",
        "buildng": "Did you mean 'building'?",
        "amenty=clinic,doctors": "Did you mean 'amenity'?",
        "shop,higway": "Did you mean 'highway'?",
        "amenity!=clinik": "Did you mean 'clinic'?",
        "amenity=CLINIC": "Letter case counts, and the data has 'clinic'",
        "name=Cafe\u0301 Zu\u0308rich": "'Café Zürich' in another Unicode form",
        "name=Cafe Zurich": "Did you mean 'Café Zürich'?",
        "amenity=bakery": "The data has 'shop=bakery'",
        "n/building": "leave out the prefix 'n/'",
        "a/highway=footway": "leave out the prefix 'a/'",
        "highway!=footway": "a value that it excludes",
        "amenity=zoo*": "The region may have none",
    }
    found = warnings_of(town, list(causes))
    for (text, cause), message in zip(causes.items(), found, strict=True):
        assert message.startswith(f"{town}: ")
        assert f"{text!r} matches nothing" in message
        assert cause in message


@pytest.mark.parametrize("threads", ["1", "2"])
def test_what_matches_in_any_chunk_or_file_gets_no_warning(town, opl_file, monkeypatch, threads):
    monkeypatch.setattr(conversion, "CHUNK_BYTES", 500)
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    other = opl_file("n99 Tamenity=school x1 y1", "other.opl")
    tags = ["amenity=clinic,school,hosp*", "a/building", "name=A,b", "ref:*", "amenity!=school"]
    (message,) = warnings_of([town, other], [*tags, "shp"])
    assert "Did you mean 'shop'?" in message


def test_an_object_that_an_editor_has_deleted_is_no_match(write):
    text = """<osm version='0.6'><node id='1' lat='1' lon='1'><tag k='a' v='b'/></node>
        <node id='2' action='delete' lat='1' lon='1'><tag k='a' v='c'/></node></osm>"""
    (message,) = warnings_of(write("a.osm", text), "a=b,c")
    assert "'c' in the tag filter 'a=b,c' matches nothing. The data has nothing like" in message


def test_where_nothing_is_left_the_error_gives_the_causes(town):
    with pytest.raises(OsmowaError, match=r"No point is left.*mean 'hospital'.*mean 'building'"):
        read_points(town, tags=["amenity=hospitl", "buildng"])
