import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from osmowa import OsmowaError, OsmowaWarning
from osmowa.geo.sources import download
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch, is_reachable

LATEST, DATED = "/europe/monaco-latest.osm.pbf", "/europe/monaco-260101.osm.pbf"
CONTENT = parse_source("sample").path.read_bytes()


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which are noted and not slept."""
    noted = []
    monkeypatch.setattr(download.time, "sleep", noted.append)
    return noted


@pytest.fixture
def monaco(server, pauses):
    server.publish(DATED, CONTENT)
    server.redirects[LATEST] = DATED
    return parse_source("geofabrik:monaco")


def test_latest_is_resolved_once_and_never_fetched_again_unless_asked(server, monaco):
    server.files[f"{LATEST}.md5"] = b"0" * 32  # Tomorrow's file has been put up meanwhile.
    assert fetch(monaco).read_bytes() == fetch(monaco).read_bytes() == CONTENT
    assert [path for _, path, _ in server.log] == [LATEST, DATED, f"{DATED}.md5"]
    fetch(monaco, refresh=True)
    assert len(server.gets(DATED)) == 2


def test_a_date_pins_a_snapshot(server, monaco):
    assert fetch(parse_source("geofabrik:Monaco@2026-01-01")) != monaco.path
    assert not server.gets(LATEST)


@pytest.mark.parametrize("fault", ["cut", "stall"])
def test_a_broken_transfer_is_resumed(server, monaco, monkeypatch, fault):
    monkeypatch.setattr(download, "STALL_SECONDS", 1.0)
    server.faults[DATED] = [fault]
    assert fetch(monaco).read_bytes() == CONTENT
    first, second = server.gets(DATED)
    assert first is None
    assert int(second[6:-1]) > len(CONTENT) // 3
    assert len(server.gets(LATEST)) == 1


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_later_run_takes_up_the_part_only_of_the_same_file(server, monaco, is_replaced):
    server.faults[DATED] = ["cut", 500, 502, 503, 500]
    with pytest.raises(OsmowaError, match="5 attempts: HTTP 500"):
        fetch(monaco)
    assert not monaco.path.exists()
    content = CONTENT[:20] + CONTENT[20:][::-1] if is_replaced else CONTENT
    server.publish(DATED, content)
    assert fetch(monaco).read_bytes() == content
    assert server.gets(DATED)[-1] is not None


def test_retry_after_is_obeyed_within_reason(server, monaco, pauses):
    server.faults[LATEST] = [(429, {"Retry-After": 7}), 503]
    fetch(monaco)
    assert pauses == [7, 2]
    server.faults[LATEST] = [(429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"})]
    with pytest.raises(OsmowaError, match=r"429.*Try again then"):
        fetch(monaco, refresh=True)
    assert monaco.path.read_bytes() == CONTENT


def test_404_is_not_retried(server, pauses):
    with pytest.raises(OsmowaError, match="HTTP 404"):
        fetch(parse_source("geofabrik:monaco"))
    assert len(server.log) == 1


def test_a_wrong_checksum_keeps_the_file_out_of_the_cache(server, monaco):
    server.files[DATED] = CONTENT + b"x"
    with pytest.raises(OsmowaError, match="checksum"):
        fetch(monaco)
    assert not [*monaco.path.parent.glob("**/*.pbf")]


def test_without_a_checksum_the_format_is_checked(server):
    server.files |= {"/good.pbf": CONTENT, "/cut.pbf": CONTENT[:-99], "/page.pbf": b"<html>"}
    with pytest.warns(OsmowaWarning, match="no checksum"):
        assert fetch(parse_source(f"{server.url}/good.pbf")).read_bytes() == CONTENT
    for name, message in (("cut", "truncated"), ("page", "HTML page")):
        source = parse_source(f"{server.url}/{name}.pbf")
        with pytest.raises(OsmowaError, match=message):
            fetch(source)
        assert not source.path.exists()


def test_an_address_can_pin_its_checksum(server):
    server.files["/a.pbf"] = CONTENT
    address = f"{server.url}/a.pbf#sha256="
    assert fetch(parse_source(address + hashlib.sha256(CONTENT).hexdigest())).exists()
    with pytest.raises(OsmowaError, match="sha256 checksum"):
        fetch(parse_source(address + "00"))


def test_two_runs_at_once_download_once(server, monaco):
    with ThreadPoolExecutor(2) as pool:
        assert [path.read_bytes() for path in pool.map(fetch, [monaco] * 2)] == [CONTENT] * 2
    assert len(server.gets(DATED)) == 1


def test_offline_touches_no_network(server, monaco, monkeypatch):
    monkeypatch.setenv("OSMOWA_OFFLINE", "1")
    assert not is_reachable(monaco.url)
    with pytest.raises(OsmowaError, match="OSMOWA_OFFLINE"):
        fetch(monaco)
    assert not server.log


def test_a_host_is_reachable_while_it_answers(server, monaco):
    assert is_reachable(monaco.url)
    server.stop()
    assert not is_reachable(monaco.url)


def test_region_ids_resolve_to_geofabriks_addresses():
    hong_kong = "https://download.geofabrik.de/asia/china/hong-kong-latest.osm.pbf"
    assert parse_source("geofabrik:hong-kong").url == hong_kong
    assert parse_source("geofabrik:china/Hong Kong").url == hong_kong
    assert (
        parse_source("geofabrik:us/georgia", "http://m/").url
        == "http://m/north-america/us/georgia-latest.osm.pbf"
    )
    assert parse_source("geofabrik:texas").path.name == "texas-latest.osm.pbf"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("geofabrik:lichtenstein", "unknown. Near ones: liechtenstein"),
        ("geofabrik:carolina", "us/north-carolina, us/south-carolina"),
        ("geofabrik:monaco@yesterday", "not a date"),
        ("ftp://host/a.pbf", "http or https"),
    ],
)
def test_a_bad_source_is_refused_with_the_near_ones(text, message):
    with pytest.raises(OsmowaError, match=message):
        parse_source(text)
