"""The one model of the config: every key, with its default and its checks."""

import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from osmowa.base.errors import OsmowaError, suggestion
from osmowa.base.limits import MAX_K, MAX_SHARDS, MIN_EPS
from osmowa.base.text import as_word, parse_share
from osmowa.geo.crs import parse_crs, parse_target
from osmowa.geo.options import Form, Option, Role, options_for
from osmowa.geo.osm.tags import filter_strings, is_filter, parse_filters
from osmowa.geo.sources.addresses import SAMPLE, parse_source
from osmowa.objectives.parsing import parse_p


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"a number is needed, not {str(value).lower()}")
    return value


def _checked(check: Any) -> AfterValidator:
    """Keeps a value that `check` does not refuse."""
    return AfterValidator(lambda value: (check(value), value)[1])


def _word(value: Any) -> Any:
    return as_word(value).strip() if isinstance(value, str | int | float) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Word = Annotated[str, BeforeValidator(_word, str | int | float | bool), Field(min_length=1)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
K = Annotated[Whole, Field(ge=1, le=MAX_K)]
_AS_SHARE = BeforeValidator(parse_share, float | str)
Eps = Annotated[float, Field(ge=MIN_EPS, lt=1), _AS_SHARE]
Share = Annotated[float, Field(gt=0, le=1), _AS_SHARE]
Alpha = Annotated[float, Field(ge=0, allow_inf_nan=False), _AS_SHARE]
_DISTINCT = AfterValidator(lambda values: list(dict.fromkeys(values)))
_ONE_OR_MORE = (Field(min_length=1), BeforeValidator(_listed), _DISTINCT)
Sources = Annotated[
    list[Annotated[Word, _checked(parse_source)]],
    Field(min_length=1),
    BeforeValidator(_listed, Word | list[Word]),
    _DISTINCT,
]
Tags = Annotated[list[str], BeforeValidator(filter_strings, Any), _checked(parse_filters)]


class _Model(BaseModel):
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
        return Annotated[Literal[option.choices], BeforeValidator(_lower)]
    area = list[float] | int | str | dict[str, Any] | Literal[False] | None
    return {
        Form.TEXT: Word | None,
        Form.NUMBER: Annotated[Whole, Field(ge=1)] | None,
        Form.CRS: Annotated[Word, _checked(parse_crs)] | None,
        Form.FILTERS: Tags,
        Form.AREA: Annotated[area, BeforeValidator(_off_or_default)],
        Form.COLUMN: Literal[False] | Word | None,
    }[option.form]


def _reading_keys(role: Role) -> type[_Model]:
    """A model with a key for each of the role's reading options."""
    keys: dict[str, Any] = {}
    for name, option in options_for(role).items():
        default: object = [] if option.form is Form.FILTERS else option.default
        keys[name] = (_key_type(option), Field(default, description=option.help))
    return create_model("Reading", __base__=_Model, **keys)


class Sites(_reading_keys(Role.FIXED)):  # type: ignore[misc]
    """Existing facilities or allowed sites."""

    source: Sources | None = None
    """Where they come from. By default, the region's own sources."""

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not self.source and not self.tags:
            raise ValueError("give a `source` file, or `tags` such as amenity=hospital")
        return self


def _sites(value: Any) -> Any:
    """A bare string is a tag filter or a file, and a list holds tag filters."""
    if isinstance(value, str):
        return {"tags" if is_filter(value) else "source": value}
    return {"tags": value} if isinstance(value, list) else value


SitesLike = Annotated[Sites, BeforeValidator(_sites, Sites | str | list[str])]


class Region(_reading_keys(Role.DEMAND)):  # type: ignore[misc]
    """One data set. Its results go in a folder of its name."""

    name: Word
    """Letters, digits, spaces, dots, hyphens and underscores."""
    source: Sources
    """A path, a URL, `geofabrik:<id>` or `sample`; or a list of them."""
    label: Word | None = None
    """Its title in figures and the report. By default, the name."""
    attribution: Word | None = None
    """The credit that maps and data files must carry. OSM data gets its own anyway."""
    crs: Annotated[Word, _checked(parse_target)] = "auto"
    """`auto`, a projected CRS, or `degrees` to measure unprojected as the paper did."""
    fixed: SitesLike | None = None
    """Facilities that exist already: a file or a tag filter."""
    candidates: SitesLike | None = None
    """The only sites allowed: a file or a tag filter."""
    k: K | None = None
    """The number of sites, if not the config's `k`."""
    experiments: bool | None = None
    """Whether to run the experiments, if not as the config's `experiments` says."""
    shards: Annotated[Whole, Field(ge=1, le=MAX_SHARDS)] | None = None
    """Into how many parts to split OSM data. By default, its size decides."""
    offline_fallback: Literal["sample"] | None = None
    """Run on the sample if the source is not cached and its host cannot be reached."""
    compare_with_paper: bool = False
    """Show the paper's printed values beside ours."""

    @field_validator("name")
    @classmethod
    def _is_a_safe_folder(cls, name: str) -> str:
        is_plain = all(unicodedata.category(c)[0] in "LMN" or c in " ._-" for c in name)
        if not is_plain or re.search(r"^[.-]|\.$", name) or len(name.encode()) > 100:
            raise ValueError(
                f"{name!r} cannot name a folder. Use up to 100 letters, digits, spaces, dots, "
                "hyphens and underscores, starting with a letter or digit. Put any other text in "
                "`label`"
            )
        return name


class Config(_Model):
    """The settings of the osmowa workflow."""

    regions: Annotated[list[Region], Field(min_length=1)]
    """The data sets to work on."""
    results_dir: Annotated[Word, Field(pattern=r"^[^{}\x00]+$")] = "results"
    """The folder for all results."""
    k: K = 2
    """The number of sites."""
    eps: Eps = 0.1
    """The error of the certified coreset, and of the coresets in Tables 2a and 2b."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """Fixes every random choice."""
    frontier: Annotated[list[Share], BeforeValidator(_listed)] = [
        0.5,
        0.2,
        0.1,
        0.05,
        0.01,
        0.001,
        0.0001,
    ]
    """The values of p/n to solve for between the median and k-center."""
    experiments: bool = True
    """Whether to run the paper's experiments and the comparison of methods."""
    p: Annotated[Word, _checked(lambda p: parse_p(p, 1e300))] = "0.1n"
    """The p that the paper's coresets are built for."""
    eps_values: Annotated[list[Eps], *_ONE_OR_MORE] = [0.5, 0.3, 0.2, 0.1, 0.05]
    """The rows of Table 1."""
    p_fractions: Annotated[list[Share], *_ONE_OR_MORE] = [0.01, 0.05, 0.2, 0.3, 0.4, 0.5, 1.0]
    """The rows of Table 2a."""
    alphas: Annotated[list[Alpha], *_ONE_OR_MORE] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5]
    """The rows of Table 2b."""
    samples: Annotated[Whole, Field(ge=1, le=10_000)] = 50
    """How many random center sets the paper's heuristic tries."""
    trials: Annotated[Whole, Field(ge=1, le=10_000)] = 100
    """How many random center sets an error is measured on."""
    geofabrik_url: Annotated[str, Field(pattern="^https?://")] | None = None
    """A mirror of Geofabrik's server."""
    refresh: bool = False
    """Download again when `fetch_sources` runs, even if the file is in the cache."""

    @field_validator("regions")
    @classmethod
    def _have_distinct_folders(cls, regions: list[Region]) -> list[Region]:
        names = [region.name.casefold() for region in regions]
        for region, name in zip(regions, names, strict=True):
            if names.count(name) > 1:
                raise ValueError(f"two regions are named {region.name!r}. Rename one")
            if (
                name == SAMPLE
                and region.source != [SAMPLE]
                and any(r.offline_fallback for r in regions)
            ):
                raise ValueError(
                    "the name 'sample' is needed for `offline_fallback`. Choose another"
                )
        return regions


