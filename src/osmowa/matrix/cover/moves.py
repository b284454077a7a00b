"""Open, close and swap sites, with every row counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.catalogue import Catalogue
from osmowa.matrix.cover.runs import EdgeArray, Runs, prefix_sums

# What a stretch of rows has in place of the one open site that covers it.
_NOBODY, _SEVERAL = -1, -2


@dataclass(frozen=True)
class _Tuning:
    # After a pass over all sites, any may open that gains this share of what the best one does.
    nearly_best: float = 0.95
    least_tries: int = 16
    # Where not every site is listed, sites are listed for so many of the rows that are left out.
    sampled_rows: int = 200
    # A swap must save this share of the weight that is left out.
    least_saving: float = 1e-9


_TUNING = _Tuning()


class Plan:
    """Some open sites of a catalogue."""

    def __init__(self, catalogue: Catalogue, weights: FloatArray, choice: IntArray) -> None:
        self._catalogue, self._weights = catalogue, weights
        self._counts = np.zeros(len(weights), np.int32)
        self._sites: list[int] = []
        for site in np.unique(choice).tolist():
            self._open(site)

    @property
    def choice(self) -> IntArray:
        return np.array(self._sites, np.int64)

    @property
    def left_out(self) -> float:
        """The weight of the rows that no open site covers."""
        return float(self._weights[self._counts == 0].sum())

    @property
    def missed_rows(self) -> IntArray:
        return np.flatnonzero(self._counts == 0)

    def gains(self) -> FloatArray:
        """What each listed site would add."""
        return self._catalogue.covers.sums(np.where(self._counts == 0, self._weights, 0.0))

    def grow(self, k: int, enough: float, rng: np.random.Generator) -> None:
        """Open the sites that add most, until there are `k`, or at most `enough` is left out."""
        catalogue, has_sampled = self._catalogue, False
        while len(self._sites) < k and (left_out := self.left_out) > enough:
            gains = self.gains()
            # The listed sites are a poor choice if none adds even what the heaviest row would.
            if gains.max(initial=0) < self._weights[self._counts == 0].max() / 2:
                if has_sampled and not gains.any():
                    return
                if not has_sampled:
                    catalogue.add_sites(catalogue.reach.sites_for(self._sampled_rows(rng)))
                    has_sampled = True
                    continue
            has_sampled, least = False, _TUNING.nearly_best * gains.max()
            leaders = catalogue.leaders(gains, max(_TUNING.least_tries, 2 * len(self._sites)))
            for turn, site in enumerate(leaders[gains[leaders] >= least].tolist()):
                if len(self._sites) == k or left_out <= enough:
                    break
                gain = self._open(site)
                if gain >= least or not turn:
                    left_out -= gain
                else:
                    self._close(site)

    def shrink(self, k: int, enough: float = 0.0) -> None:
        """Close the sites that are missed least: down to `k`, and on while `enough` allows."""
        while self._sites:
            losses, count = self._stretches().losses, len(self._sites)
            left_out = self.left_out
            for site, loss in zip(self.choice[np.argsort(losses)], np.sort(losses), strict=True):
                if len(self._sites) <= k and left_out + loss > enough:
                    break
                lost = self._close(site)
                if len(self._sites) < k and left_out + lost > enough:
                    self._open(site)
                    continue
                if lost > loss / _TUNING.nearly_best and len(self._sites) < count - 1:
                    # A neighbour has closed, so the order is out of date.
                    self._open(site)
                    break
                left_out += lost
            if len(self._sites) == count:
                return

    def polish(self, passes: int, splits: int, deadline: Deadline) -> None:
        """Swap open sites for better ones. Each pass also splits groups that may hold such."""
        catalogue = self._catalogue
        for _ in range(passes):
            if deadline.passed or not self._sites or not (left_out := self.left_out):
                return
            least, stretches = _TUNING.least_saving * left_out, self._stretches()
            hopeful = np.empty(0, np.int64)
            if splits and len(catalogue.groups) and not catalogue.is_full:
                savings, _ = stretches.best_swaps(catalogue.ceilings)
                hopeful = np.argsort(-savings, kind="stable")[
                    : min(splits, (savings > least).sum())
                ]
                if len(hopeful):
                    catalogue.split(hopeful)
            savings, places = stretches.best_swaps(catalogue.covers)
            sites = np.flatnonzero(savings > least)
            sites = sites[np.argsort(-savings[sites], kind="stable")]
            sites = sites[np.sort(np.unique(places[sites], return_index=True)[1])]
            swaps = zip(self.choice[places[sites]].tolist(), sites.tolist(), strict=True)
            if not sum(self._swap(old, new, least) for old, new in swaps) and not len(hopeful):
                return

    def _swap(self, old: int, new: int, least: float) -> bool:
        if self._open(new) - self._close(old) > least:
            return True
        self._open(old)
        self._close(new)
        return False

    def _open(self, site: int) -> float:
        self._sites.append(site)
        return _count(self._catalogue.covers.edges_of(site), self._weights, self._counts, 1)

    def _close(self, site: int) -> float:
        if self._sites[-1] == site:
            self._sites.pop()
        else:
            self._sites.remove(site)
        return _count(self._catalogue.covers.edges_of(site), self._weights, self._counts, -1)

    def _sampled_rows(self, rng: np.random.Generator) -> IntArray:
        """Rows that are left out: the heaviest, and others by chance."""
        rows = self.missed_rows
        count = min(len(rows), max(_TUNING.sampled_rows, len(self._sites)))
        return np.append(rng.choice(rows, count, replace=False), rows[self._weights[rows].argmax()])

    def _stretches(self) -> "_Stretches":
        chosen = self._catalogue.covers.take(self.choice)
        firsts = chosen.blocks(len(self._weights))
        counts = self._counts[firsts]
        owners = chosen.on_rows(firsts).spread(np.arange(len(chosen)))
        owners = np.where(counts == 1, owners, np.where(counts == 0, _NOBODY, _SEVERAL))
        is_owned = owners >= 0
        owned = np.add.reduceat(self._weights, firsts)[is_owned]
        losses = np.bincount(owners[is_owned], owned, len(chosen)).astype(np.float64)
        # A row that outweighs all that is left out must stay covered, whatever else it weighs.
        return _Stretches(firsts, owners, losses, np.minimum(self._weights, 2 * self.left_out))


@dataclass(frozen=True, eq=False)
class _Stretches:
    """The rows, in stretches that have the same open sites.

    Attributes:
        owners: The place in the choice of the only site that covers each stretch.
        losses: The weight that each open site alone covers.
        capped: The rows' weights, with those too heavy to matter lowered.
    """

    firsts: IntArray
    owners: IntArray
    losses: FloatArray
    capped: FloatArray

    def best_swaps(self, columns: Runs) -> tuple[FloatArray, IntArray]:
        """The most that each column saves in place of an open site, and that site's place."""
        stops = np.append(self.firsts[1:], len(self.capped))
        homes = np.repeat(np.arange(len(stops), dtype=np.uint32), stops - self.firsts)
        is_owned = self.owners >= 0
        owned = np.add.reduceat(self.capped, self.firsts)[is_owned]
        losses = np.bincount(self.owners[is_owned], owned, len(self.losses)).astype(np.float64)
        before = prefix_sums(self.capped)
        return _best_swaps(columns.starts, columns.edges, before, homes, stops, self.owners, losses)


