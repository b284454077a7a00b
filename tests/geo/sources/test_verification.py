"""Checksums, from an address or from beside the file, and the check where there is none."""

import gzip
import hashlib
import zlib

import pytest

from osmowa import OsmowaError, OsmowaWarning
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch

PBF = parse_source("sample").path.read_bytes()
TABLE = b"lon,lat\n" + b"".join(b"24.%d,60.1\n" % number for number in range(999))
PACKED = gzip.compress(TABLE)
MD5, OTHER_MD5 = hashlib.md5(TABLE).hexdigest(), hashlib.md5(b"").hexdigest()

pytestmark = pytest.mark.filterwarnings("error::osmowa.OsmowaWarning")


def test_without_a_checksum_the_format_is_checked(served):
    with pytest.warns(OsmowaWarning, match="no checksum"):
        assert fetch(served("/good.pbf", PBF)).read_bytes() == PBF
    for content, message in ((PBF[:-99], "truncated"), (b"<html>", "HTML page")):
        source = served("/bad.pbf", content)
        with pytest.raises(OsmowaError, match=message):
            fetch(source)
        assert not source.path.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "form",
    [
        "{md5}",
        "{md5}  a.csv\n",
        "{md5} *data/renamed copy.csv\r\n",
        "{md5} a.csv\n",
        "MD5 (a.csv) = {md5}\n",
        "MD5(a.csv)= {md5}\n",
        "# sums\n{other}  b.csv\n{md5}  ./a.csv\n",
        "MD5 hash of a.csv:\r\n{md5}\r\nCertUtil: -hashfile command completed successfully.\r\n",
    ],
)
def test_an_md5_file_is_read_in_each_usual_form(server, served, form, encoding):
    server.files["/a.csv.md5"] = form.format(md5=MD5.upper(), other=OTHER_MD5).encode(encoding)
    with pytest.raises(OsmowaError, match="md5 checksum"):
        fetch(served("/a.csv", TABLE + b"25,61\n"))
    source = served("/a.csv", TABLE)
    assert not [*source.path.parent.glob("**/*.csv")]
    assert fetch(source).read_bytes() == TABLE


@pytest.mark.parametrize(
    "reply",
    [
        '{{"error": "not found", "request": "{}"}}',
        "Not found. Request {}",
        "No such file\n{}\n",
        "{} was not found",
        "id,lon,lat\n{},24,60\n",
        "{0}  b.csv\n{0}  c.csv\n",
    ],
)
def test_hex_digits_in_another_reply_are_no_checksum(server, served, reply):
    server.files["/a.csv.md5"] = reply.format(OTHER_MD5).encode()
    with pytest.warns(OsmowaWarning, match="no checksum"):
        assert fetch(served("/a.csv", TABLE)).read_bytes() == TABLE


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        (405, "no checksum at .md5"),
        (418, "no checksum at .md5"),
        ((302, {"Location": "/a.csv.md5"}), "no checksum at .md5"),
        (500, "no checksum that could be fetched .*HTTP 500"),
        ((429, {"Retry-After": 9999}), "no checksum that could be fetched .*HTTP 429"),
        ("cut", "no checksum that could be fetched .*cut"),
    ],
)
def test_a_failure_at_the_md5_does_not_lose_the_download(server, published, fault, warning):
    server.faults["/a.csv.md5"] = [fault] * 999
    with pytest.warns(OsmowaWarning, match=warning):
        assert fetch(published("/a.csv", TABLE)).read_bytes() == TABLE
    assert len(server.log) <= 6


@pytest.mark.parametrize(
    ("algorithm", "form"),
    [
        ("md5", "#md5={}"),
        ("sha1", "#sha1={}"),
        ("sha256", "#sha256={}"),
        ("sha256", "#SHA256={}"),
        ("sha256", "#sha256:{}"),
        ("sha256", "#SHA-256%3A{}"),
        ("sha256", "#layer=a&sha256={} "),
        ("sha512", "#sha512={}"),
    ],
)
def test_an_address_pins_its_checksum_in_each_usual_form(served, algorithm, form):
    fragment = form.format(hashlib.new(algorithm, TABLE).hexdigest().upper())
    with pytest.raises(OsmowaError, match=f"{algorithm} checksum"):
        fetch(served("/a.csv", TABLE + b"25,61\n", fragment))
    assert fetch(served("/a.csv", TABLE, fragment)).read_bytes() == TABLE


@pytest.mark.parametrize(
    "fragment",
    ["#sha256=00", "#sha256=", "#sha256", f"#sha265={MD5}", f"#{MD5}", f"#md5={MD5}&sha1={MD5}"],
)
def test_a_pin_that_cannot_be_checked_is_refused_before_any_download(served, fragment):
    with pytest.raises(OsmowaError, match="checksum"):
        served("/a.csv", TABLE, fragment)


def test_another_fragment_is_no_pin(served):
    assert served("/a.csv", TABLE, "#map=12/60.1/24.9&shared").checksum is None


@pytest.mark.parametrize("is_cut", [False, True])
@pytest.mark.parametrize(
    ("path", "sent", "summed", "cached"),
    [
        pytest.param("/a.csv.gz", PACKED, PACKED, PACKED, id="a .gz, labelled as encoded"),
        pytest.param("/a.csv.gz", gzip.compress(PACKED), PACKED, PACKED, id="a .gz, packed again"),
        pytest.param("/a.csv", PACKED, TABLE, TABLE, id="packed on the way"),
        pytest.param("/a.csv", PACKED, PACKED, TABLE, id="stored packed"),
    ],
)
def test_a_gzip_encoding_does_not_upset_the_checksum(
    server, published, path, sent, summed, cached, is_cut
):
    source = published(path, summed)
    server.extra_headers[path] = {"Content-Encoding": "gzip"}
    server.files[path] = gzip.compress(TABLE + b"25,61\n")
    with pytest.raises(OsmowaError, match="md5 checksum"):
        fetch(source)
    server.files[path] = sent
    server.faults[path] = ["cut"] if is_cut else []
    assert fetch(source).read_bytes() == cached


def test_another_encoding_is_decoded_and_not_resumed(server, published):
    source = published("/a.csv", TABLE)
    server.files["/a.csv"] = zlib.compress(TABLE)
    server.extra_headers["/a.csv"] = {"Content-Encoding": "deflate"}
    server.faults["/a.csv"] = ["cut"]
    assert fetch(source).read_bytes() == TABLE
    assert server.gets("/a.csv") == [None, None]
