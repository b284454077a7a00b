"""The few sites that matter for covering some of the demand within a radius.

A site is not needed if a neighbour covers all that it covers. Comparing neighbours takes two flags
for each pair of them, however many rows there are, so no table of rows by sites is kept.
"""

import numpy as np

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.network.graph import Places
from osmowa.network.paths.sweeps import Sweeper, nearest_sites
from osmowa.network.problem import RoadProblem


def neighbouring_sites(problem: RoadProblem) -> tuple[IntArray, IntArray]:
    """Pairs of sites that lie close together. Any pairs would do for the proof."""
    tree, sites = problem.tree, problem.sites
    _, owners = nearest_sites(tree, Places.at(np.arange(tree.size)), Places.at(sites.nodes))
    is_used = np.minimum(tree.up, tree.down) < np.inf
    first = np.append(np.repeat(owners, np.diff(tree.starts))[is_used], owners[sites.nodes])
    second = np.append(owners[tree.heads[is_used]], np.arange(sites.size))
    return first[first != second], second[first != second]


class Dominance:
    """Which sites cover rows that their neighbours do not, within one radius."""

    def __init__(
        self, problem: RoadProblem, pairs: tuple[IntArray, IntArray], radius: float
    ) -> None:
        self._problem, self._pairs, self._radius = problem, pairs, radius
        self._sweeper = Sweeper(problem.tree.reversed(), problem.sites, radius)
        # For each pair: whether the first covers a row that the second does not, and the reverse.
        self._has_more = np.zeros((2, len(pairs[0])), bool)

    def add(self, rows: IntArray, deadline: Deadline) -> None:
        """Count these rows of the demand too. Once the deadline has passed, some are left out."""
        if not len(rows):
            return
        places = self._problem.demand.take(np.sort(rows))
        for _, masks in self._sweeper.each_batch(
            places, lambda seeds: self._sweeper.covers(seeds, self._radius), deadline
        ):
            _compare(*self._pairs, masks, self._has_more)

    def needed_sites(self) -> IntArray:
        """Whatever rows any one site covers, one of these covers too.

        Neighbours that cover the same rows form a class. A class is left out if a neighbour of it
        covers more. Going from class to such a neighbour covers more each time, so it ends at a
        class that stays.
        """
        # SciPy takes a while to import, and straight lines should not wait for it.
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        (first, second), size = self._pairs, self._problem.sites.size
        first_has_more, second_has_more = self._has_more
        is_same = ~first_has_more & ~second_has_more
        links = np.ones(np.count_nonzero(is_same), bool), (first[is_same], second[is_same])
        count, classes = connected_components(coo_array(links, (size, size)), directed=False)
        members = np.empty(count, np.int64)
        members[classes] = np.arange(size)
        is_needed = np.ones(count, bool)
        is_needed[classes[first[second_has_more & ~first_has_more]]] = False
        is_needed[classes[second[first_has_more & ~second_has_more]]] = False
        return np.sort(members[is_needed])


@kernel
def _compare(first: IntArray, second: IntArray, masks: IntArray, has_more: BoolArray) -> None:
    for pair in range(len(first)):
        own, other = masks[first[pair]], masks[second[pair]]
        if own != other:
            has_more[0, pair] |= (own & ~other) != 0
            has_more[1, pair] |= (other & ~own) != 0
