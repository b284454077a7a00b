"""The one model of the config: every key, with its default and its checks."""

# ruff: noqa: RUF012, since pydantic copies a default

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    WrapSerializer,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from osmowa.base.errors import OsmowaError, suggestion
from osmowa.base.limits import MAX_SHARDS
from osmowa.geo.crs import parse_target
from osmowa.geo.options import Role
from osmowa.geo.sources.addresses import SAMPLE
from osmowa.objectives.parsing import parse_p
from osmowa.study.answer import TODAY
from osmowa.study.selections import names_a_source
from osmowa.workflow.config_answers import ANY_TOTAL, REAL_KEYS, Limit, Objectives, Tiles, TilesLike
from osmowa.workflow.config_travel import Travel, TravelLike
from osmowa.workflow.config_values import (
    ONE_OR_MORE,
    Alpha,
    Eps,
    Gap,
    K,
    Label,
    Model,
    Seconds,
    Share,
    Sources,
    Whole,
    Word,
    checked,
    listed,
    reading_keys,
)

_MAX_NAME_BYTES = 100
# The names that the layouts of an answer have without any plan.
_TAKEN_NAMES = re.compile(rf"{TODAY}|median|center|(centrum|power|centdian|cover):.*")


class Sites(reading_keys(Role.FIXED)):  # type: ignore[misc]
    """Existing facilities or allowed sites."""

    source: Sources | None = None
    """Where they come from. By default, the region's own sources."""
    objective: Word | None = None
    """For sites that osmowa placed for several objectives, the one whose sites count."""

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not self.source and not self.tags:
            raise ValueError("give a `source` file, or `tags` such as amenity=hospital")
        return self


def _site_entries(value: Any) -> Any:
    """An entry for each source and each mapping of options, and one for all tag filters."""
    if isinstance(value, dict | Sites):
        return [value]
    entries: list[dict[str, Any]] = []
    filters = []
    for item in listed(value):
        if isinstance(item, str) and names_a_source(item):
            entry: dict[str, Any] = {"source": item}
        elif isinstance(item, dict) and item.keys() & {"source", "tags"}:
            entry = item
        else:
            filters.append(item)
            continue
        if entry not in entries:
            entries.append(entry)
    if filters or not entries:
        entries.append({"tags": filters})
    return entries


def _lone_entry_bare(entries: list[Sites], dump: SerializerFunctionWrapHandler) -> Any:
    dumped = dump(entries)
    return dumped[0] if len(dumped) == 1 else dumped


SitesLike = Annotated[
    list[Sites],
    BeforeValidator(_site_entries, Sites | str | list[Sites | str]),
    WrapSerializer(_lone_entry_bare),
]


def _plan_entries(value: Any) -> Any:
    """A mapping of options for each plan, by name. Plans in a list are named by their files."""
    if not isinstance(value, dict):
        files = [str(each) for each in listed(value)]
        value = {PurePath(file).stem: file for file in files}
        if len(value) < len(files):
            raise ValueError("name each plan, as in `plans: {ministry: proposal.csv}`")
    return {
        name: {"source" if names_a_source(each) else "tags": each}
        if isinstance(each, str)
        else each
        for name, each in value.items()
    }


def _free_name(name: str) -> str:
    if _TAKEN_NAMES.fullmatch(name.lower()):
        raise ValueError(f"{name!r} already names a row of the results. Rename the plan")
    return name


Plans = Annotated[
    dict[Annotated[Word, AfterValidator(_free_name)], Sites],
    BeforeValidator(_plan_entries, dict[str, Sites | str] | list[str] | str),
]


class Region(reading_keys(Role.DEMAND)):  # type: ignore[misc]
    """One data set. Its results go in a folder of its name."""

    name: Word
    """Letters, digits, spaces, dots, hyphens and underscores."""
    source: Sources
    """A path, a URL, `geofabrik:<id>` or `sample`; or a list of them."""
    label: Label | None = None
    """Its title in figures and the report. By default, the name."""
    attribution: Word | None = None
    """The credit that maps and data files must carry. OSM data gets its own anyway."""
    crs: Annotated[Word, checked(parse_target)] = "auto"
    """`auto`, a projected CRS, or `degrees` to measure unprojected as the paper did."""
    fixed: SitesLike | None = None
    """Facilities that exist already: a file, a tag filter, or a list of them."""
    candidates: SitesLike | None = None
    """The only sites allowed: a file, a tag filter, or a list of them."""
    travel: TravelLike | None = None
    """`drive`, `walk`, `cycle`, or a mapping for roads or a matrix. By default, straight lines."""
    plans: Plans = {}
    """Your own lists of new sites, by name, to be scored and compared with the best."""
    within: Limit | None = None
    """The longest trip that is good enough, if not the config's `within`."""
    objectives: Objectives | None = None
    """The objectives to solve beside the frontier, if not the config's `objectives`."""
    tiles: TilesLike | None = None
    """The tiles under the report's map, if not the config's `tiles`."""
    k: K | None = None
    """The number of sites, if not the config's `k`."""
    gap: Gap | None = None
    """The gap to prove, if not the config's `gap`."""
    time_limit: Seconds | None = None
    """The seconds for the search, if not the config's `time_limit`."""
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
        if not is_plain or re.search(r"^[.-]|\.$", name) or len(name.encode()) > _MAX_NAME_BYTES:
            raise ValueError(
                f"{name!r} cannot name a folder. Use up to 100 letters, digits, spaces, dots, "
                "hyphens and underscores, starting with a letter or digit. Put any other text in "
                "`label`"
            )
        return name

    @model_validator(mode="after")
    def _has_sites_for_a_matrix(self) -> Self:
        if self.travel and self.travel.matrix and not self.candidates:
            raise ValueError(
                "a `matrix` has costs only to certain sites. Name their file in `candidates`, "
                "which may be the region's own source"
            )
        return self