def validate(data: Any) -> Config:
    """The config, or an error that lists each fault with its place."""
    try:
        return Config.model_validate(data)
    except ValidationError as error:
        faults = dict.fromkeys(map(_fault, error.errors()))
        raise OsmowaError("The config needs mending:\n" + "\n".join(faults)) from None


def _fault(error: ErrorDetails) -> str:
    models: dict[str, type[_Model]] = {"regions": Region, "fixed": Sites, "candidates": Sites}
    keys = {*Config.model_fields, *Region.model_fields}
    model: type[_Model] = Config
    place = ""
    parts = error["loc"][: -1 if error["type"] == "extra_forbidden" else None]
    for part in parts:
        if isinstance(part, int):
            place += f"[{part}]"
        elif part in keys:
            model, place = models.get(part, model), f"{place}.{part}"
    message = error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    if error["type"] == "extra_forbidden":
        key = error["loc"][-1]
        elsewhere = (
            " It belongs inside a region." if model is Config else " It belongs at the top level."
        )
        hint = (
            elsewhere if key in keys and model is not Sites else suggestion(key, model.model_fields)
        )
        message = f"unknown key {key!r}.{hint}"
    elif place == ".regions" and error["type"] != "value_error":
        message = "list at least one region, each starting with `- name:` and having a `source`."
    elif error["type"] not in ("value_error", "missing"):
        message = f"{message[:-1]}, not {error['input']!r}."
    return f"  {place.lstrip('.') or 'top level'}: {message}"
