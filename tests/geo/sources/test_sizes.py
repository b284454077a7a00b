"""The sizes by which Geofabrik's regions are split into shards."""

import statistics

import pytest

from osmowa.geo.sources.addresses import parse_source
from osmowa.geo.sources.download import fetch
from osmowa.geo.sources.geofabrik import extracts
from osmowa.geo.sources.sizes import estimate_size

SHARDED_ABOVE = 80e6


def size(region):
    return parse_source(f"geofabrik:{region}").size


def test_every_region_has_a_size_and_a_listed_one_is_kept():
    for extract in extracts():
        assert size(extract.id) > 0
        assert extract.size in (None, size(extract.id))


@pytest.mark.parametrize(
    "region", ["ukraine", "turkey", "baden-wuerttemberg", "duesseldorf-regbez", "wales"]
)
def test_a_large_region_is_large_enough_for_shards(region):
    assert size(region) > SHARDED_ABOVE


@pytest.mark.parametrize(
    "region", ["luxembourg", "fiji", "iceland", "enfield", "us/district-of-columbia"]
)
def test_a_small_region_is_too_small_for_shards(region):
    assert 0 < size(region) < SHARDED_ABOVE


def test_most_estimates_are_within_a_factor_of_two_of_a_listed_size():
    ratios = [estimate_size(each) / each.size for each in extracts()[::12] if each.size]
    assert statistics.median(max(ratio, 1 / ratio) for ratio in ratios) < 2


@pytest.mark.parametrize("text", ["geofabrik:ukraine", "{url}/europe/ukraine-latest.osm.pbf"])
def test_a_size_needs_no_network_and_is_the_same_after_the_download(server, text):
    server.publish("/europe/ukraine-latest.osm.pbf", parse_source("sample").path.read_bytes())
    text = text.format(url=server.url)
    before = parse_source(text).size
    assert not server.log
    fetch(parse_source(text))
    assert parse_source(text).size == before
