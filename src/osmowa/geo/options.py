"""How a file is to be read."""

from dataclasses import dataclass
from typing import Any

from osmowa.base.errors import OsmowaError

CHOICES = {
    "objects": ("all", "tagged"),
    "position": ("centroid", "bbox"),
    "incomplete": ("keep", "skip"),
}
_FOR_OSM = ("objects", "tags", "incomplete")
_FOR_POINT_FILES = ("weight", "source_crs", "lon_column", "lat_column", "layer")


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `osmowa.read_points`, which describes them."""

    objects: str = "all"
    tags: Any = None
    clip: Any = None
    position: str = "centroid"
    incomplete: str = "keep"
    weight: str | bool | None = None
    source_crs: Any = None
    lon_column: str | int | None = None
    lat_column: str | int | None = None
    layer: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise OsmowaError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not "
                    f"{getattr(self, name)!r}."
                )

    def require_fit(self, path: object, is_osm: bool) -> None:
        """Refuse an option that this kind of file would have to ignore."""
        kinds = ("OSM data", "a file of points")
        for name in _FOR_POINT_FILES if is_osm else _FOR_OSM:
            if getattr(self, name) not in (getattr(ReadOptions, name), False, [], ()):
                raise OsmowaError(
                    f"{name} applies to {kinds[is_osm]}, but {path} is {kinds[not is_osm]}. Leave "
                    "it out."
                )
