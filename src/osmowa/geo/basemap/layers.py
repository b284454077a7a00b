"""A base map: its layers of shapes, its labels, and the file that holds them."""

import json
from dataclasses import astuple, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray
from osmowa.base.files import whole_file

# An array of shapely's geometries.
Shapes = NDArray[Any]


class Layer(StrEnum):
    """What a base map shows, in the order of drawing."""

    SEA = "sea"
    # The land around the demand, where there are no roads to show it.
    FOOTPRINT = "footprint"
    GREEN = "green"
    WATER = "water"
    # Also the shores of lakes that the data holds only in part.
    RIVER = "river"
    COAST = "coast"
    BORDER = "border"
    # The edge of the demand's clip.
    OUTLINE = "outline"
    PATH = "path"
    STREET = "street"
    RAIL = "rail"
    ROAD = "road"
    MAIN_ROAD = "main_road"
    MOTORWAY = "motorway"

    @property
    def is_area(self) -> bool:
        return self in (Layer.SEA, Layer.FOOTPRINT, Layer.GREEN, Layer.WATER)


# The layers that cars use.
ROADS = (Layer.STREET, Layer.ROAD, Layer.MAIN_ROAD, Layer.MOTORWAY)


@dataclass(frozen=True)
class Label:
    """The name of a place.

    Attributes:
        rank: From 0 for a city to 5 for a square or a farm.
        english: Its English or international name, if it has one.
    """

    name: str
    x: float
    y: float
    rank: int
    english: str | None = None


@dataclass(frozen=True, eq=False)
class BaseMap:
    """The surroundings of the demand, in the metres of its map's CRS.

    Attributes:
        extent: West, east, south and north.
        layers: For every layer its polygons or lines, of which there may be none.
        labels: The most important first.
        tolerance: No detail below so many metres is kept.
        mapped: The area in which land is told from sea. Where an extract cuts the coast, it is
            smaller than the extent, and the sea ends at its edge.
    """

    extent: FloatArray
    layers: dict[Layer, Shapes]
    labels: list[Label]
    attribution: str | None
    tolerance: float
    mapped: shapely.Geometry

    @property
    def has_sea(self) -> bool:
        return len(self.layers[Layer.SEA]) > 0

    def save(self, path: Path) -> None:
        """Write NumPy's .npz of byte arrays: each layer as WKB, and the other facts as JSON."""
        facts = {
            "extent": self.extent.tolist(),
            "labels": [astuple(label) for label in self.labels],
            "attribution": self.attribution,
            "tolerance": self.tolerance,
        }
        contents = {"facts": json.dumps(facts).encode(), "mapped": self.mapped.wkb}
        for layer, shapes in self.layers.items():
            contents[layer.value] = shapely.geometrycollections(shapes).wkb
        arrays: Any = {key: np.frombuffer(content, np.uint8) for key, content in contents.items()}
        with whole_file(path) as draft:
            np.savez(draft, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        with np.load(path) as arrays:
            contents = {key: array.tobytes() for key, array in arrays.items()}
        facts = json.loads(contents["facts"])
        return cls(
            extent=np.array(facts["extent"]),
            layers={each: shapely.get_parts(shapely.from_wkb(contents[each])) for each in Layer},
            labels=[Label(*values) for values in facts["labels"]],
            attribution=facts["attribution"],
            tolerance=facts["tolerance"],
            mapped=shapely.from_wkb(contents["mapped"]),
        )


def no_shapes() -> Shapes:
    return np.empty(0, object)


def lines_in(shapes: Any) -> Shapes:
    """The plain lines that one shape or several consist of."""
    return _parts_of_type(shapes, shapely.GeometryType.LINESTRING)


def polygons_in(shapes: Any) -> Shapes:
    """The plain polygons that one shape or several consist of."""
    return _parts_of_type(shapes, shapely.GeometryType.POLYGON)


def _parts_of_type(shapes: Any, wanted: int) -> Shapes:
    parts = np.atleast_1d(np.asarray(shapes, object))
    # A collection may hold shapes that have parts themselves.
    while (is_multiple := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = np.append(parts[~is_multiple], shapely.get_parts(parts[is_multiple]))
    return parts[(shapely.get_type_id(parts) == wanted) & ~shapely.is_empty(parts)]
