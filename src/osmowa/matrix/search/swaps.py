"""Iterated swap search for the least sum of charges, on sparse lists.

Each row knows its cheapest and second cheapest open site, so one pass over a closed site's rows
prices all k swaps that would open it (Resende and Werneck). A *kick* forces a few swaps, a descent
follows from the sites whose rows have changed, and all of it is undone if the sum has risen.

The k open sites sit in *slots*. Slot k stands for none of them.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.matrix.lists import ItemArray, Lists

# A swap must save this share of the sum, which is more than keeping the sums up to date can round.
_LEAST_SAVING = 1e-11
# After each forced swap, the odds of another one nearby. More leave deeper valleys, more slowly.
_ANOTHER_KICK = 0.45
# The odds that a forced swap closes a site nearby, or one at random. Otherwise it closes the best.
_CLOSE_NEARBY = 0.4
_CLOSE_ANYWHERE = 0.15
# A kick that leads to more swaps than this is kept, whatever it costs.
_MOST_MOVES = 4096

_QUEUED, _MOVES, _WORK, _RANDOM = range(4)


class Swaps(NamedTuple):
    """The state of one search.

    Attributes:
        by_row: Each row's sites, the cheapest first, with the weighted charges.
        by_site: The same entries for each site.
        unserved: What a row pays if none of its sites is open.
        losses: What closing each slot's site would add to the sum.
        moves: The slot and the former site of each swap since the last kick began.
        counters: The lengths of the queue and of the moves, the work done, and a random state.
    """

    by_row: Lists
    by_site: Lists
    unserved: FloatArray
    site_in_slot: IntArray
    slot_of_site: IntArray
    first: FloatArray
    second: FloatArray
    first_slot: IntArray
    second_slot: IntArray
    losses: FloatArray
    queue: IntArray
    is_queued: BoolArray
    moves: IntArray
    counters: IntArray

    @classmethod
    def of(
        cls, by_row: Lists, by_site: Lists, unserved: FloatArray, sites: IntArray, seed: int
    ) -> "Swaps":
        """A search that starts from these distinct sites, with every other site queued."""
        k, rows, site_count = len(sites), len(unserved), len(by_site.starts) - 1
        slot_of_site = np.full(site_count, -1)
        slot_of_site[sites] = np.arange(k)
        swaps = cls(
            by_row,
            by_site,
            unserved,
            site_in_slot=sites.astype(np.int64),
            slot_of_site=slot_of_site,
            first=np.zeros(rows),
            second=np.zeros(rows),
            first_slot=np.full(rows, k),
            second_slot=np.full(rows, k),
            losses=np.zeros(k + 1),
            queue=np.arange(site_count),
            is_queued=np.ones(site_count, bool),
            moves=np.empty((_MOST_MOVES, 2), np.int64),
            counters=np.array([site_count, 0, 0, seed]),
        )
        _reassign(swaps, np.arange(rows, dtype=np.uint32), True)
        return swaps

    @property
    def work(self) -> int:
        """The entries visited so far."""
        return int(self.counters[_WORK])


@kernel
def search_swaps(swaps: Swaps, kick_sites: IntArray, until_work: int) -> int:
    """Descend, then kick with sites drawn from `kick_sites`, until so much work is done in all.

    Gives the work of this call.
    """
    total = 0.0
    for charge in swaps.first:
        total += charge
    least_saving, work_before = _LEAST_SAVING * total, swaps.counters[_WORK]
    _descend(swaps, -1, least_saving, until_work)
    while swaps.counters[_WORK] < until_work and len(kick_sites):
        swaps.counters[_MOVES] = 0
        change, slot = _kick(swaps, kick_sites[_below(swaps.counters, len(kick_sites))])
        # The forced site stays for a first descent, which would otherwise just undo the kick.
        change += _descend(swaps, slot, least_saving, 2 * until_work)
        if slot >= 0:
            site = swaps.site_in_slot[slot]
            _reassign(swaps, _rows_of(swaps.by_site, site), True)
            change += _descend(swaps, -1, least_saving, 2 * until_work)
        if change > least_saving and swaps.counters[_MOVES] < _MOST_MOVES:
            for move in range(swaps.counters[_MOVES] - 1, -1, -1):
                _swap(swaps, swaps.moves[move, 1], swaps.moves[move, 0], False)
    return swaps.counters[_WORK] - work_before


@kernel
def _below(counters: IntArray, count: int) -> int:
    """A random number from 0 up to `count`, by Knuth's 64-bit congruential generator."""
    counters[_RANDOM] = counters[_RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((counters[_RANDOM] >> 33) & 0x7FFFFFFF) * count >> 31


@kernel
def _rows_of(by_site: Lists, site: int) -> ItemArray:
    return by_site.items[by_site.starts[site] : by_site.starts[site + 1]]


@kernel
def _kick(swaps: Swaps, site: int) -> tuple[float, int]:
    """Force `site` open, and perhaps a few near it. Gives the change, and the last slot or -1."""
    counters, k = swaps.counters, len(swaps.site_in_slot)
    change, slot = 0.0, -1
    counters[_WORK] += k
    while swaps.slot_of_site[site] < 0 and counters[_MOVES] < k:
        rows = _rows_of(swaps.by_site, site)
        if len(rows) == 0:
            break
        row = rows[_below(counters, len(rows))]
        luck = _below(counters, 1000) / 1000
        if luck < _CLOSE_NEARBY and swaps.first_slot[row] < k:
            slot = swaps.first_slot[row]
        elif luck < _CLOSE_NEARBY + _CLOSE_ANYWHERE:
            slot = _below(counters, k)
        else:
            slot = _best_swap(swaps, site, slot, np.empty(k + 1))[1]
        change += _swap(swaps, site, slot, True)
        if _below(counters, 1000) / 1000 > _ANOTHER_KICK:
            break
        start, stop = swaps.by_row.starts[row], swaps.by_row.starts[row + 1]
        site = np.int64(swaps.by_row.items[start + _below(counters, stop - start)]).item()
    return change, slot


@kernel
def _descend(swaps: Swaps, locked_slot: int, least_saving: float, until_work: int) -> float:
    """Make the best swap of each queued site, if it saves anything. Gives the change of the sum."""
    queue, counters = swaps.queue, swaps.counters
    changes, total = np.empty(len(swaps.losses)), 0.0
    while counters[_QUEUED] and counters[_WORK] < until_work:
        place = _below(counters, counters[_QUEUED])
        site = queue[place]
        counters[_QUEUED] -= 1
        queue[place] = queue[counters[_QUEUED]]
        swaps.is_queued[site] = False
        if swaps.slot_of_site[site] < 0:
            change, slot = _best_swap(swaps, site, locked_slot, changes)
            if change < -least_saving:
                total += _swap(swaps, site, slot, True)
    return total


@kernel
def _best_swap(swaps: Swaps, site: int, locked_slot: int, changes: FloatArray) -> tuple[float, int]:
    """The least change of the sum from opening `site`, and the slot that it then takes."""
    starts, rows, charges = swaps.by_site
    first, second, first_slot, losses = swaps.first, swaps.second, swaps.first_slot, swaps.losses
    k = len(losses) - 1
    for slot in range(k + 1):
        changes[slot] = losses[slot]
    saving = 0.0
    for entry in range(np.uint64(starts[site]), np.uint64(starts[site + 1])):
        row, charge = rows[entry], charges[entry]
        if charge < second[row]:
            saving += max(first[row] - charge, 0.0)
            changes[first_slot[row]] -= second[row] - max(charge, first[row])
    swaps.counters[_WORK] += starts[site + 1] - starts[site] + k
    best_slot, least = 0, np.inf
    for slot in range(k):
        if changes[slot] < least and slot != locked_slot:
            best_slot, least = slot, changes[slot]
    return least - saving, best_slot


@kernel
def _swap(swaps: Swaps, site: int, slot: int, is_new_move: bool) -> float:
    """Put `site` in `slot`. A new move is noted, and queues sites. Gives the change of the sum."""
    leaving, counters = swaps.site_in_slot[slot], swaps.counters
    if is_new_move and counters[_MOVES] < _MOST_MOVES:
        swaps.moves[counters[_MOVES], 0] = slot
        swaps.moves[counters[_MOVES], 1] = leaving
        counters[_MOVES] += 1
    swaps.slot_of_site[leaving] = -1
    swaps.slot_of_site[site] = slot
    swaps.site_in_slot[slot] = site

    starts, rows, charges = swaps.by_site
    first_slot, second_slot, second = swaps.first_slot, swaps.second_slot, swaps.second
    most = starts[leaving + 1] - starts[leaving] + starts[site + 1] - starts[site]
    touched, count = np.empty(most, np.uint32), 0
    for entry in range(starts[leaving], starts[leaving + 1]):
        row = rows[entry]
        if first_slot[row] == slot or second_slot[row] == slot:
            touched[count] = row
            count += 1
    for entry in range(starts[site], starts[site + 1]):
        row = rows[entry]
        if charges[entry] < second[row] and first_slot[row] != slot and second_slot[row] != slot:
            touched[count] = row
            count += 1
    counters[_WORK] += most
    return _reassign(swaps, touched[:count], is_new_move)


@kernel
def _reassign(swaps: Swaps, rows: ItemArray, is_queuing: bool) -> float:
    """Find these rows' two cheapest open sites again. Gives the change of the sum.

    If `is_queuing`, closed sites that would serve one of the rows better are queued.
    """
    starts, sites, charges = swaps.by_row
    first, second, losses, slot_of_site = (
        swaps.first,
        swaps.second,
        swaps.losses,
        swaps.slot_of_site,
    )
    queue, is_queued, counters = swaps.queue, swaps.is_queued, swaps.counters
    k, change = len(losses) - 1, 0.0
    for place in range(len(rows)):
        row = rows[place]
        losses[swaps.first_slot[row]] -= second[row] - first[row]
        change -= first[row]
        cheapest = runner_up = swaps.unserved[row]
        cheapest_slot = runner_up_slot = k
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            site = sites[entry]
            counters[_WORK] += 1
            if slot_of_site[site] >= 0:
                if cheapest_slot < k:
                    runner_up, runner_up_slot = charges[entry], slot_of_site[site]
                    break
                cheapest, cheapest_slot = charges[entry], slot_of_site[site]
            elif is_queuing and cheapest_slot == k and not is_queued[site]:
                is_queued[site] = True
                queue[counters[_QUEUED]] = site
                counters[_QUEUED] += 1
        first[row], second[row] = cheapest, runner_up
        swaps.first_slot[row], swaps.second_slot[row] = cheapest_slot, runner_up_slot
        losses[cheapest_slot] += runner_up - cheapest
        change += cheapest
    return change


@kernel
def greedy_sites(by_site: Lists, payments: FloatArray, favour: FloatArray, k: int) -> IntArray:
    """k distinct sites, each the one that then saves the rows most, times its `favour`.

    `payments` is what each row pays to begin with, and is lowered in place.
    """
    starts, rows, charges = by_site
    savings, chosen = np.full(len(favour), np.inf), np.empty(k, np.int64)
    # Savings only fall, so one that was worked out at an earlier turn is a ceiling.
    turn_of_saving = np.full(len(favour), -1)
    for turn in range(k):
        best, threshold = -1, -1.0
        for site in range(len(favour)):
            if savings[site] > threshold and turn_of_saving[site] < turn:
                saving = 0.0
                for entry in range(starts[site], starts[site + 1]):
                    saving += max(payments[rows[entry]] - charges[entry], 0.0)
                savings[site], turn_of_saving[site] = saving * favour[site], turn
            if savings[site] > threshold:
                best, threshold = site, savings[site]
        chosen[turn], savings[best] = best, -1.0
        for entry in range(starts[best], starts[best + 1]):
            payments[rows[entry]] = min(payments[rows[entry]], charges[entry])
    return chosen
