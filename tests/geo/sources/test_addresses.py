import pytest

from osmowa import OsmowaError
from osmowa.geo.sources.addresses import parse_source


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
