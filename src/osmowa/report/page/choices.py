"""The plans that a reader can choose among: the stops of the slider, and the others."""

from collections import defaultdict
from dataclasses import dataclass

from osmowa.report.sentences import layout_in_words
from osmowa.study.answer import Answer, Layout, Outcome, Proposal


@dataclass(frozen=True)
class Choice:
    """One set of sites. Its `name` is a user's own, or says which objectives it is the best for."""

    name: str
    layout: Layout
    is_stop: bool = False

    @property
    def proposal(self) -> Proposal | None:
        return self.layout if isinstance(self.layout, Proposal) else None


def choices_of(answer: Answer) -> list[Choice]:
    """The stops come first. Objectives of the frontier that have the same sites share one."""
    frontier = [outcome for outcome in answer.outcomes if outcome.is_on_frontier]
    rows_by_places = defaultdict(list)
    for row, outcome in enumerate(frontier):
        rows_by_places[_places(outcome)].append(row)
    stops = []
    for rows in rows_by_places.values():
        alike = [frontier[row] for row in rows]
        name = _listed(alike, is_range=rows[-1] - rows[0] < len(rows))
        stops.append(Choice(name, answer.lead if answer.lead in alike else alike[0], is_stop=True))
    others = [*(each for each in answer.outcomes if not each.is_on_frontier), *answer.plans]
    return stops + [Choice(layout_in_words(layout), layout) for layout in others]


def _listed(outcomes: list[Outcome], is_range: bool) -> str:
    """Such as ``worst-served 10% to worst-served point``."""
    *earlier, last = map(layout_in_words, outcomes)
    if is_range and len(earlier) > 1:
        return f"{earlier[0]} to {last}"
    return f"{', '.join(earlier)} and {last}" if earlier else last


def _places(outcome: Outcome) -> frozenset[tuple[int, int]]:
    """Where the new sites are, to the metre."""
    return frozenset((round(site.x), round(site.y)) for site in outcome.new_sites)
