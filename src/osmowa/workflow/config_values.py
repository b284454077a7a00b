"""The kinds of value in a config, each read as tolerantly as is safe."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    create_model,
    model_validator,
)

from osmowa.base.limits import MAX_K, MIN_EPS
from osmowa.base.text import as_word, parse_share
from osmowa.geo.crs import parse_crs
from osmowa.geo.options import Form, Option, ReadOptions, Role, options_for
from osmowa.geo.osm.tags import filter_strings, parse_filters
from osmowa.geo.sources.addresses import parse_source


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"a number is needed, not {str(value).lower()}")
    return value


def checked(check: Callable[[Any], object]) -> AfterValidator:
    """Keeps a value that `check` does not refuse."""

    def keep(value: Any) -> Any:
        check(value)
        return value

    return AfterValidator(keep)


def _word(value: Any) -> Any:
    return as_word(value).strip() if isinstance(value, str | int | float) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


ANY_CASE = BeforeValidator(_lower)
Word = Annotated[str, BeforeValidator(_word, str | int | float | bool), Field(min_length=1)]
# Text that is only shown, in which a pasted no-break space is a plain one.
Label = Annotated[Word, AfterValidator(lambda text: text.replace("\xa0", " "))]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
K = Annotated[Whole, Field(ge=1, le=MAX_K)]
_AS_SHARE = BeforeValidator(parse_share, float | str)
Eps = Annotated[float, Field(ge=MIN_EPS, lt=1), _AS_SHARE]
Share = Annotated[float, Field(gt=0, le=1), _AS_SHARE]
Gap = Annotated[float, Field(ge=0, lt=1), _AS_SHARE]
Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_not_boolean)]
Alpha = Annotated[float, Field(ge=0, allow_inf_nan=False), _AS_SHARE]
DISTINCT = AfterValidator(lambda values: list(dict.fromkeys(values)))
ONE_OR_MORE = (Field(min_length=1), BeforeValidator(listed), DISTINCT)
Sources = Annotated[
    list[Annotated[Word, checked(parse_source)]],
    Field(min_length=1),
    BeforeValidator(listed, Word | list[Word]),
    DISTINCT,
]
Tags = Annotated[list[str], BeforeValidator(filter_strings, Any), checked(parse_filters)]


class Model(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, data: Any) -> Any:
        """A key with nothing after it means its default."""
        if not isinstance(data, dict):
            return data
        return {
            key: value
            for key, value in data.items()
            if value is not None or key not in cls.model_fields
        }


def _off_or_default(value: Any) -> Any:
    """``none`` and its like turn an option off, and true leaves it at its default."""
    if value is True:
        return None
    return False if _lower(value) in ("none", "no", "off", "false") else value


def _key_type(option: Option) -> Any:
    if option.form is Form.CHOICE:
        return Annotated[Literal[option.choices], ANY_CASE]
    area = list[float] | int | str | dict[str, Any] | Literal[False] | None
    return {
        Form.TEXT: Word | None,
        Form.NUMBER: Annotated[Whole, Field(ge=1)] | None,
        Form.CRS: Annotated[Word, checked(parse_crs)] | None,
        Form.FILTERS: Tags,
        Form.AREA: Annotated[area, BeforeValidator(_off_or_default)],
        Form.COLUMN: Literal[False] | Word | None,
    }[option.form]


def reading_keys(role: Role) -> type[Model]:
    """A model with a key for each of the role's reading options."""
    keys: dict[str, Any] = {}
    for name, option in options_for(role).items():
        default: object = [] if option.form is Form.FILTERS else option.default
        keys[name] = (_key_type(option), Field(default, description=option.help))
    return create_model("Reading", __base__=Model, **keys)


def read_options(model: Model, role: str) -> ReadOptions:
    """The values of the keys that `reading_keys` gave a model."""
    return ReadOptions(**{name: getattr(model, name) for name in options_for(role)})
