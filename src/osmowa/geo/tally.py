"""The account of every object read: read = kept + skipped, by reason."""

from collections import Counter
from dataclasses import dataclass, field
from typing import SupportsInt, TypedDict


class Row(TypedDict):
    """One count, as results and stored files hold it."""

    outcome: str
    reason: str
    kind: str
    count: int


@dataclass
class Tally:
    """Counts by outcome, reason and kind of object.

    The outcome is ``kept`` or ``skipped``. A ``noted`` count says how some of the kept objects were
    irregular, and one object can be noted for several reasons.
    """

    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)

    def add(self, outcome: str, kind: str, count: SupportsInt, reason: str = "") -> None:
        if int(count):
            self.counts[outcome, reason, kind] += int(count)

    def total(self, outcome: str) -> int:
        return sum(row["count"] for row in self.rows() if row["outcome"] == outcome)

    def rows(self) -> list[Row]:
        """The counts as records that JSON can hold."""
        return [
            {"outcome": outcome, "reason": reason, "kind": kind, "count": count}
            for (outcome, reason, kind), count in sorted(self.counts.items())
        ]

    def add_rows(self, rows: list[Row]) -> None:
        """Add the `rows` of another tally."""
        for row in rows:
            self.add(row["outcome"], row["kind"], row["count"], row["reason"])

    def reasons(self, outcome: str) -> str:
        """The counts of one outcome in words, such as ``12 untagged, 3 outside the clip``."""
        by_reason: Counter[str] = Counter()
        for (its_outcome, reason, _), count in self.counts.items():
            if its_outcome == outcome:
                by_reason[reason] += count
        counted = [(reason, count) for reason, count in by_reason.most_common() if count > 0]
        return ", ".join(f"{count:,} {reason}" for reason, count in counted)

    def __str__(self) -> str:
        kept, skipped = self.total("kept"), self.total("skipped")
        text = f"Read {kept + skipped:,}, kept {kept:,}, skipped {skipped:,}"
        text += f" ({self.reasons('skipped')})." if skipped else "."
        if self.total("noted"):
            text += f" Of those kept: {self.reasons('noted')}."
        return text
