"""Tag filters in the style of osmium, as regular expressions over OPL's ``key=value,...``."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from osmowa.base.errors import OsmowaError
from osmowa.base.text import as_word

# One filter or a list of them. Each is a string, or a mapping from keys to values.
TagsLike = str | Mapping[str, object] | Iterable[object]

# Any run of characters within one key or value. OPL writes its separators as %hex%.
_ANYTHING = "(?:[^,=%]|%[0-9a-f]+%)*"


@dataclass(frozen=True)
class TagFilter:
    """One filter.

    Attributes:
        kinds: Which of nodes, ways, relations and areas it takes, by their first letters.
        pattern: What the tags must hold.
        unless: What they must not hold.
    """

    kinds: str
    pattern: str
    unless: str | None = None


def parse_filters(tags: TagsLike) -> list[TagFilter]:
    """The filters, of which an object must match one."""
    return [_parse(text) for text in filter_strings(tags)]


def filter_strings(tags: object) -> list[str]:
    """Filters as strings. In a mapping the values are plain text, and True is ``yes``."""
    if isinstance(tags, Mapping):
        return [_from_pair(key, values) for key, values in tags.items()]
    if isinstance(tags, Iterable) and not isinstance(tags, str):
        return [text for item in tags for text in filter_strings(item)]
    return [as_word(tags)]


def is_filter(text: str) -> bool:
    """Whether text that names sites is a tag filter, and not a file or another source."""
    looks_like_one = re.fullmatch(r"([nwra]+/)?[\w:*, -]+(!?=.*)?", text) is not None
    return looks_like_one and not text.startswith("geofabrik:") and not os.path.lexists(text)


def tag_pattern(keys: str, values: str = _ANYTHING) -> str:
    """Matches tags that hold one of the `keys` with one of the `values`."""
    return f"(?:^|,)(?:{keys})=(?:{values})(?:,|$)"


def _from_pair(key: object, values: object) -> str:
    def plain(value: object) -> str:
        return re.sub(r"[\\,=!]", r"\\\g<0>", as_word(value))

    listed = values if isinstance(values, list | tuple | set) else [values]
    return plain(key) if values is None else f"{plain(key)}={','.join(map(plain, listed))}"


def _parse(text: str) -> TagFilter:
    found = re.fullmatch(r"\s*(?:([nwra]+)/)?((?:\\.|[^\\=])*?)\s*(?:(!?=)(.*))?", text, re.DOTALL)
    if not found or not found[2].strip() or (found[3] and not found[4].strip()):
        raise OsmowaError(
            f"Cannot read the tag filter {text!r}. Write it like building, "
            "amenity=school,clinic or w/highway!=footway."
        )
    kinds, keys = found[1] or "nwr", _alternatives(found[2])
    if not found[3]:
        return TagFilter(kinds, tag_pattern(keys))
    with_values = tag_pattern(keys, _alternatives(found[4]))
    if found[3] == "=":
        return TagFilter(kinds, with_values)
    return TagFilter(kinds, tag_pattern(keys), unless=with_values)


def _alternatives(text: str) -> str:
    """Each comma-separated word, and the whole text too, since a value may hold a comma."""
    words = {text, *re.findall(r"(?:\\.|[^,])+", text)}
    return "|".join(sorted("".join(map(_character, re.findall(r"\\?.", w.strip()))) for w in words))


def _character(token: str) -> str:
    if token == "*":
        return _ANYTHING
    code = ord(token[-1])
    return f"%0*{code:x}%" if token[-1] in ",=%" else f"(?:\\x{{{code:x}}}|%0*{code:x}%)"
