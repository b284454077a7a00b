"""Write sites as GeoJSON, in WGS 84 as RFC 7946 asks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from osmowa.base.files import save_json
from osmowa.geo.points import WGS84, Points
from osmowa.geo.store import FORMAT_VERSION


def write_sites(
    path: Path,
    sites: Points,
    properties: Sequence[dict[str, Any]],
    attribution: str | None,
    facts: dict[str, Any],
) -> None:
    """One feature for each site, with its properties."""
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": lonlat}}
        for own, lonlat in zip(properties, sites.to_crs(WGS84).xy.round(9).tolist(), strict=True)
    ]
    collection = {
        "type": "FeatureCollection",
        "attribution": attribution,
        "osmowa": {"format_version": FORMAT_VERSION, "kind": "sites", **facts},
        "features": features,
    }
    save_json(path, collection)
