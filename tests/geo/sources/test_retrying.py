"""Retries, each beside what urllib3's `Retry` does in its place.

If the library's half of these tests fails one day, it may be able to replace our own loop.
"""

import pytest
import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from osmowa import OsmowaError
from osmowa.geo.sources.download import fetch

TABLE = b"lon,lat\n" + b"24.1,60.1\n" * 999


def get_with_urllib3s_retry(url):
    with requests.Session() as session:
        retry = Retry(total=5, status_forcelist=[429, 503], backoff_factor=1)
        session.mount("http://", HTTPAdapter(max_retries=retry))
        return session.get(url).content


def test_retry_after_is_obeyed(server, published, pauses):
    server.faults["/a.csv"] = [(429, {"Retry-After": 7}), 503]
    assert fetch(published("/a.csv", TABLE)).read_bytes() == TABLE
    assert pauses == [7, 2]


def test_a_cut_body_is_retried(server, published):
    source = published("/a.csv", TABLE)
    server.faults["/a.csv"] = ["cut", "cut"]
    with pytest.raises(requests.exceptions.ChunkedEncodingError):
        get_with_urllib3s_retry(source.url)
    assert fetch(source).read_bytes() == TABLE


@pytest.mark.parametrize("header", ["7200", "Fri, 01 Jan 2100 00:00:00 GMT"])
def test_a_pause_of_hours_is_reported_and_not_slept(server, published, pauses, header):
    source = published("/a.csv", TABLE)
    server.faults["/a.csv"] = [(429, {"Retry-After": header})] * 2
    with pytest.raises(OsmowaError, match=f"429.*{header}.*Try again then"):
        fetch(source)
    assert not pauses
    get_with_urllib3s_retry(source.url)
    assert sum(pauses) >= 7200


def test_a_malformed_retry_after_is_passed_over(server, published):
    source = published("/a.csv", TABLE)
    server.faults["/a.csv"] = [(503, {"Retry-After": "1.5"})] * 2
    with pytest.raises(requests.exceptions.InvalidHeader):
        get_with_urllib3s_retry(source.url)
    assert fetch(source).read_bytes() == TABLE
