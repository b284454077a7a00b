"""Raise the prices of bands in ever cooler rounds, each against a fresh working set of sites."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.charges import Layers
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.bounds.mixed.ascent import Arena, Heat, WorkingSet, ascend_bands, total_parts
from osmowa.plane.bounds.mixed.bands import first_bands, narrowed
from osmowa.plane.bounds.mixed.proof import prove_bands
from osmowa.plane.bounds.squares import first_in_squares


@dataclass(frozen=True)
class _Effort:
    """More of anything narrows the gap, in more time."""

    rounds: int = 40
    steps: int = 20
    first_heat: Heat = Heat(pace=0.15, temperature=0.025)  # noqa: RUF009 (it is frozen)
    last_heat: Heat = Heat(pace=0.025, temperature=0.004)  # noqa: RUF009
    # A band has at most so many cells, and so many for each center, up to a limit.
    cells: int = 300
    cells_for_a_center: int = 150
    most_cells: int = 3000
    # It starts with this part of them, and that of the largest distance keeps its witnesses.
    first_part: float = 0.33
    witness_part: float = 0.1
    # Cells and bands are split between these parts of the rounds, with so many new bands in each.
    splitting: tuple[float, float] = (0.1, 0.6)
    new_bands: int = 3
    # The working set has up to so many sites, and so many for each center or else for each point.
    sites: int = 200
    sites_for_a_center: int = 180
    sites_for_a_point: int = 3
    most_sites: int = 5000
    # For each of those, so many scouts are sent near the sites with a share, and so many anywhere.
    near_scouts: float = 1.5
    far_scouts: float = 0.75
    # The near ones go about this share of the unit of length.
    scatter: float = 0.03
    # These parts of the working set are the best scouts in the squares of grids of these widths.
    grids: tuple[tuple[float, float], ...] = ((0.25, 0.25), (0.25, 0.06), (0.5, 0.02))
    # After this part of the rounds, a rough proof finds the sites that scouts miss. They stay, as
    # this part of the working set.
    rehearsal: float = 0.7
    rough_tolerance: float = 0.015
    missed_part: float = 0.1
    tolerance: float = 0.004
    # Under a time limit, the rounds get this share of it and the last proof the rest.
    time_share: float = 0.7
    # Each level multiplies the rounds and the cells by this factor, and divides the tolerance.
    level_factor: float = 1.6


_EFFORT = _Effort()


class BandBound:
    """Bounds a mix of layers for the flattened points.

    Attributes:
        sites, shares: The working set, and how much of a center each of its sites holds.
    """

    def __init__(
        self,
        ground: Ground,
        layers: Layers,
        centers: FloatArray,
        ranking: Ranking,
        level: int,
        rng: np.random.Generator,
    ) -> None:
        """`centers` are good ones, with the distances of `ranking`. They only save time."""
        self._ground, self._rng, k = ground, rng, ground.problem.k
        self._factor = _EFFORT.level_factor**level
        cells = min(_EFFORT.cells + _EFFORT.cells_for_a_center * k, _EFFORT.most_cells)
        cells = int(self._factor * cells)
        detail = Detail(int(_EFFORT.first_part * cells), cells, int(_EFFORT.witness_part * cells))
        self._layers = first_bands(ground, layers, centers, ranking, detail)
        cost = sum(layer.cost for layer in self._layers)
        # If all points were this far from their centers, they would cost about as much.
        length = cost / float(layers.rates.sum() + layers.slopes[-1] * layers.ps[-1])
        fixed = ground.problem.with_fixed(centers)[k:]
        self._arena = Arena(k, fixed, np.median(centers, axis=0), length, cost)
        wanted = min(
            _EFFORT.sites_for_a_center * k, _EFFORT.sites_for_a_point * len(ranking.values)
        )
        self._size = min(_EFFORT.sites + wanted, _EFFORT.most_sites)
        self._staying = centers
        self.sites = ground.allowed.near(ground.tree.summary(self._size // 2).means)
        self.shares = np.ones(len(self.sites))

    def prove(self, deadline: Deadline) -> float:
        """Run all rounds, or fewer and cooler ones if time is short. Gives the bound."""
        rounds, time = int(self._factor * _EFFORT.rounds), deadline.share(_EFFORT.time_share)
        seconds, bound, is_rehearsed = time.seconds_left, 0.0, False
        for turn in range(rounds):
            if time.passed:
                break
            time_spent = 1 - time.seconds_left / seconds if time.is_set else 0.0
            progress = max(turn / (rounds - 1), time_spent)
            if _EFFORT.splitting[0] <= progress < _EFFORT.splitting[1]:
                self._layers = narrowed(self._layers, _EFFORT.new_bands)
            if _EFFORT.splitting[0] <= progress and turn % 2 == 0:
                self._layers = [layer.refined() for layer in self._layers]
            if progress >= _EFFORT.rehearsal and not is_rehearsed:
                bound, is_rehearsed = self._proved(_EFFORT.rough_tolerance, time), True
            heat = self._heat(progress)
            working = WorkingSet(self._arena, self._scouted(heat.temperature))
            self._layers, self.shares = ascend_bands(
                self._arena, self._layers, working, heat, _EFFORT.steps, time
            )
            self.sites = working.sites
        if deadline.passed:
            return bound
        return max(bound, self._proved(_EFFORT.tolerance / self._factor, deadline))

    def _heat(self, progress: float) -> Heat:
        first, last = _EFFORT.first_heat, _EFFORT.last_heat
        pace = first.pace * (last.pace / first.pace) ** progress
        cooling = last.temperature / first.temperature / self._factor
        return Heat(pace / self._factor**progress, first.temperature * cooling**progress)

    def _proved(self, tolerance: float, deadline: Deadline) -> float:
        arena, allowed = self._arena, self._ground.allowed
        proof = prove_bands(
            self._layers, arena.k, allowed, arena.fixed, self.sites, tolerance, deadline
        )
        if len(proof.sites):
            missed = proof.sites[self._thinned(proof.sites, _EFFORT.grids[-1][1])]
            count = int(_EFFORT.missed_part * self._size)
            self._staying = np.concatenate((self._staying, missed[:count]))
        return proof.bound

    def _scouted(self, temperature: float) -> FloatArray:
        """A working set: the best of the last one and of some scouts, well spread."""
        rng, allowed, d = self._rng, self._ground.allowed, self.sites.shape[1]
        odds, count = np.sqrt(self.shares), int(_EFFORT.near_scouts * self._size)
        near = self.sites[rng.choice(len(odds), count, p=odds / odds.sum())]
        strides = _EFFORT.scatter * self._arena.length * rng.lognormal(size=(count, 1))
        near = near + strides * rng.normal(size=near.shape)
        far = rng.uniform(allowed.low, allowed.high, (int(_EFFORT.far_scouts * self._size), d))
        scouts = np.concatenate((self.sites, allowed.near(np.concatenate((near, far)))))
        working = WorkingSet(self._arena, np.unique(scouts, axis=0))
        parts = total_parts(self._arena, self._layers, working, temperature)
        ranked = working.sites[np.argsort(parts, kind="stable")]
        best = [
            ranked[self._thinned(ranked, width)[: int(part * self._size)]]
            for part, width in _EFFORT.grids
        ]
        return np.unique(np.concatenate((self._staying, *best)), axis=0)

    def _thinned(self, sites: FloatArray, width: float) -> IntArray:
        """The rows of the first site in each square of a grid that is shifted at random."""
        return first_in_squares(self._arena.placed(sites) / width + self._rng.random(3))
