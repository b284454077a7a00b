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


# A filter's parts. A backslash makes the next character plain text.
_FILTER = re.compile(
    r"\s*(?:(?P<kinds>[nwra]+)/)?(?P<keys>(?:\\.|[^\\=])*?)\s*(?:(?P<sign>!?=)(?P<values>.*))?",
    re.DOTALL,
)


@dataclass(frozen=True)
class Word:
    """A key or value in a filter, as plain text and as a regular expression."""

    text: str
    pattern: str


@dataclass(frozen=True)
class Choice:
    """Comma-separated words. The `whole` text is an alternative too, as a tag may hold a comma."""

    words: tuple[Word, ...]
    whole: Word

    @property
    def pattern(self) -> str:
        return "|".join(dict.fromkeys(word.pattern for word in (*self.words, self.whole)))


@dataclass(frozen=True)
class TagFilter:
    """One filter.

    Attributes:
        text: The filter as it was written.
        kinds: Which of nodes, ways, relations and areas it takes, by their first letters.
        keys: An object must have one of these keys.
        values: The key must have one of these values. None allows any.
        is_negated: Whether the key must have none of the values instead.
    """

    text: str
    kinds: str
    keys: Choice
    values: Choice | None
    is_negated: bool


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


def tag_pattern(keys: str = _ANYTHING, values: str = _ANYTHING) -> str:
    """Matches tags that hold one of the `keys` with one of the `values`."""
    return f"(?:^|,)(?:{keys})=(?:{values})(?:,|$)"


def plain_pattern(text: str) -> str:
    """Matches exactly this key or value, whichever of its characters OPL has escaped."""
    return "".join(map(_character_pattern, text))


def _from_pair(key: object, values: object) -> str:
    def plain(value: object) -> str:
        return re.sub(r"[\\,=!]", r"\\\g<0>", as_word(value))

    if values is None:
        return plain(key)
    listed = values if isinstance(values, list | tuple | set) else [values]
    return f"{plain(key)}={','.join(map(plain, listed))}"


def _parse(text: str) -> TagFilter:
    found = _FILTER.fullmatch(text)
    if not found or not found["keys"].strip() or (found["sign"] and not found["values"].strip()):
        raise OsmowaError(
            f"Cannot read the tag filter {text!r}. Write it like building, "
            "amenity=school,clinic or w/highway!=footway."
        )
    return TagFilter(
        text=text.strip(),
        kinds=found["kinds"] or "nwr",
        keys=_choice(found["keys"]),
        values=_choice(found["values"]) if found["sign"] else None,
        is_negated=found["sign"] == "!=",
    )


def _choice(text: str) -> Choice:
    parts = re.findall(r"(?:\\.|[^,])+", text) or [text]
    return Choice(words=tuple(dict.fromkeys(map(_word, parts))), whole=_word(text))


def _word(text: str) -> Word:
    # A token is a character, with the backslash before it if there is one.
    tokens = re.findall(r"\\?.", text.strip())
    patterns = [_ANYTHING if token == "*" else _character_pattern(token[-1]) for token in tokens]
    return Word("".join(token[-1] for token in tokens), "".join(patterns))


def _character_pattern(character: str) -> str:
    code = ord(character)
    escaped = f"%0*{code:x}%"
    if character in ",=%":
        return escaped
    return rf"(?:\x{{{code:x}}}|{escaped})"
