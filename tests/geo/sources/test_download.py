"""The cache, and the fallback for a broken `-latest`."""

import hashlib
import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from loopback import snapshot

from osmowa import OsmowaError, OsmowaWarning
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch, is_reachable
from osmowa.geo.sources.receipts import downloaded_from

LATEST, DATED = "/europe/monaco-latest.osm.pbf", "/europe/monaco-260101.osm.pbf"
CONTENT = parse_source("sample").path.read_bytes()
OLDER = CONTENT + b"older"


@pytest.fixture
def monaco(server):
    server.publish(DATED, CONTENT)
    server.redirects[LATEST] = DATED
    return parse_source("geofabrik:monaco")


def break_latest(server, how="redirect to nothing"):
    server.redirects.pop(LATEST, None)
    if how == "redirect to nothing":
        server.redirects[LATEST] = snapshot(LATEST, 0)
    elif how == "redirect to itself":
        server.redirects[LATEST] = LATEST
    elif how == "loop of two":
        server.redirects |= {LATEST: f"{LATEST}/", f"{LATEST}/": LATEST}
    elif how == "endless chain":
        server.redirects |= {LATEST + "/" * n: LATEST + "/" * (n + 1) for n in range(99)}
    else:
        server.faults[LATEST] = [how] * 99


BREAKAGES = ["redirect to nothing", "redirect to itself", "loop of two", "endless chain", 404, 503]


def test_latest_is_resolved_once_and_never_fetched_again_unless_asked(server, monaco):
    server.files[f"{LATEST}.md5"] = b"0" * 32  # Tomorrow's file has been put up meanwhile.
    assert fetch(monaco).read_bytes() == fetch(monaco).read_bytes() == CONTENT
    assert [path for _, path, _ in server.log] == [LATEST, DATED, f"{DATED}.md5"]
    assert downloaded_from(monaco) == server.url + DATED
    fetch(monaco, refresh=True)
    assert len(server.gets(DATED)) == 2


def test_a_date_pins_a_snapshot(server, monaco):
    assert fetch(parse_source("geofabrik:Monaco@2026-01-01")) != monaco.path
    assert not server.gets(LATEST)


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


@pytest.mark.parametrize("how", BREAKAGES)
@pytest.mark.parametrize("age", [1, 7])
def test_a_broken_latest_gives_way_to_the_newest_snapshot(server, monaco, how, age):
    break_latest(server, how)
    server.files[f"{LATEST}.md5"] = b"0" * 32
    server.publish(snapshot(LATEST, age), CONTENT)
    server.publish(snapshot(LATEST, age + 1), OLDER)
    with pytest.warns(OsmowaWarning, match=r"snapshot of 20\d\d-\d\d-\d\d is used in place"):
        assert fetch(monaco).read_bytes() == CONTENT
    assert downloaded_from(monaco) == server.url + snapshot(LATEST, age)


def test_a_plain_address_of_a_latest_file_falls_back_too(server):
    break_latest(server)
    server.publish(snapshot(LATEST, 2), CONTENT)
    with pytest.warns(OsmowaWarning, match="in place of the latest"):
        assert fetch(parse_source(server.url + LATEST)).read_bytes() == CONTENT


@pytest.mark.parametrize("how", BREAKAGES)
def test_a_failure_takes_few_requests_and_names_its_cause(server, monaco, how):
    break_latest(server, how)
    server.publish(snapshot(LATEST, 8), OLDER)
    with pytest.raises(OsmowaError, match=r"(HTTP 404|HTTP 503|loop).* last 7 days"):
        fetch(monaco)
    assert len(server.log) <= {"endless chain": 17, 503: 13}.get(how, 10)
    assert not monaco.path.exists()


def test_a_server_that_is_down_altogether_is_not_asked_for_every_day(server, monaco):
    for path in (LATEST, *(snapshot(LATEST, age) for age in range(8))):
        server.faults[path] = [503] * 99
    with pytest.raises(OsmowaError, match="HTTP 503"):
        fetch(monaco)
    assert len(server.log) == 10


@pytest.mark.parametrize(
    "text", ["geofabrik:monaco@2025-01-01", "{url}/a.pbf", "{url}" + LATEST + "#md5=" + "0" * 32]
)
def test_no_other_file_stands_in_for_a_dated_or_pinned_one(server, text):
    server.publish(snapshot(LATEST, 1), CONTENT)
    with pytest.raises(OsmowaError, match="HTTP 404"):
        fetch(parse_source(text.format(url=server.url)))
    assert len(server.log) == 1


def test_a_damaged_snapshot_stays_out_of_the_cache(server, monaco):
    break_latest(server)
    server.publish(snapshot(LATEST, 1), CONTENT)
    server.files[snapshot(LATEST, 1)] = OLDER
    with pytest.raises(OsmowaError, match="md5 checksum"):
        fetch(monaco)
    assert not monaco.path.exists()


def test_a_cached_fallback_is_named_at_each_use_until_it_is_refreshed(server, monaco):
    break_latest(server)
    server.publish(snapshot(LATEST, 2), OLDER)
    for _ in range(2):
        with pytest.warns(OsmowaWarning, match="refresh=true"):
            assert fetch(monaco).read_bytes() == OLDER
    assert len(server.gets(LATEST)) == 1
    server.publish(snapshot(LATEST, 0), CONTENT)
    with warnings.catch_warnings(action="error", category=OsmowaWarning):
        fetch(monaco, refresh=True)
        assert fetch(monaco).read_bytes() == CONTENT
    assert downloaded_from(monaco) == server.url + snapshot(LATEST, 0)


@pytest.mark.parametrize("has_receipt", [True, False])
def test_a_refresh_never_goes_back_to_an_older_snapshot(server, monaco, has_receipt):
    server.publish(snapshot(LATEST, 3), OLDER)
    if has_receipt:
        server.publish(snapshot(LATEST, 2), CONTENT)
        server.redirects[LATEST] = snapshot(LATEST, 2)
        fetch(monaco)
        del server.files[snapshot(LATEST, 2)]
    else:
        monaco.path.parent.mkdir(parents=True)
        monaco.path.write_bytes(CONTENT)
        two_days_ago = monaco.path.stat().st_mtime - 2 * 24 * 3600
        os.utime(monaco.path, (two_days_ago, two_days_ago))
    break_latest(server)
    with pytest.raises(OsmowaError, match="that file is kept"):
        fetch(monaco, refresh=True)
    assert monaco.path.read_bytes() == CONTENT
    server.publish(snapshot(LATEST, 1), CONTENT + b"newer")
    with pytest.warns(OsmowaWarning, match="in place of the latest"):
        assert fetch(monaco, refresh=True).read_bytes() == CONTENT + b"newer"


def test_a_file_that_was_cached_without_a_check_of_its_pin_is_checked_at_its_use(served):
    source = served("/a.pbf", CONTENT, f"#SHA256={hashlib.sha256(CONTENT).hexdigest()}")
    source.path.parent.mkdir(parents=True)
    source.path.write_bytes(OLDER)
    with pytest.raises(OsmowaError, match=r"cached copy .* sha256 checksum"):
        fetch(source)
    assert fetch(source, refresh=True).read_bytes() == CONTENT


def test_the_recorded_address_holds_no_secret(server):
    server.files["/a.pbf?token=s3cret"] = CONTENT
    source = parse_source(server.url.replace("://", "://me:s3cret@") + "/a.pbf?token=s3cret")
    with pytest.warns(OsmowaWarning, match="no checksum"):
        fetch(source)
    assert downloaded_from(source) == f"{server.url}/a.pbf"
