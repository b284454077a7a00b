"""Read config files as people write them, without the surprises of YAML 1.1."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from osmowa.base.errors import OsmowaError, warn
from osmowa.base.files import StrPath
from osmowa.base.text import read_text


class _Loader(yaml.SafeLoader):
    """Leaves ``no``, ``010``, ``1.10`` and dates as text, and refuses a repeated key."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def plain_value(self, node: yaml.ScalarNode) -> Any:
        text = str(node.value)
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        for kind in (int, float):
            with suppress(ValueError):
                if str(kind(text)) == text:
                    return kind(text)
        return text


for _tag in ("bool", "int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _Loader.plain_value)


def read_config(path: Path) -> dict[str, Any]:
    """The mapping in a YAML or JSON file."""
    text, is_guessed = read_text(path)
    for number, line in enumerate(text.splitlines() if is_guessed else [], start=1):
        if not line.partition("#")[0].isascii():
            warn(
                f"{path}, line {number} is not UTF-8, and was read as {line.strip()!r}. If that "
                "is wrong, save the file as UTF-8."
            )
    # Pasted text brings tabs and no-break spaces, which YAML does not take as indentation.
    text = re.sub(
        r"(?m)^[ \t\xa0]+", lambda found: found[0].replace("\xa0", " ").expandtabs(2), text
    )
    try:
        data = yaml.load(
            re.sub(r"(?m)([:-])[\t\xa0]+|[\t\xa0\x1a]+(?=\s*$)", r"\1 ", text), _Loader
        )
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise OsmowaError(
            f"{place}: {getattr(error, 'problem', error)}. Check the indentation there, and put "
            "text that holds special signs in single quotes."
        ) from None
    if not isinstance(data, dict):
        raise OsmowaError(f"{path} holds no settings. `osmowa init` writes a config to start from.")
    return data


def gather_config(
    given: Mapping[str, Any], files: Iterable[StrPath], defaults: Iterable[Path]
) -> dict[str, Any]:
    """The settings for a run.

    Args:
        given: What Snakemake has read from its command line, or from a parent workflow.
        files: The files that it read that from. They are read again, with more care.
        defaults: Unless `given` lists regions, the first of these that exists lies under it.
    """
    # Snakemake's --config takes no key of one letter, so k and p are written k_ and p_ there.
    settings = {re.sub(r"^(\w)_$", r"\1", str(key)): value for key, value in given.items()}
    for path in map(Path, files):
        with suppress(yaml.YAMLError):
            careless = yaml.safe_load(read_text(path)[0]) or {}
            if taken := [key for key in careless if key in given and given[key] == careless[key]]:
                careful = read_config(path)
                settings.update((key, careful[key]) for key in taken if key in careful)
    default = next((path for path in defaults if path.exists()), None)
    return settings if "regions" in settings or default is None else read_config(default) | settings
