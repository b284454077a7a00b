"""The swap searches that a solver runs: from its best choice, and from the relaxation's shares."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.charges import Layers, coarsened
from osmowa.matrix.search.neighbourhood import Guide, Neighbourhood
from osmowa.matrix.selection import Selection

# Searches run side by side from different seeds: as many on any number of cores.
_CHAINS = 2
# Each knot that a search keeps of an objective loses less of it, and takes a pass over the lists.
_MOST_KNOTS = 12
_KNOT_LOSS = 0.001
# With no prices yet, a search looks at so many random columns for each site to be chosen.
_SAMPLE_PER_SITE = 6
_SPARE_SAMPLE = 50
# After a rounding, so many short searches adapt the thresholds to the choice.
_SETTLING_TURNS = 3
_SETTLING_SWEEPS = 5


def random_guide(selection: Selection, rng: np.random.Generator) -> Guide:
    count = min(_SAMPLE_PER_SITE * selection.k + _SPARE_SAMPLE, len(selection.allowed))
    return Guide(rng.choice(selection.allowed, count, replace=False), np.zeros(count))


def improved(
    selection: Selection,
    choice: IntArray,
    guide: Guide,
    sweeps: float,
    rng: np.random.Generator,
    deadline: Deadline,
    chains: int = _CHAINS,
) -> IntArray:
    """The best of `choice` and what searches at its own thresholds find.

    A sweep is the work of trying every swap once.
    """
    if deadline.passed:
        return choice
    ranking = selection.ranking(choice)
    objective = coarsened(selection.objective, ranking, _MOST_KNOTS, _KNOT_LOSS)
    layers = Layers.of(objective, selection.weights)
    area = Neighbourhood(selection, layers, layers.thresholds(ranking), choice, guide)
    found = map_threads(
        lambda stream: area.searched(sweeps, False, stream, deadline), rng.spawn(chains)
    )
    return min((choice, *found), key=selection.cost)


def rounded(
    selection: Selection,
    layers: Layers,
    thresholds: FloatArray,
    choice: IntArray,
    guide: Guide,
    sweeps: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> IntArray:
    """A choice made from the shares of the relaxation at these thresholds, and then improved.

    The good `choice` only sets how far the search looks.
    """
    if deadline.passed:
        return choice
    area = Neighbourhood(selection, layers, thresholds, choice, guide)
    found = area.searched(sweeps, True, rng, deadline)
    if not np.isfinite(selection.cost(found)):
        return choice
    if layers.free_count:
        for _ in range(_SETTLING_TURNS):
            before, found = (
                found,
                improved(selection, found, guide, _SETTLING_SWEEPS, rng, deadline, 1),
            )
            if found is before:
                break
    return found
