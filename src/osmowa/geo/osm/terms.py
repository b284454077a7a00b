"""The keys and values that a tag filter names, and the likely cause where one matches nothing."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.geo.arrow import from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists, unescaped
from osmowa.geo.osm.tags import Choice, TagFilter, Word, tag_pattern

# How alike a word must be, from 0 to 1, to be suggested. Lower finds more slips, and more nonsense.
_MIN_LIKENESS = 0.75
# So many words of each chunk get an exact comparison. More would rarely change the suggestion.
_SHORTLIST_LENGTH = 8
# So many tags are suggested for a value that the data has under other keys.
_MOST_SUGGESTED_TAGS = 3

_KEY_SIDE, _VALUE_SIDE = range(2)
# The empty regular expression matches at once.
_EVERY_TAG = ""


class Vocabulary:
    """The distinct tags of a chunk. Each set of keys or values is worked out once."""

    def __init__(self, tags: TagLists) -> None:
        self._tags = tags
        self._words: dict[tuple[str, int], pa.Array] = {}

    def has(self, pattern: str) -> bool:
        return bool(self._tags.match(pattern).any())

    def keys(self, pattern: str) -> pa.Array:
        """The keys of the tags that match, as plain text."""
        return self._side(pattern, _KEY_SIDE)

    def values(self, pattern: str) -> pa.Array:
        """The values of the tags that match, as plain text."""
        return self._side(pattern, _VALUE_SIDE)

    def _side(self, pattern: str, side: int) -> pa.Array:
        if (pattern, side) not in self._words:
            # OPL escapes "=" within keys and values, so these come in turns.
            sides = pc.split_pattern(self._tags.only(pattern).texts, "=").flatten()
            words = sides.take(to_arrow(np.arange(side, len(sides), 2)))
            self._words[pattern, side] = unescaped(pc.unique(words))
        return self._words[pattern, side]


@dataclass(eq=False)
class Term:
    """One key or value of a filter, and what the data has shown of it.

    Attributes:
        choice: The filter's keys or values, of which `word` is one.
        unsplit: The filter that was meant, if YAML has cut this word off another one.
        is_found: Whether an object of a kind that the filter takes has it.
        is_on_any_kind: Whether any object has it.
        is_unsplit_value: Whether it is a value of the key of `unsplit`.
        similar: Keys or values in the data that look like it.
        keys_with_it: The keys that have it as their value.
    """

    filter: TagFilter
    choice: Choice
    word: Word
    is_key: bool
    unsplit: TagFilter | None = None
    is_found: bool = False
    is_on_any_kind: bool = False
    is_unsplit_value: bool = False
    similar: set[str] = field(default_factory=set)
    keys_with_it: set[str] = field(default_factory=set)

    @property
    def pattern(self) -> str:
        """Matches the tags that make the word count as found."""
        either = f"{self.word.pattern}|{self.choice.whole.pattern}"
        return tag_pattern(either) if self.is_key else tag_pattern(self.filter.keys.pattern, either)

    @property
    def related_pattern(self) -> str:
        """Matches the tags that `gather_clues` needs."""
        if self.is_key:
            return _EVERY_TAG
        return f"{tag_pattern(self.filter.keys.pattern)}|{tag_pattern(values=self.word.pattern)}"

    def gather_clues(self, vocabulary: Vocabulary) -> None:
        self.is_on_any_kind |= vocabulary.has(self.pattern)
        if self.is_key:
            words = vocabulary.keys(_EVERY_TAG)
        else:
            words = vocabulary.values(tag_pattern(self.filter.keys.pattern))
        self.similar.update(_shortlist(self.word.text, words))
        if "*" not in self.word.text:
            keys = vocabulary.keys(tag_pattern(values=self.word.pattern))
            self.keys_with_it.update(keys.to_pylist())
        if self.unsplit:
            as_value = tag_pattern(self.unsplit.keys.pattern, self.word.pattern)
            self.is_unsplit_value |= vocabulary.has(as_value)

    def fault(self) -> str:
        """Says that the word matches nothing, and the likely cause."""
        if self.word.text == self.filter.text:
            subject = f"The tag filter {self.filter.text!r}"
        else:
            role = "key" if self.is_key else "value"
            subject = f"The {role} {self.word.text!r} in the tag filter {self.filter.text!r}"
        return f"{subject} matches nothing. {self._cause()}"

    def _cause(self) -> str:
        if self.is_on_any_kind:
            kinds = self.filter.kinds
            return f"Only other kinds of object have it: leave out the prefix '{kinds}/'."
        nearest = self._nearest()
        if self.unsplit and (self.is_unsplit_value or nearest is None):
            return (
                "YAML splits a list in [brackets] at every comma. If this is a value of the filter "
                f'before it, keep them together with quotes: "{self.unsplit.text}".'
            )
        if nearest is not None and _folded(nearest) == _folded(self.word.text):
            return _difference_in_form(self.word.text, nearest)
        causes = []
        if nearest is not None:
            causes.append(f"Did you mean {nearest!r}?")
        if self.keys_with_it:
            keys = sorted(self.keys_with_it)[:_MOST_SUGGESTED_TAGS]
            tags = ", ".join(repr(f"{key}={self.word.text}") for key in keys)
            causes.append(f"The data has {tags}.")
        return " ".join(causes) or "The data has nothing like it. The region may have none."

    def _nearest(self) -> str | None:
        """The most similar word that the filter does not name already, if it is similar enough."""

        def likeness(other: str) -> float:
            return SequenceMatcher(None, _folded(self.word.text), _folded(other)).ratio()

        others = sorted(self.similar - {word.text for word in self.choice.words})
        nearest = max(others, key=likeness, default=None)
        return nearest if nearest is not None and likeness(nearest) >= _MIN_LIKENESS else None


def terms_of(wanted: TagFilter, filters: Sequence[TagFilter]) -> list[Term]:
    """The keys and values of one of the `filters`."""
    keys, values = wanted.keys, wanted.values
    unsplit = _unsplit(filters.index(wanted), filters)
    terms = [Term(wanted, keys, word, is_key=True, unsplit=unsplit) for word in keys.words]
    if values is not None:
        terms += [Term(wanted, values, word, is_key=False) for word in values.words]
    return terms


def _unsplit(place: int, filters: Sequence[TagFilter]) -> TagFilter | None:
    """For a bare word among those that follow ``key=value``, the filter that they make together."""
    if not _is_bare(filters[place]):
        return None
    first = place
    while first > 0 and _is_bare(filters[first]):
        first -= 1
    if filters[first].values is None:
        return None
    stop = place
    while stop < len(filters) and _is_bare(filters[stop]):
        stop += 1
    return replace(filters[first], text=",".join(each.text for each in filters[first:stop]))


def _is_bare(wanted: TagFilter) -> bool:
    return wanted.text == wanted.keys.whole.text


def _shortlist(word: str, others: pa.Array) -> list[str]:
    """The `others` that share the greatest part of their letters and pairs of letters with it."""
    if len(others) > _SHORTLIST_LENGTH:
        word = _folded(word)
        folded = pc.utf8_lower(pc.utf8_normalize(others, "NFKD"))
        shared = np.zeros(len(others))
        for piece in (*word, *map("".join, pairwise(word))):
            shared[from_arrow(pc.match_substring(folded, piece), bool)] += 1
        scores = shared / (1 + len(word) + from_arrow(pc.utf8_length(folded), np.int64))
        others = others.take(to_arrow(np.argsort(-scores, kind="stable")[:_SHORTLIST_LENGTH]))
    return list(others.to_pylist())


def _folded(word: str) -> str:
    return unicodedata.normalize("NFKD", word).lower()


def _difference_in_form(word: str, found: str) -> str:
    if unicodedata.normalize("NFKD", word) != unicodedata.normalize("NFKD", found):
        return f"Letter case counts, and the data has {found!r}."
    return (
        f"The data has {found!r} in another Unicode form: {found!a}, not {word!a}. Copy it from "
        "this message."
    )
