"""Seeded cost matrices of the kinds that break solvers, and their optima by enumeration."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.selection import Selection
from osmowa.objectives.parsing import parse_objective


def _with(value, share, rng, n, m):
    return np.where(rng.random((n, m)) < share, value, rng.uniform(0, 100, (n, m)))


KINDS = {
    "plane": lambda rng, n, m: cdist(rng.random((n, 2)), rng.random((m, 2))),
    "no_triangle": lambda rng, n, m: rng.uniform(0, 100, (n, m)),
    "ties": lambda rng, n, m: rng.integers(0, 6, (n, m)).astype(float),
    "whole": lambda rng, n, m: rng.integers(1, 1000, (n, m)).astype(float),
    "zeros": lambda rng, n, m: _with(0.0, 0.25, rng, n, m),
    "infinities": lambda rng, n, m: _with(np.inf, 0.45, rng, n, m),
    "decades": lambda rng, n, m: 10 ** rng.uniform(-4, 7, (n, m)),
    "offset": lambda rng, n, m: 1e7 + rng.random((n, m)),
}
OBJECTIVES = [
    "median",
    "center",
    "centrum:0.3n",
    "centrum:2",
    "centdian:0.4",
    "power:1",
    (5, 3, 3, 1),
]


@dataclass
class Case:
    costs: np.ndarray
    k: int
    objective: object
    weights: np.ndarray
    fixed: list

    @classmethod
    def seeded(cls, seed, n=18, m=11):
        """Each kind meets each objective, with weights that are 1, whole, or from 0.001 to 10⁶."""
        rng = np.random.default_rng(seed)
        costs = [*KINDS.values()][seed % len(KINDS)](rng, n, m)
        costs[np.isinf(costs).all(axis=1), 0] = 50.0
        weights = [np.ones(n), rng.integers(1, 9, n) * 1.0, 10 ** rng.uniform(-3, 6, n)][seed % 3]
        fixed = rng.choice(m, rng.integers(3), replace=False).tolist()
        return cls(
            costs, int(rng.integers(1, 5)), OBJECTIVES[seed % len(OBJECTIVES)], weights, fixed
        )

    @property
    def allowed(self):
        return np.setdiff1d(np.arange(self.costs.shape[1]), self.fixed)

    @property
    def subsets(self):
        return np.array([*combinations(self.allowed, self.k)])

    def selection(self):
        objective = parse_objective(self.objective, self.weights.sum())
        fixed_cost = self.costs[:, self.fixed].min(axis=1, initial=np.inf)
        is_whole = bool((self.costs == np.floor(self.costs)).all())
        costs = DenseCosts(self.costs)
        return Selection(costs, self.weights, self.k, objective, self.allowed, fixed_cost, is_whole)

    def served(self, subsets):
        """Each row's cost under each subset."""
        fixed_cost = self.costs[:, self.fixed].min(axis=1, initial=np.inf)
        return np.minimum(self.costs.T[np.atleast_2d(subsets)].min(axis=1), fixed_cost)

    def costs_of(self, subsets):
        """Each distance, from the largest down, takes the rank weights of its stretch of ranks."""
        objective, served = self.selection().objective, self.served(subsets)
        is_served = np.isfinite(served).all(axis=1)
        served = np.where(is_served[:, None], served, 0)
        order = np.argsort(-served, axis=1)
        ranks = np.cumsum(self.weights[order], axis=1)
        shares = np.diff(objective.prefix(ranks.ravel()).reshape(ranks.shape), prepend=0)
        ranked = np.take_along_axis(served, order, axis=1)
        return np.where(
            is_served, (shares * ranked).sum(axis=1) + objective.peak * ranked[:, 0], np.inf
        )

    def optimum(self):
        return self.costs_of(self.subsets).min()
