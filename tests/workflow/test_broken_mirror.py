"""The default config, on a day when Geofabrik's `-latest` is broken."""

import hashlib
import shutil

from commands import ROOT, snakemake
from loopback import snapshot

from osmowa.geo.sources.addresses import parse_source

LATEST = "/asia/china/hong-kong-latest.osm.pbf"


def test_the_default_config_takes_an_earlier_snapshot_and_not_the_sample(server, tmp_path):
    content = parse_source("sample").path.read_bytes()
    server.redirects[LATEST] = LATEST
    server.publish(snapshot(LATEST, 2), content)
    shutil.copy(ROOT / "config.yaml", tmp_path)

    # With no target named, the run asks whether the host is reachable.
    output = snakemake(tmp_path, "--until", "fetch_sources")

    assert "is used in place of the latest file" in output
    assert not (tmp_path / "results/sample").exists()
    (manifest,) = (tmp_path / "results/hong-kong/work").glob("demand.*.json")
    assert hashlib.sha256(content).hexdigest() in manifest.read_text()
    assert len(server.log) <= 8
