"""Write points as GeoJSON, in WGS 84 as RFC 7946 asks."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from osmowa.base.files import save_json
from osmowa.geo.store import FORMAT_VERSION

# Nine decimals of a degree are a tenth of a millimetre.
_DECIMALS = 9


def write_features(
    path: Path,
    features: Iterable[tuple[float, float, Mapping[str, object]]],
    attribution: str | None,
    facts: Mapping[str, object],
) -> None:
    """Write a feature for each longitude, latitude and properties. `facts` go under ``osmowa``."""
    collection = {
        "type": "FeatureCollection",
        "attribution": attribution,
        "osmowa": {"format_version": FORMAT_VERSION, **facts},
        "features": [_feature(*feature) for feature in features],
    }
    save_json(path, collection)


def _feature(lon: float, lat: float, properties: Mapping[str, object]) -> Mapping[str, object]:
    geometry = {"type": "Point", "coordinates": [round(lon, _DECIMALS), round(lat, _DECIMALS)]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
