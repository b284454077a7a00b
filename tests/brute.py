"""Slow, plain references that share no code with osmowa."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.spatial.distance import cdist


def coordinates(frame):
    return frame.get_coordinates().to_numpy()


def distances(points, centers):
    return cdist(points, centers).min(axis=1)


def top(values, weights, ps):
    """The sum of the p largest weighted values, for each p, taking each weight in turn."""
    order = np.argsort(-values)
    before = np.concatenate(([0], np.cumsum(weights[order])[:-1]))
    taken = np.clip(np.atleast_1d(ps)[:, None] - before, 0, weights[order])
    return taken @ values[order]


def vector(objective, n):
    """The weights v of an objective string, for n points."""
    name, _, argument = objective.partition(":")
    ranks = np.arange(1.0, n + 1)
    if name == "centrum":
        p = max(1, int(float(argument[:-1]) * n + 0.5)) if "n" in argument else int(argument)
        return 1.0 * (ranks <= p)
    if name == "centdian":
        return float(argument) * (ranks == 1) + (1 - float(argument)) / n
    if name == "power":
        return ranks ** -float(argument)
    return {"median": np.ones(n), "center": 1.0 * (ranks == 1)}[name]


def cost(points, centers, v):
    return np.sort(distances(points, centers))[::-1] @ v


def best_on_candidates(points, k, v, candidates, fixed):
    subsets = combinations(candidates, k)
    return min(cost(points, np.vstack((*subset, *fixed)), v) for subset in subsets)


def best_in_the_plane(points, k, v, fixed=()):
    """The optimum, by solving a smooth convex program for every assignment of the points."""
    n, drops = len(points), v - np.append(v[1:], 0)
    ps = np.flatnonzero(drops)
    to_fixed = distances(points, fixed) if len(fixed) else np.zeros(n)

    def program(labels):
        def parts(z):
            centers, lengths, ts, excess = np.split(z, np.cumsum([2 * k, n, len(ps)]))
            return centers.reshape(k, 2), lengths, ts, excess.reshape(len(ps), n)

        def slack(z):
            centers, lengths, ts, excess = parts(z)
            squares = ((points - centers[labels]) ** 2).sum(axis=1)
            reach = lengths - np.where(labels < 0, to_fixed, np.sqrt(squares + 1e-16))
            return np.concatenate((reach, excess.ravel(), (excess - lengths + ts[:, None]).ravel()))

        slope = np.concatenate((np.zeros(2 * k + n), drops[ps] * (ps + 1), drops[ps].repeat(n)))
        start = np.concatenate((np.tile(points.mean(axis=0), k), np.full(len(slope) - 2 * k, 3.0)))
        found = minimize(
            lambda z: slope @ z,
            start,
            jac=lambda z: slope,
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-10, "maxiter": 100},
        )
        return cost(points, np.vstack((parts(found.x)[0], *fixed)), v)

    choices = range(-1 if len(fixed) else 0, k)
    return min(
        program(np.array(labels))
        for labels in product(choices, repeat=n)
        if next((label for label in labels if label >= 0), 1) == 0
    )


def best_on_a_line(x, weights, k, p):
    """The p-Centrum optimum for sorted x, by a linear program for every way to cut the line."""
    n, best = len(x), np.inf
    for cuts in combinations(range(1, n), min(k, n) - 1):
        member = np.eye(k)[np.searchsorted(cuts, np.arange(n), side="right")]
        rows = [np.hstack((sign * member, -np.ones((n, 1)), -np.eye(n))) for sign in (1, -1)]
        bounds = [(None, None)] * k + [(0, None)] * (n + 1)
        slope = np.concatenate((np.zeros(k), [p], weights))
        best = min(
            best, linprog(slope, np.vstack(rows), np.concatenate((x, -x)), bounds=bounds).fun
        )
    return best


def best_top_sums(points, weights, k, candidates, fixed, ps):
    """OPT_p for each p, by trying every k of the candidates."""
    costs = [
        top(distances(points, np.vstack((*subset, *fixed))), weights, ps)
        for subset in combinations(candidates, k)
    ]
    return np.min(costs, axis=0)
