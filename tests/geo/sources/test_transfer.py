"""Resuming a transfer, and never joining two files."""

import json

import pytest

from osmowa import OsmowaError
from osmowa.geo.sources import client
from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch

OLD = b"lon,lat\n" + b"24.1,60.1\n" * 30_000
NEW = b"lon,lat\n" + b"25.2,61.2\n" * 30_000

pytestmark = pytest.mark.filterwarnings("ignore:.*no checksum")


def leave_half(server, source):
    server.faults["/a.csv"] = ["cut", *[500] * 5]
    with pytest.raises(OsmowaError, match="5 attempts: HTTP 500"):
        fetch(source)
    server.faults.clear()
    assert not source.path.exists()


@pytest.mark.parametrize("fault", ["cut", "stall"])
def test_a_broken_transfer_is_resumed_where_the_redirect_led(server, monkeypatch, fault):
    monkeypatch.setattr(client, "STALL_SECONDS", 1.0)
    server.publish("/b.csv", OLD)
    server.redirects["/a.csv"] = "/b.csv"
    server.faults["/b.csv"] = [fault]
    assert fetch(parse_source(f"{server.url}/a.csv")).read_bytes() == OLD
    assert server.gets("/b.csv") == [None, f"bytes={len(OLD) // 2}-"]
    assert len(server.gets("/a.csv")) == 1


@pytest.mark.parametrize("versioning", ["etag", "date"])
def test_a_later_run_takes_up_the_part(server, served, versioning):
    server.versioning = versioning
    source = served("/a.csv", OLD)
    leave_half(server, source)
    assert fetch(source).read_bytes() == OLD
    assert server.gets("/a.csv")[-1] == f"bytes={len(OLD) // 2}-"


@pytest.mark.parametrize("versioning", ["etag", "weak etag", "date", None])
@pytest.mark.parametrize("obeys_if_range", [True, False])
@pytest.mark.parametrize("new", [NEW, NEW[:108]], ids=["as long", "shorter"])
def test_two_versions_of_a_file_are_never_joined(server, served, versioning, obeys_if_range, new):
    server.versioning, server.obeys_if_range = versioning, obeys_if_range
    leave_half(server, served("/a.csv", OLD))
    assert fetch(served("/a.csv", new)).read_bytes() == new


def test_a_part_left_by_the_first_release_is_resumed_only_with_a_version(server, served):
    source = served("/a.csv", NEW)
    folder = source.path.with_name("a.csv.partial")
    folder.mkdir(parents=True)
    (folder / "a.csv").write_bytes(OLD[:999])
    (folder / "origin.json").write_text(json.dumps({"url": source.url, "version": None}))
    assert fetch(source).read_bytes() == NEW


def test_attempts_that_make_progress_are_not_counted(server, published, pauses):
    source = published("/a.csv", OLD)
    server.faults["/a.csv"] = ["cut", 503, 503, 503, 503] * 2 + ["cut"] * 8
    assert fetch(source).read_bytes() == OLD
    assert pauses == [1, 1, 2, 4, 8] * 2 + [1] * 8


def test_attempts_that_start_over_make_no_progress(server, served):
    server.versioning = None
    server.faults["/a.csv"] = ["cut"] * 99
    with pytest.raises(OsmowaError, match="5 attempts: the transfer was cut"):
        fetch(served("/a.csv", OLD))
    assert server.gets("/a.csv") == [None] * 5


def test_an_expired_target_is_looked_up_again(server):
    server.publish("/signed.csv", OLD)
    server.redirects["/a.csv"] = "/signed.csv"
    server.faults["/signed.csv"] = ["cut", 403]
    assert fetch(parse_source(f"{server.url}/a.csv")).read_bytes() == OLD
    assert len(server.gets("/a.csv")) == 2
