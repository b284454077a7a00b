"""Search for k sites that cover every row, by giving weight to the rows that stay uncovered.

Each step covers one uncovered row by the best swap, whether or not that helps overall. When it does
not, the uncovered rows grow heavier, which tilts the plateaus that stall a plain swap search. This
is the weighting search of Zhang, Lü, Su, Li, Fang and Ma (IJCAI 2020).
"""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.matrix.lists import Lists

# A step tries at most so many of the sites that cover its row. More make better and slower steps.
_MOST_TRIED = 60


@kernel
def search_cover(
    by_row: Lists, by_site: Lists, sites: IntArray, weights: FloatArray, seed: int, work: int
) -> tuple[bool, int]:
    """Swap the distinct `sites` until they cover all rows, or `work` entries have been visited.

    `sites` and the rows' `weights` change in place, so that another call can go on from there.
    Every row must have a site in its list. Gives whether they cover all rows, and the work spent.
    """
    row_starts, row_sites, _ = by_row
    site_starts, site_rows, _ = by_site
    k, row_count = len(sites), len(weights)
    # A row's owner is the slot of the one site that covers it, or else one of these two.
    nobody, several = k, k + 1
    owners = np.full(row_count, nobody, np.uint32)
    counts, slot_sums = np.zeros(row_count, np.int64), np.zeros(row_count, np.int64)
    owned = np.zeros(k + 2)
    uncovered, place_of_row = np.arange(row_count), np.arange(row_count)
    uncovered_count = np.array([row_count])
    for row in range(row_count):
        owned[nobody] += weights[row]

    def count_site(slot: int, change: int) -> None:
        for entry in range(site_starts[sites[slot]], site_starts[sites[slot] + 1]):
            row = site_rows[entry]
            if counts[row] == 0:
                uncovered_count[0] -= 1
                last = uncovered[uncovered_count[0]]
                uncovered[place_of_row[row]], place_of_row[last] = last, place_of_row[row]
            owned[owners[row]] -= weights[row]
            counts[row] += change
            slot_sums[row] += change * slot
            if counts[row] == 0:
                owners[row] = nobody
                uncovered[uncovered_count[0]], place_of_row[row] = row, uncovered_count[0]
                uncovered_count[0] += 1
            else:
                owners[row] = slot_sums[row] if counts[row] == 1 else several
            owned[owners[row]] += weights[row]

    for slot in range(k):
        count_site(slot, 1)
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator, one for each thread)
    reached, last_closed, last_slot = np.zeros(k + 2), -1, -1
    spent = row_count + k
    while uncovered_count[0] and spent < work:
        row = uncovered[np.random.randint(uncovered_count[0])]  # noqa: NPY002
        choices = row_starts[row + 1] - row_starts[row]
        stride, offset = -(-choices // _MOST_TRIED), np.random.randint(choices)  # noqa: NPY002
        best_change, best_site, best_slot, ties = np.inf, -1, -1, 0
        for choice in range(offset % stride, choices, stride):
            site = row_sites[row_starts[row] + choice]
            if site == last_closed and choices > 1:
                continue
            reached[:] = 0.0
            for entry in range(np.uint64(site_starts[site]), np.uint64(site_starts[site + 1])):
                reached[owners[site_rows[entry]]] += weights[site_rows[entry]]
            spent += site_starts[site + 1] - site_starts[site] + k
            limit = best_change + reached[nobody]
            for slot in range(k):
                loss = owned[slot] - reached[slot]
                if loss <= limit and (slot != last_slot or k == 1):
                    ties = ties + 1 if loss == limit else 1
                    if np.random.randint(ties) == 0:  # noqa: NPY002
                        best_site, best_slot = site, slot
                    best_change, limit = loss - reached[nobody], loss
        spent += k
        if best_site < 0:
            continue
        last_closed, last_slot = sites[best_slot], best_slot
        count_site(best_slot, -1)
        sites[best_slot] = best_site
        count_site(best_slot, 1)
        if best_change >= 0:
            for place in range(uncovered_count[0]):
                weights[uncovered[place]] += 1
            owned[nobody] += uncovered_count[0]
    return uncovered_count[0] == 0, spent