@kernel
def _count(edges: EdgeArray, weights: FloatArray, counts: NDArray[np.int32], step: int) -> float:
    """Add `step`, 1 or -1, to a column's counts. Gives the weight that it alone covers."""
    alone, others_none = 0.0, 0 if step > 0 else 1
    for place in range(0, len(edges), 2):
        for row in range(np.uint64(edges[place]), np.uint64(edges[place + 1])):
            alone += weights[row] if counts[row] == others_none else 0.0
            counts[row] += step
    return alone


@kernel
def _best_swaps(
    starts: IntArray,
    edges: EdgeArray,
    before: FloatArray,
    homes: EdgeArray,
    stops: IntArray,
    owners: IntArray,
    losses: FloatArray,
) -> tuple[FloatArray, IntArray]:
    savings, places = np.empty(len(starts) - 1), np.empty(len(starts) - 1, np.int64)
    # For each owner, how much of its weight the column covers. The last is for `_NOBODY`.
    taken, last_column = np.zeros(len(losses) + 1), np.full(len(losses) + 1, -1)
    idlest = np.argmin(losses)
    for column in range(len(savings)):
        place, least_loss = idlest, losses[idlest]
        for edge in range(starts[column], starts[column + 1], 2):
            row, end = np.int64(edges[edge]), np.int64(edges[edge + 1])
            stretch = np.int64(homes[row])
            while row < end:
                stop, owner = min(stops[stretch], end), owners[stretch]
                if owner != _SEVERAL:
                    so_far = taken[owner] if last_column[owner] == column else 0.0
                    taken[owner], last_column[owner] = so_far + before[stop] - before[row], column
                    if owner != _NOBODY and losses[owner] - taken[owner] < least_loss:
                        place, least_loss = owner, losses[owner] - taken[owner]
                row, stretch = stop, stretch + 1
        gain = taken[_NOBODY] if last_column[_NOBODY] == column else 0.0
        savings[column], places[column] = gain - least_loss, place
    return savings, places
