"""Sites that are worth a look, before prices can name better ones."""

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.network.paths.sweeps import nearest_sites
from osmowa.network.problem import RoadProblem
from osmowa.network.summary import Summary

# A spread has about so many sites for each one to be chosen, and so many more.
_SPREAD_PER_SITE = 8
_SPARE_SPREAD = 120
# So many neighbours of each chosen site are offered, and this many in all if that is more.
_NEIGHBOURS_PER_SITE = 12
_LEAST_NEIGHBOURS = 400


def _hub_sites(problem: RoadProblem, count: int) -> IntArray:
    """Up to `count` sites, each the highest in the hierarchy that a group of the demand is near."""
    summary = Summary.of(problem, count, problem.weights)
    _, closest = problem.closest
    depths = problem.tree.depths[problem.sites.nodes[closest]]
    return np.unique(closest[summary.worst_rows(-depths.astype(float))])


def first_choice(problem: RoadProblem) -> IntArray:
    """A choice that is spread like the demand, and takes no search."""
    return problem.completed(_hub_sites(problem, problem.k))


def spread_sites(problem: RoadProblem, choice: IntArray) -> IntArray:
    """A choice, and other sites that are spread like the demand."""
    return np.union1d(choice, _hub_sites(problem, _SPREAD_PER_SITE * problem.k + _SPARE_SPREAD))


def around(problem: RoadProblem, choice: IntArray, rng: np.random.Generator) -> IntArray:
    """Sites near the chosen ones: the very nearest, and ever fewer of those further off."""
    costs, owners = nearest_sites(problem.tree, problem.sites, problem.sites.take(choice))
    order = np.lexsort((costs, owners))
    counts = np.bincount(owners, minlength=len(choice))
    draws = max(_NEIGHBOURS_PER_SITE, _LEAST_NEIGHBOURS // len(choice))
    exponents = (np.arange(draws) + rng.random((len(choice), draws))) / draws
    ranks = (counts[:, None] ** exponents).astype(np.int64)
    places = (np.cumsum(counts) - counts)[:, None] + ranks
    return order[places.T.ravel().clip(max=len(order) - 1)]
