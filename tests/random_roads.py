"""Random directed road graphs, and problems on them whose costs come from SciPy."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from pyproj import CRS
from road_reference import point_costs
from scipy.spatial import Delaunay

from osmowa.geo.roads.graph import Direction, Measure, Mode, RoadGraph
from osmowa.geo.tally import Tally
from osmowa.network.problem import RoadProblem
from osmowa.study.roads import Roads

WIDTH = 1000.0


def roads_of(xy, tails, heads, forward, backward, can_stop=None, walk_cost=0.7):
    tails, heads = np.asarray(tails, np.int64), np.asarray(heads, np.int64)
    can_stop = np.ones(len(tails), bool) if can_stop is None else can_stop
    is_stop = np.isin(np.arange(len(xy)), (tails[can_stop], heads[can_stop]))
    nowhere = np.zeros(len(tails), bool)
    graph = RoadGraph(
        xy=np.asarray(xy, float),
        osm_ids=1 + np.arange(len(xy)),
        is_stop=is_stop,
        needs_link=np.zeros(len(xy), bool),
        tails=tails,
        heads=heads,
        forward=np.asarray(forward, float),
        backward=np.asarray(backward, float),
        can_stop=can_stop,
        is_ferry=nowhere,
        is_link=nowhere,
        crs=CRS(32632),
        distortion=0.0,
        mode=Mode.DRIVE,
        measure=Measure.TIME,
        direction=Direction.TO_SITE,
        walk_cost=walk_cost,
        counts=Tally(),
        attribution="",
    )
    return Roads(graph)


def tangle(rng, size):
    """A ring with chords: one-way, parallel and free segments, with costs that ignore the map."""
    ring = rng.permutation(size)
    starts = rng.integers(size, size=rng.integers(size))
    tails = np.concatenate((ring, starts))
    ends = (starts + rng.integers(1, size, len(starts))) % size
    heads = np.concatenate((np.roll(ring, -1), ends))
    costs = rng.lognormal(5, 1, (2, len(tails)))
    if rng.random() < 0.3:
        costs = np.round(costs, -2)
    costs[rng.random(costs.shape) < 0.05] = 0
    costs[1, rng.random(len(tails)) < rng.choice([0, 0.4, 1])] = np.inf
    can_stop = rng.random(len(tails)) < 0.85
    can_stop[: min(size, 4)] = True
    xy = WIDTH * rng.random((size, 2))
    return roads_of(xy, tails, heads, *costs, can_stop, rng.choice([0.05, 0.7]))


def town(rng, size):
    """Streets between neighbours, slower in one direction, with some one-way shortcuts."""
    xy = WIDTH * rng.random((size, 2))
    corners = Delaunay(xy).simplices
    pairs = np.unique(np.sort(np.c_[corners.ravel(), corners[:, [1, 2, 0]].ravel()]), axis=0)
    lengths = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    costs = lengths * rng.choice([0.05, 0.15], len(pairs)) * rng.uniform(1, 1.3, (2, len(pairs)))
    is_spare = np.ones(len(pairs), bool)
    part = np.arange(size)
    for street in np.argsort(lengths):
        first, second = part[pairs[street]]
        if first != second:
            part[part == first], is_spare[street] = second, False
    costs[1, is_spare & (rng.random(len(pairs)) < 0.4)] = np.inf
    kept = ~is_spare | (rng.random(len(pairs)) < 0.3)
    return roads_of(xy, *pairs[kept].T, *costs[:, kept], walk_cost=0.2)


def any_roads(rng, size):
    return tangle(rng, size) if rng.random() < 0.6 else town(rng, size)


def scattered(rng, roads, count):
    """Points on nodes, on segments and off the roads, some of them equal."""
    graph = roads.graph
    segments = rng.integers(len(graph.tails), size=count)
    shares = np.where(rng.random(count) < 0.3, 0, rng.random(count))[:, None]
    xy = (1 - shares) * graph.xy[graph.tails[segments]] + shares * graph.xy[graph.heads[segments]]
    is_off = rng.random(count) < 0.4
    xy[is_off] += rng.normal(0, 30, (is_off.sum(), 2))
    xy[rng.random(count) < 0.05] = xy[0]
    return xy


@dataclass
class Case:
    """`costs` has a column for each of the `sites`, which are `candidates` or else all stops."""

    roads: Roads
    points: np.ndarray
    weights: np.ndarray
    k: int
    fixed: np.ndarray | None
    candidates: np.ndarray | None

    @classmethod
    def random(cls, rng, nodes=14, points=25, most_k=3):
        roads = any_roads(rng, nodes)
        xy = scattered(rng, roads, points)
        weights = rng.integers(1, rng.choice([2, 6]), points).astype(float)
        fixed = scattered(rng, roads, 2) if rng.random() < 0.4 else None
        candidates = None
        if rng.random() < 0.4:
            candidates = np.unique(scattered(rng, roads, nodes + 3), axis=0)
        return cls(roads, xy, weights, int(rng.integers(1, most_k + 1)), fixed, candidates)

    def __post_init__(self):
        graph = self.roads.graph
        self.sites = graph.xy[graph.is_stop] if self.candidates is None else self.candidates
        self.costs = point_costs(graph, self.points, self.sites)
        self.fixed_cost = np.full(len(self.points), np.inf)
        if self.fixed is not None:
            self.fixed_cost = point_costs(graph, self.points, self.fixed).min(axis=1)

    def problem(self):
        network, (demand, fixed, sites) = self.roads.joined(self.points, self.fixed, self.sites)
        return RoadProblem.of(network, demand, self.weights, self.k, sites, fixed)

    def served_by_every_choice(self):
        """A row for each choice of k sites, with each point's cost."""
        choices = np.array([*combinations(range(len(self.sites)), self.k)])
        return np.minimum(self.costs.T[choices].min(axis=1), self.fixed_cost)

    def ordered(self, served, v):
        """The cost of each row of `served` under the rank weights `v`."""
        return -np.sort(-np.repeat(served, self.weights.astype(int), axis=-1)) @ v
