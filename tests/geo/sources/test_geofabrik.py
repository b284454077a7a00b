import gzip
import json

from osmowa.geo.sources.geofabrik import extracts, pyrosm_file


def test_every_outline_is_that_of_a_plain_read_of_the_index():
    index = json.loads(gzip.decompress(pyrosm_file("geofabrik_index.geojson.gz").read_bytes()))
    outlines = {each["properties"]["id"]: each["geometry"] for each in index["features"]}
    assert len(extracts()) > 400
    for extract in extracts():
        assert extract.outline == outlines[extract.id]
