"""How a source is to be read. The flags and the config's keys derive from this one declaration.

``osmowa --help`` imports this module, so it must import nothing heavy.
"""

# ruff: noqa: RUF009, since `_option` only makes a dataclass field

from dataclasses import dataclass, field, fields
from enum import Enum, StrEnum, auto
from typing import Any

from osmowa.base.errors import OsmowaError


class Role(StrEnum):
    """What a set of points is read for."""

    DEMAND = "demand"
    FIXED = "fixed"
    CANDIDATES = "candidates"
    PLANS = "plans"


class SourceKind(Enum):
    """The kinds of source that take different options, each as a message names it."""

    OSM = "OSM data"
    POINTS = "a file of points"
    RASTER = "a raster"


class Form(Enum):
    """What an option's value is. Each front end knows how to read each form."""

    TEXT = auto()
    NUMBER = auto()  # a whole number, from 1
    CHOICE = auto()
    CRS = auto()
    FILTERS = auto()
    AREA = auto()  # can be turned off
    COLUMN = auto()  # can be turned off


@dataclass(frozen=True)
class Option:
    """What the front ends need to know of one reading option.

    Attributes:
        help: One line, for ``--help`` and for the config's schema.
        metavar: What stands for the value in ``--help``.
        choices: The values allowed for `Form.CHOICE`. The first is the default.
        kinds: The kinds of source that use it. Any other kind refuses it.
        roles: The points that it can be given for.
        short_flag: Its flag of one letter, if it has one.
    """

    form: Form
    help: str
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    kinds: tuple[SourceKind, ...] = tuple(SourceKind)
    roles: tuple[Role, ...] = tuple(Role)
    short_flag: str | None = None

    @property
    def default(self) -> str | None:
        return self.choices[0] if self.choices else None


def _option(form: Form, help: str, **details: Any) -> Any:
    option = Option(form, help, **details)
    return field(default=option.default, metadata={"option": option})


_OSM = (SourceKind.OSM,)
_POINTS = (SourceKind.POINTS,)
_POINTS_OR_RASTER = (SourceKind.POINTS, SourceKind.RASTER)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """A value for each reading option. `osmowa.read_points` describes them in full."""

    tags: Any = _option(
        Form.FILTERS,
        "Keep only OSM objects that match one of these filters, such as amenity=school,clinic.",
        metavar="FILTER",
        kinds=_OSM,
        short_flag="-t",
    )
    objects: str = _option(
        Form.CHOICE, "Whether untagged OSM objects count.", choices=("all", "tagged"), kinds=_OSM
    )
    clip: Any = _option(
        Form.AREA,
        "A box (west, south, east, north), a file of polygons, a relation id, geofabrik:ID, "
        "or none.",
        metavar="AREA",
    )
    position: str = _option(
        Form.CHOICE, "The point that stands for a line or an area.", choices=("centroid", "bbox")
    )
    incomplete: str = _option(
        Form.CHOICE,
        "What becomes of ways and relations with members missing from the file.",
        choices=("keep", "skip"),
        kinds=_OSM,
    )
    weight: str | bool | None = _option(
        Form.COLUMN,
        "The column of weights. By default, one named weight.",
        metavar="COLUMN",
        kinds=_POINTS,
        roles=(Role.DEMAND,),
    )
    source_crs: Any = _option(
        Form.CRS, "The CRS of a file that names none.", metavar="CRS", kinds=_POINTS_OR_RASTER
    )
    lon_column: str | int | None = _option(
        Form.TEXT,
        "The name or number of the column of longitudes.",
        metavar="COLUMN",
        kinds=_POINTS,
    )
    lat_column: str | int | None = _option(
        Form.TEXT, "The name or number of the column of latitudes.", metavar="COLUMN", kinds=_POINTS
    )
    layer: str | None = _option(
        Form.TEXT,
        "The layer of a file that has several, or the file in an archive that has several.",
        metavar="NAME",
        kinds=_POINTS_OR_RASTER,
    )
    sheet: str | int | None = _option(
        Form.TEXT, "The name or number of a workbook's sheet.", metavar="NAME", kinds=_POINTS
    )
    encoding: str | None = _option(
        Form.TEXT,
        "The encoding of a text file or Shapefile, such as big5. By default it is detected.",
        metavar="NAME",
        kinds=_POINTS,
    )
    decimal: str = _option(
        Form.CHOICE,
        "The decimal mark, which settles whether 12.500 is 12.5 or 12500.",
        choices=("auto", "point", "comma"),
        kinds=_POINTS,
    )
    band: int | None = _option(
        Form.NUMBER,
        "The band of a raster that has several.",
        metavar="NUMBER",
        kinds=(SourceKind.RASTER,),
    )
    # The tags or columns that each point keeps. None is no tag, and all of a file's columns. It is
    # no `Option`, as the commands and the workflow know by themselves which they need.
    columns: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if option.choices and value not in option.choices:
                choices = " or ".join(map(repr, option.choices))
                raise OsmowaError(f"{name} must be {choices}, not {value!r}.")

    def require_fit(self, path: object, kind: SourceKind) -> None:
        """Refuse an option that this kind of source would have to ignore."""
        for name, option in OPTIONS.items():
            unset: tuple[object, ...] = (option.default, False, [], ())
            if kind not in option.kinds and getattr(self, name) not in unset:
                kinds = " or ".join(each.value for each in option.kinds)
                raise OsmowaError(
                    f"{path} is {kind.value}.", f"Leave out {{{name}}}, which applies to {kinds}."
                )


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in fields(ReadOptions) if each.metadata
}


def options_for(role: str) -> dict[str, Option]:
    """The options that can be given for a role's points, by name."""
    return {name: option for name, option in OPTIONS.items() if role in option.roles}
