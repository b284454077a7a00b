"""How much work goes into one number of sites. It is counted in steps, never in seconds."""

import math
from dataclasses import dataclass, replace

# With more rows than this each round takes long, so there are fewer.
_MANY_ROWS = 100_000


@dataclass(frozen=True)
class Effort:
    """More of anything finds better sites or proves more, in more time.

    Attributes:
        rounds: Rounds of pricing, each with a new pool of columns and so many `restarts`.
        rows: The relaxation and the annealing take like rows together, until there are so many.
        splits: So many groups of sites are split at a time.
        chains: Runs of annealing, each of which updates about so many gains: its `work`.
        columns: The most columns that are searched for dominated ones, to make a program.
        entries: The largest program that HiGHS gets, and the `nodes` that it may visit.
    """

    rounds: int
    restarts: int
    rows: int
    splits: int
    chains: int
    work: float
    columns: int
    entries: int
    nodes: int | None

    def for_rows(self, count: int) -> "Effort":
        """This effort, or less for very many rows."""
        share = min(1.0, math.sqrt(_MANY_ROWS / count))
        rounds, chains = (math.ceil(share * each) for each in (self.rounds, self.chains))
        return replace(self, rounds=rounds, chains=chains)

    def raised(self) -> "Effort":
        """A few times as much."""
        return replace(
            self,
            rounds=2 * self.rounds,
            rows=2 * self.rows,
            splits=2 * self.splits,
            work=3 * self.work,
            columns=2 * self.columns,
            entries=3 * self.entries,
        )


USUAL = Effort(
    rounds=14,
    restarts=3,
    rows=50_000,
    splits=1000,
    chains=4,
    work=1e9,
    columns=20_000,
    entries=60_000,
    nodes=300,
)
# For one of many points of a curve.
LIGHT = Effort(
    rounds=2,
    restarts=2,
    rows=20_000,
    splits=300,
    chains=1,
    work=5e7,
    columns=1000,
    entries=2000,
    nodes=20,
)
# To prove a gap, these follow each other. The last leaves the rest to HiGHS, however long it takes.
RISING = (
    USUAL,
    USUAL.raised(),
    USUAL.raised().raised(),
    replace(USUAL.raised().raised(), columns=200_000, entries=5_000_000, nodes=None),
)
