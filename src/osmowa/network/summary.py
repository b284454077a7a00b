"""The demand in groups of neighbours, for searches and ascents. No proof depends on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, dense_labels, group_sums
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.selection import Selection
from osmowa.network.graph import Places
from osmowa.network.paths.hierarchy import Hierarchy
from osmowa.network.paths.sweeps import nearest_sites
from osmowa.network.problem import RoadProblem
from osmowa.objectives.ordered import Objective

# The toll that gives a summary its size is bisected so many times, within so many powers of two.
_TOLL_STEPS = 10
_TOLL_RANGE = 60


@dataclass(frozen=True, eq=False)
class Summary:
    """A group's cost to a site is the mean of its members' costs, which hides very little.

    Attributes:
        labels: The group of each of the demand.
    """

    problem: RoadProblem
    labels: IntArray

    @classmethod
    def of(cls, problem: RoadProblem, size: int, importance: FloatArray) -> "Summary":
        """At most `size` groups, which are smaller where the demand has more `importance`."""
        tree, demand = problem.tree, problem.demand
        if demand.size <= size:
            return cls(problem, np.arange(demand.size))
        loads = group_sums(demand.nodes, importance / importance.sum(), tree.size)
        exits, steps = _exits(tree)
        highest_toll = 2 * float(steps.max())
        low, high = -float(_TOLL_RANGE), 0.0
        for _ in range(_TOLL_STEPS):
            middle = (low + high) / 2
            if np.count_nonzero(_gathered(exits, steps, loads, highest_toll * 2**middle)) > size:
                low = middle
            else:
                high = middle
        gates = np.flatnonzero(_gathered(exits, steps, loads, highest_toll * 2**high))
        return cls(problem, dense_labels(nearest_sites(tree, demand, Places.at(gates))[1]))

    @property
    def size(self) -> int:
        return len(self.weights)

    @cached_property
    def weights(self) -> FloatArray:
        return group_sums(self.labels, self.problem.weights)

    @cached_property
    def shares(self) -> FloatArray:
        """Each of the demand's part of the weight of its group."""
        return self.problem.weights / self.weights[self.labels]

    def means(self, values: FloatArray) -> FloatArray:
        """Each group's mean of one value for each of the demand."""
        return group_sums(self.labels, self.shares * values)

    def largest(self, values: FloatArray) -> FloatArray:
        """Each group's largest of one value for each of the demand."""
        largest = np.full(self.size, -np.inf)
        np.maximum.at(largest, self.labels, values)
        return largest

    def worst_rows(self, values: FloatArray) -> IntArray:
        """Each group's member with the largest value."""
        rows = np.flatnonzero(values == self.largest(values)[self.labels])
        return rows[np.unique(self.labels[rows], return_index=True)[1]]

    def singling_out(self, rows: IntArray) -> "Summary":
        """The same groups, but with each of these rows on its own."""
        labels = self.labels.copy()
        labels[rows] = self.size + np.arange(len(rows))
        return Summary(self.problem, dense_labels(labels))

    def selection(
        self, objective: Objective, pool: IntArray, deadline: Deadline
    ) -> Selection | None:
        """The problem for these groups, with a column for each site of the pool; None if late."""
        problem = self.problem
        sites = problem.sites.take(pool)
        matrix = problem.sweeper.mean_costs(sites, self.labels, self.shares, deadline)
        if deadline.passed:
            return None
        columns, fixed_cost = np.arange(len(pool)), self.means(problem.fixed_cost)
        return Selection(
            DenseCosts(matrix), self.weights, problem.k, objective, columns, fixed_cost
        )


@kernel
def _exits(tree: Hierarchy) -> tuple[IntArray, FloatArray]:
    """The nearest ancestor that each node but the root has an arc to, and the cost of that arc."""
    exits, steps = np.full(len(tree.ends), 0), np.zeros(len(tree.ends))
    for node in range(1, len(exits)):
        steps[node] = np.inf
        for arc in range(tree.starts[node], tree.starts[node + 1]):
            if tree.up[arc] < steps[node]:
                exits[node], steps[node] = tree.heads[arc], tree.up[arc]
    return exits, steps


@kernel
def _gathered(exits: IntArray, steps: FloatArray, loads: FloatArray, toll: float) -> FloatArray:
    """The loads after each has climbed by its exits while load × step stays within the toll."""
    loads = loads.copy()
    for node in range(len(exits) - 1, 0, -1):
        if loads[node] * steps[node] <= toll:
            loads[exits[node]] += loads[node]
            loads[node] = 0.0
    return loads
