"""The config key ``travel``: roads, or a user's own matrix."""

# ruff: noqa: RUF012, since pydantic copies a default

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from osmowa.geo.roads.profiles import checked_speeds
from osmowa.geo.sources.addresses import parse_source
from osmowa.study.settings import DIRECTIONS, KEEP, MATRIX_UNITS, MEASURES, MODES, SKIP
from osmowa.workflow.config_values import ANY_CASE, Model, Sources, Word, checked

_ROAD_KEYS = ("mode", "source", "measure", "speeds", "compare_straight")
_MATRIX_KEYS = (
    "matrix",
    "unit",
    "demand_id",
    "site_id",
    "origin_column",
    "destination_column",
    "cost_column",
)
_UNIT_SPELLINGS = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "m": "metres",
    "meters": "metres",
    "km": "kilometres",
    "kilometers": "kilometres",
}


def _one_of(words: tuple[str, ...]) -> Any:
    return Annotated[Literal[words], ANY_CASE]


def _spelled_out(unit: Any) -> Any:
    return _UNIT_SPELLINGS.get(unit.lower(), unit) if isinstance(unit, str) else unit


Mode: Any = _one_of(MODES)
Measure: Any = _one_of(MEASURES)
Direction: Any = _one_of(DIRECTIONS)
Unreachable: Any = _one_of((KEEP, SKIP))
Unit: Any = Annotated[_one_of(MATRIX_UNITS), BeforeValidator(_spelled_out)]


class Travel(Model):
    """How trips are measured: on roads with `mode`, or by a table of costs with `matrix`."""

    mode: Mode | None = None
    """How people travel on the roads."""
    source: Sources | None = None
    """The OSM data that holds the roads. By default, the region's own sources."""
    measure: Measure = MEASURES[0]
    """Whether a trip on roads costs its seconds or its metres."""
    direction: Direction = DIRECTIONS[0]
    """Whether people travel to a site, or a vehicle comes from it."""
    speeds: Annotated[
        dict[str, float], BeforeValidator(checked_speeds, dict[str, float | str])
    ] = {}
    """Speeds in km/h by kind of way, such as `residential: 20`."""
    unreachable: Unreachable = KEEP
    """`skip` leaves out, and counts, the demand that the roads or the matrix do not reach."""
    compare_straight: bool = False
    """Also say what sites placed by straight lines would cost on the roads."""
    matrix: Annotated[Word, checked(parse_source)] | None = None
    """A long table of origin, destination and cost, to use in place of roads."""
    unit: Unit | None = None
    """The unit of the matrix's costs."""
    demand_id: Word | None = None
    """The demand's column that holds the matrix's ids. By default, `id`."""
    site_id: Word | None = None
    """The same for the candidates and the fixed sites."""
    origin_column: Word | None = None
    """The matrix's column of origins, unless it has a usual name such as `from_id`."""
    destination_column: Word | None = None
    """Its column of destinations, likewise."""
    cost_column: Word | None = None
    """Its column of costs, likewise."""

    @property
    def _idle_keys(self) -> tuple[str, ...]:
        return _ROAD_KEYS if self.matrix else _MATRIX_KEYS

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if not self.mode and not self.matrix:
            raise ValueError(f"give a `mode`, which is one of {', '.join(MODES)}; or a `matrix`")
        for key in self._idle_keys:
            if key in self.model_fields_set:
                form = "`matrix`" if self.matrix else "`mode`"
                raise ValueError(f"`{key}` has no use beside {form}. Leave one of them out")
        return self

    @model_serializer(mode="wrap")
    def _without_idle_keys(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {key: value for key, value in dump(self).items() if key not in self._idle_keys}


def _long_form(value: Any) -> Any:
    if isinstance(value, str):
        return {"mode": value}
    # Any other value is told what is missing.
    return value if isinstance(value, dict | Travel) else {}


TravelLike = Annotated[Travel, BeforeValidator(_long_form, Travel | Literal[MODES])]
