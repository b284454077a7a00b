"""Read config files as people write them, and lay the command line's settings over them."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml as snakemakes_yaml
from ruamel.yaml import YAML, YAMLError, events, nodes
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor

from osmowa.base.errors import OsmowaError, warn
from osmowa.base.files import StrPath
from osmowa.base.input_limits import require_shallow
from osmowa.base.text import read_text

# Aliases let a small file stand for billions of values. A detailed outline as `clip` has 100,000.
MAX_VALUES = 1_000_000
# The keys that a region's own value overrides.
_REGIONAL_KEYS = ("k", "gap", "time_limit", "experiments", "within", "objectives", "tiles")


class _Constructor(SafeConstructor):
    """Leaves ``010``, ``1.10`` and dates as text, which even YAML 1.2 would change in a name."""

    def number_or_text(self, node: nodes.ScalarNode) -> int | float | str:
        text = str(node.value)
        for kind in (int, float):
            with suppress(ValueError):
                if str(kind(text)) == text:
                    return kind(text)
        return text


for _tag in ("int", "float", "timestamp"):
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", _Constructor.number_or_text)


def read_config(path: Path) -> dict[str, Any]:
    """The mapping in a YAML or JSON file."""
    text = _with_plain_spaces(_decoded(path))
    try:
        _require_modest(text, path)
        data = _yaml().load(text)
    except DuplicateKeyError as error:
        mark = error.problem_mark
        key = text[mark.index :].partition(":")[0].strip("'\" ")
        raise OsmowaError(
            f"{path}, line {mark.line + 1}: the key {key!r} is given twice. Keep one."
        ) from None
    except YAMLError as error:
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
        defaults: Unless `given` lists regions, it overrides the first of these that exists.
    """
    # Snakemake's --config takes no key of one letter, so k and p are written k_ and p_ there.
    settings = {re.sub(r"^(\w)_$", r"\1", str(key)): value for key, value in given.items()}
    beside_regions = dict(given) if "regions" in given else {}
    overrides = {key for key in settings if key not in beside_regions}
    for path in map(Path, files):
        own = _values_from(path, given)
        settings |= {key: value for key, value in own.items() if f"{key}_" not in given}
        if "regions" in own:
            overrides |= settings.keys() - own.keys()
    default = next((path for path in defaults if path.exists()), None)
    if "regions" not in settings and default is not None:
        settings = read_config(default) | settings
    _warn_of_idle_overrides(settings, overrides)
    return settings


def _values_from(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """The file's values for the keys that Snakemake took from it, and that nothing overrode."""
    with suppress(snakemakes_yaml.YAMLError):
        careless = snakemakes_yaml.safe_load(read_text(path)[0]) or {}
        taken = {key for key in careless if key in given and given[key] == careless[key]}
        if taken:
            return {key: value for key, value in read_config(path).items() if key in taken}
    return {}


def _warn_of_idle_overrides(settings: Mapping[str, Any], overrides: set[str]) -> None:
    regions = settings.get("regions")
    if not isinstance(regions, list):
        return
    for key in overrides.intersection(_REGIONAL_KEYS):
        for region in regions:
            own = region.get(key) if isinstance(region, Mapping) else None
            if own is not None and own != settings[key]:
                warn(
                    f"{key}={settings[key]} does not apply to the region {region.get('name')!r}, "
                    f"which has its own `{key}: {own}`. Change or remove that line in the config."
                )


def _yaml() -> YAML:
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = _Constructor
    return reader


def _decoded(path: Path) -> str:
    text, is_guessed = read_text(path)
    if is_guessed:
        for number, line in enumerate(text.splitlines(), start=1):
            if not line.partition("#")[0].isascii():
                warn(
                    f"{path}, line {number} is not UTF-8, and was read as {line.strip()!r}. If "
                    "that is wrong, save the file as UTF-8."
                )
    return text


def _with_plain_spaces(text: str) -> str:
    """Pasted text brings tabs and no-break spaces, which YAML does not take for spaces."""

    def indentation(found: re.Match[str]) -> str:
        return found[0].replace("\xa0", " ").expandtabs(2)

    text = re.sub(r"(?m)^[ \t\xa0]+", indentation, text)
    text = re.sub(r"(?<=[:-])[\t\xa0]+", " ", text)
    return "\n".join(line.rstrip(" \t\xa0\x1a\r") for line in text.split("\n"))


def _require_modest(text: str, path: Path) -> None:
    """Refuse text that is nested too deep or holds too much, also by way of aliases."""
    depth = 0
    for event in _yaml().parse(text):
        if isinstance(event, events.CollectionStartEvent):
            depth += 1
            require_shallow(depth, path)
        elif isinstance(event, events.CollectionEndEvent):
            depth -= 1
    waiting, count = [(_yaml().compose(text), 0)], 1
    while waiting:
        node, depth = waiting.pop()
        require_shallow(depth, path)
        children = _children(node)
        count += len(children)
        if count > MAX_VALUES:
            raise OsmowaError(
                f"{path} stands for more than {MAX_VALUES:,} values, which no real config does. "
                "Check its aliases, and keep a large outline in a file of its own."
            )
        waiting += [(child, depth + 1) for child in children]


def _children(node: nodes.Node | None) -> list[nodes.Node]:
    if isinstance(node, nodes.MappingNode):
        return [each for pair in node.value for each in pair]
    return list(node.value) if isinstance(node, nodes.SequenceNode) else []
