"""The config's keys for what is asked and shown, and the words that users try for its keys."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, field_validator

from osmowa.objectives.cover import parse_limit
from osmowa.objectives.parsing import parse_any_objective
from osmowa.workflow.config_values import ANY_CASE, DISTINCT, Model, Word, checked, listed

# The total weight is not known yet, so p is checked against one that no p exceeds.
ANY_TOTAL = 1e300
# For each key, the likely names that it does not have.
_SYNONYMS = {
    "fixed": "existing existing_sites existing_facilities facilities current clinics hospitals",
    "candidates": "candidate_sites potential_sites allowed allowed_sites possible_sites plots",
    "k": "sites new_sites n_sites num_sites number_of_sites new_facilities count centers",
    "objectives": "objective goal goals aim criterion metric",
    "within": "limit threshold radius cutoff max_time max_distance service_radius coverage cover",
    "plans": "plan proposal proposals scenario scenarios alternatives",
    "travel": "mode roads network transport routing matrix",
    "source": "input file path url data demand",
    "weight": "population weights",
    "clip": "bbox boundary area bounds polygon",
    "tags": "filter filters",
    "eps": "epsilon",
    "tiles": "basemap base_map",
    "results_dir": "output output_dir results",
}
REAL_KEYS = {word: key for key, words in _SYNONYMS.items() for word in words.split()}


def _without_spaces(text: str) -> str:
    return re.sub(r"\s+", "", text)


def _joined(value: Any) -> Any:
    """YAML reads ``cover: 15min``, with a space, as a mapping."""
    if isinstance(value, dict) and len(value) == 1:
        ((name, argument),) = value.items()
        return f"{name}:{argument}"
    return value


Limit = Annotated[Word, checked(parse_limit)]
_Objective = Annotated[
    Word,
    ANY_CASE,
    BeforeValidator(_joined, str),
    AfterValidator(_without_spaces),
    checked(lambda text: parse_any_objective(text, ANY_TOTAL)),
]
Objectives = Annotated[list[_Objective], BeforeValidator(listed, str | list[str]), DISTINCT]


class Tiles(Model):
    """A server of map tiles, to draw the report's map over."""

    url: Word
    """Its address, such as `https://tile.example.org/{z}/{x}/{y}.png`."""
    attribution: Word | None = None
    """The credit that it asks for."""

    @field_validator("url")
    @classmethod
    def _names_a_tile(cls, url: str) -> str:
        has_places = all(f"{{{letter}}}" in url for letter in "zxy")
        if not has_places or not url.startswith(("http://", "https://")):
            raise ValueError("write it like 'https://tile.example.org/{z}/{x}/{y}.png', in quotes")
        return url


def _long_form(value: Any) -> Any:
    return {"url": value} if isinstance(value, str) else value


TilesLike = Annotated[Tiles, BeforeValidator(_long_form, Tiles | str)]
