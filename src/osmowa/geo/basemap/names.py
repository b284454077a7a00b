"""Say where a point is, by the places and streets around it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import shapely

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.files import whole_file

# In metres: a point is near a place, or near a street, within so many.
_NEAR_A_PLACE, _NEAR_A_STREET = 1000, 200
# A street's name is followed by that of a place within so many metres.
_PLACE_OF_A_STREET = 2000
# From so many kilometres on, tenths are left out.
_WHOLE_KILOMETRES = 10
_COMPASS = (
    *("east", "north-east", "north", "north-west"),
    *("west", "south-west", "south", "south-east"),
)


@dataclass(frozen=True, eq=False)
class Named:
    """Points with names. Many points may share one, as along a street.

    Attributes:
        numbers: For each point, where its name is in `names`.
    """

    xy: FloatArray
    numbers: IntArray
    names: list[str]

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2)), np.empty(0, np.int64), [])

    def nearest(self, xy: FloatArray) -> list["Bearing | None"]:
        """For each point the nearest name, if there is any."""
        if not len(self.xy):
            return [None] * len(xy)
        rows = shapely.STRtree(shapely.points(self.xy)).nearest(shapely.points(xy))
        return [
            Bearing(self.names[self.numbers[row]], *(point - self.xy[row]))
            for point, row in zip(xy, rows, strict=True)
        ]


@dataclass(frozen=True)
class Bearing:
    """How many metres east and north of a name a point is."""

    name: str
    east: float
    north: float

    @property
    def metres(self) -> float:
        return math.hypot(self.east, self.north)

    def __str__(self) -> str:
        if self.metres <= _NEAR_A_PLACE:
            return f"near {self.name}"
        turns = math.atan2(self.north, self.east) / math.tau
        direction = _COMPASS[round(turns * len(_COMPASS)) % len(_COMPASS)]
        kilometres = self.metres / 1000
        decimals = 1 if round(kilometres, 1) < _WHOLE_KILOMETRES else 0
        return f"{kilometres:,.{decimals}f} km {direction} of {self.name}"


@dataclass(frozen=True, eq=False)
class PlaceNames:
    """The names that describe a region, in the metres of its map's CRS.

    Attributes:
        places: Cities, towns, villages, hamlets and the parts of towns.
        streets: Points along named streets, only where places are sparse.
    """

    places: Named
    streets: Named

    @classmethod
    def none(cls) -> Self:
        return cls(Named.none(), Named.none())

    def __bool__(self) -> bool:
        return bool(self.places.names or self.streets.names)

    def describe(self, xy: FloatArray) -> list[str | None]:
        """A phrase for each point, or None if there are no names.

        Example:
            >>> places = Named(np.zeros((1, 2)), np.arange(1), ["Vaduz"])
            >>> PlaceNames(places, Named.none()).describe(np.array([(300, 0), (0, 2400)]))
            ['near Vaduz', '2.4 km north of Vaduz']
        """
        xy = np.reshape(xy, (-1, 2))
        return list(map(_phrase, self.places.nearest(xy), self.streets.nearest(xy)))

    def save(self, path: Path) -> None:
        """Write NumPy's .npz, with the names as JSON."""
        arrays = {}
        for kind, named in vars(self).items():
            arrays[f"{kind}.xy"], arrays[f"{kind}.numbers"] = named.xy, named.numbers
            arrays[f"{kind}.names"] = np.frombuffer(json.dumps(named.names).encode(), np.uint8)
        with whole_file(path) as draft:
            np.savez(draft, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        with np.load(path) as arrays:

            def named(kind: str) -> Named:
                names = json.loads(arrays[f"{kind}.names"].tobytes())
                return Named(arrays[f"{kind}.xy"], arrays[f"{kind}.numbers"], names)

            return cls(named("places"), named("streets"))


def _phrase(place: Bearing | None, street: Bearing | None) -> str | None:
    if street and street.metres <= _NEAR_A_STREET:
        has_place = place and place.metres <= _PLACE_OF_A_STREET and place.name != street.name
        return f"{street}, {place.name}" if place and has_place else str(street)
    nearest = place or street
    return str(nearest) if nearest else None