class Config(Model):
    """The settings of the osmowa workflow."""

    regions: Annotated[list[Region], Field(min_length=1)]
    """The data sets to work on."""
    results_dir: Annotated[Word, Field(pattern=r"^[^{}\x00]+$")] = "results"
    """The folder for all results."""
    k: K = 2
    """The number of sites."""
    eps: Eps = 0.1
    """The error of the certified coreset, and of the coresets in the paper's Tables 2a and 2b."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """Fixes every random choice."""
    frontier: Annotated[list[Share], BeforeValidator(listed)] = [
        0.5,
        0.2,
        0.1,
        0.05,
        0.01,
        0.001,
        0.0001,
    ]
    """The values of p/n to solve for between the median and k-center."""
    objectives: Objectives = []
    """More objectives beside the frontier, such as `cover:15min`. The first leads the answer."""
    within: Limit | None = None
    """The longest trip that is good enough, such as `2km` or `15min`."""
    tiles: TilesLike | None = None
    """Draws the report's map over these tiles. The page then asks that server for them."""
    gap: Gap | None = None
    """Work on each objective until this gap is proved, or until its time has passed."""
    time_limit: Seconds | None = None
    """The seconds that a region's search may take, for all objectives together."""
    experiments: bool = True
    """Whether to run the paper's experiments and the comparison of methods."""
    p: Annotated[Word, checked(lambda p: parse_p(p, ANY_TOTAL))] = "0.1n"
    """The p that the paper's coresets are built for."""
    eps_values: Annotated[list[Eps], *ONE_OR_MORE] = [0.5, 0.3, 0.2, 0.1, 0.05]
    """The rows of the paper's Table 1."""
    p_fractions: Annotated[list[Share], *ONE_OR_MORE] = [0.01, 0.05, 0.2, 0.3, 0.4, 0.5, 1.0]
    """The rows of the paper's Table 2a."""
    alphas: Annotated[list[Alpha], *ONE_OR_MORE] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5]
    """The rows of the paper's Table 2b."""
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
        has_fallback = any(region.offline_fallback for region in regions)
        for region, name in zip(regions, names, strict=True):
            if names.count(name) > 1:
                raise ValueError(f"two regions are named {region.name!r}. Rename one")
            if has_fallback and name == SAMPLE and region.source != [SAMPLE]:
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
    kind, message = error["type"], error["msg"].removeprefix("Value error, ").rstrip(".")
    if kind == "extra_forbidden":
        *parents, key = error["loc"]
        place, model = _place(parents)
        return f"  {place}: unknown key {key!r}.{_hint(key, model)}"
    place, _ = _place(error["loc"])
    if place == "regions" and kind != "value_error":
        message = "list at least one region, each starting with `- name:` and having a `source`"
    elif kind not in ("value_error", "missing"):
        message = f"{message}, not {error['input']!r}"
    return f"  {place}: {message}."


def _place(location: Sequence[int | str]) -> tuple[str, type[Model]]:
    """Pydantic's location as a path such as ``regions[0].fixed``, and the model that it is in."""
    inner_models: dict[str, type[Model]] = {
        "regions": Region,
        "fixed": Sites,
        "candidates": Sites,
        "plans": Sites,
        "travel": Travel,
        "tiles": Tiles,
    }
    model: type[Model] = Config
    place = ""
    for part in location:
        if place.endswith(".plans"):
            place += f"[{part!r}]"
        elif isinstance(part, str) and part in model.model_fields:
            place += f".{part}"
            model = inner_models.get(part, model)
        # The entries for sites are regrouped, so their numbers would mislead.
        elif isinstance(part, int) and model is not Sites:
            place += f"[{part}]"
    return place.lstrip(".") or "top level", model


def _hint(key: int | str, model: type[Model]) -> str:
    word = re.sub(r"[ -]", "_", str(key).lower())
    is_real = word in Config.model_fields or word in Region.model_fields
    meant = word if is_real else REAL_KEYS.get(word, word)
    pointer = "" if meant == key else f" Did you mean {meant!r}?"
    if meant in model.model_fields:
        return pointer
    if model is Config and meant in Region.model_fields:
        return f"{pointer} It belongs inside a region."
    if model is Region and meant in Config.model_fields:
        return f"{pointer} It belongs at the top level."
    return suggestion(key, model.model_fields)
