"""Apply tag filters to one chunk of objects after another, and report what never matched."""

import threading
from collections.abc import Sequence

import numpy as np

from osmowa.base.arrays import BoolArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.osm.parsing.tag_lists import TagLists
from osmowa.geo.osm.table import KIND_LETTERS
from osmowa.geo.osm.tags import TagFilter, tag_pattern
from osmowa.geo.osm.terms import Vocabulary, terms_of

_AREA_LETTER = "a"


class Selection:
    """The filters, and what they have matched so far. Several threads may select at once.

    A term is looked for only until it is found, so correct filters soon cost nothing more.
    """

    def __init__(self, filters: Sequence[TagFilter]) -> None:
        self._terms = {each: terms_of(each, filters) for each in filters}
        self._matched: set[TagFilter] = set()
        self._lock = threading.Lock()

    @property
    def takes_all(self) -> bool:
        """Whether there is no filter, so that no tag need be looked at."""
        return not self._terms

    def select(
        self, kind: int, tags: TagLists, is_area: BoolArray, is_deleted: BoolArray
    ) -> BoolArray:
        """Marks the objects that match any filter, or all if there is no filter."""
        if self.takes_all:
            return np.ones(len(tags), bool)
        is_selected = np.zeros(len(tags), bool)
        for each in self._terms:
            is_eligible = _of_wanted_kind(each, kind, is_area) & ~is_deleted
            matches = is_eligible & tags.match_filter(each)
            is_selected |= matches
            if matches.any():
                self._matched.add(each)
            self._find_terms(each, tags, is_eligible)
        self._gather_clues(tags, is_deleted)
        return is_selected

    def report(self, name: str) -> None:
        """Warn of all that matched nothing in the files called `name`, or raise if none did."""
        faults = [fault for each in self._terms for fault in self._faults(each)]
        if self._terms and not self._matched:
            raise OsmowaError(f"No point is left of {name}. {' '.join(faults)}")
        for fault in faults:
            warn(f"{name}: {fault}")

    def _find_terms(self, wanted: TagFilter, tags: TagLists, is_eligible: BoolArray) -> None:
        missing = [term for term in self._terms[wanted] if not term.is_found]
        if not missing:
            return
        has_key = tags.match(tag_pattern(wanted.keys.pattern))
        with_key = tags.where(is_eligible & has_key).distinct_tags()
        for term in missing:
            if with_key.match(term.pattern).any():
                term.is_found = True

    def _gather_clues(self, tags: TagLists, is_deleted: BoolArray) -> None:
        missing = [term for terms in self._terms.values() for term in terms if not term.is_found]
        if not missing:
            return
        if is_deleted.any():
            tags = tags.where(~is_deleted)
        related = "|".join(dict.fromkeys(term.related_pattern for term in missing))
        vocabulary = Vocabulary(tags.only(related).distinct_tags().only(related))
        with self._lock:
            for term in missing:
                term.gather_clues(vocabulary)

    def _faults(self, wanted: TagFilter) -> list[str]:
        terms = self._terms[wanted]
        missing = [term for term in terms if not term.is_found]
        if not any(term.is_found for term in terms if term.is_key):
            # Without the key, nothing can be said of its values.
            missing = [term for term in missing if term.is_key]
        faults = [term.fault() for term in missing]
        has_key = any(term.is_found for term in terms)
        if wanted.is_negated and has_key and wanted not in self._matched:
            faults.append(
                f"The tag filter {wanted.text!r} matches nothing. Every object with the key has a "
                "value that it excludes."
            )
        return faults


def _of_wanted_kind(wanted: TagFilter, kind: int, is_area: BoolArray) -> BoolArray:
    if KIND_LETTERS[kind] in wanted.kinds:
        return np.ones(len(is_area), bool)
    if _AREA_LETTER in wanted.kinds:
        return is_area
    return np.zeros(len(is_area), bool)
