"""The plans that a reader can choose among: the stops of the slider, and the others."""

from dataclasses import dataclass
from itertools import groupby

from osmowa.report.sentences import layout_in_words
from osmowa.study.answer import Answer, Layout, Outcome, Proposal


@dataclass(frozen=True)
class Choice:
    """One set of sites.

    Attributes:
        outcomes: The objectives whose best sites these are. There are none for a user's plan.
    """

    layout: Layout
    outcomes: list[Outcome]

    @property
    def is_stop(self) -> bool:
        return bool(self.outcomes) and self.outcomes[0].is_on_frontier

    @property
    def proposal(self) -> Proposal | None:
        return self.layout if isinstance(self.layout, Proposal) else None

    @property
    def name(self) -> str:
        """Such as ``worst-served 10%``, or ``worst-served 10% to worst-served point``."""
        if len(self.outcomes) < 2:
            return layout_in_words(self.layout)
        first, last = (layout_in_words(self.outcomes[row]) for row in (0, -1))
        return f"{first} {'and' if len(self.outcomes) == 2 else 'to'} {last}"


def choices_of(answer: Answer) -> list[Choice]:
    """The stops come first. Neighbours on the frontier that have the same sites share one."""
    frontier = [outcome for outcome in answer.outcomes if outcome.is_on_frontier]
    runs = [list(run) for _, run in groupby(frontier, _places)]
    runs += [[outcome] for outcome in answer.outcomes if not outcome.is_on_frontier]
    solved = [Choice(answer.lead if answer.lead in run else run[0], run) for run in runs]
    return solved + [Choice(plan, []) for plan in answer.plans]


def _places(outcome: Outcome) -> set[tuple[int, int]]:
    """Where the new sites are, to the metre."""
    return {(round(site.x), round(site.y)) for site in outcome.new_sites}
