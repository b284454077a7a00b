"""All lower bounds for one point set and k, of which the largest counts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER, Deadline
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.branching import branch_and_bound
from osmowa.plane.bounds.covering import uncoverable_radius, witnesses
from osmowa.plane.bounds.flattening import Flattening
from osmowa.plane.bounds.gains import padded
from osmowa.plane.bounds.lagrangian import Effort, Relaxation
from osmowa.plane.bounds.packing import packing_corners
from osmowa.plane.bounds.sites import Anywhere, Candidates, Regions
from osmowa.plane.bounds.thresholds import Thresholds, concave_profile
from osmowa.plane.cells import ROUNDOFF, Cells, CellTree
from osmowa.plane.distances import nearest
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool, spanning_ps

# The proof depends on this: every bound gives up this share, and more as the weights get many.
_LEAST_SLACK = 1e-9


@dataclass(frozen=True)
class _Sizes:
    """How fine the summaries are. Finer ones give tighter bounds, and slow every step."""

    cells: int = 300
    cells_for_a_center: int = 60
    max_cells: int = 8000
    # The bound for one objective has so many times the cells of the profile.
    sharp_factor: float = 1.5
    # Covering takes the outermost points of so many times fewer cells.
    witness_divisor: int = 6
    # Hints are searched on so many cells, or so many for each center if that is more.
    hint_cells: int = 2000
    hint_cells_for_a_center: int = 4
    # Between the least and the greatest p, one more hint is made for n divided by this.
    hint_divisor: int = 30
    # From so many cells on, only one in so many gives a first site.
    many_cells: int = 200
    site_one_in: int = 3
    # The profile is made tight at so many values of p.
    profile_ps: int = 200
    # An objective's bound is, at so many values of p that span this part of its weight.
    decisive_ps: int = 12
    decisive_span: tuple[float, float] = (0.03, 0.97)


class _Efforts(NamedTuple):
    """How hard each bound is pushed. More work, or a lower tolerance, narrows the gap."""

    rough: Effort = Effort(rounds=4, steps=20, tolerance=0.002)
    rough_covering: Effort = Effort(rounds=12, steps=15, tolerance=0.002)
    rough_covering_waves: int = 2
    sharp: Effort = Effort(rounds=9, steps=22, tolerance=0.002)
    sharp_covering: Effort = Effort(rounds=30, steps=15, tolerance=0.002)
    sharp_covering_waves: int = 4
    # Fewer cells than this, of very unequal weight, need prices far from where they start. They
    # get more rounds for each power of ten that their weights span.
    few_cells: int = 300
    rounds_for_a_decade: int = 3
    max_extra_rounds: int = 27
    # The share that may be lost between thresholds. Mixing several p loses a few percent anyway.
    profile_tolerance: float = 0.05
    one_p_tolerance: float = 0.01
    mixed_tolerance: float = 0.03
    # A gap below this share is not worth more work, and one below twice that no further method.
    close_enough: float = 0.002
    # Covering helps where p is below this share of n.
    small_p: float = 1e-3
    # Branching is tried up to so many coordinates of centers, and goes first up to so many.
    branch_coordinates: int = 8
    branch_first_coordinates: int = 4


@dataclass(frozen=True)
class _Savings:
    """With many centers or three dimensions, steps are dear. These give up tightness for time."""

    many_centers: int = 30
    # Rounds are halved, down to so many.
    least_rounds: int = 4
    gain_tolerance: float = 0.01
    profile_tolerance: float = 0.15
    objective_tolerance: float = 0.05


_SIZES = _Sizes()
_EFFORTS = _Efforts()
_SAVINGS = _Savings()


class Prover:
    """Proves lower bounds for placing `k` centers, and keeps what it has proved for reuse."""

    def __init__(
        self,
        tree: CellTree,
        k: int,
        fixed: FloatArray | None = None,
        candidates: FloatArray | None = None,
    ) -> None:
        self._n = float(tree.root.weights[0])
        self._lightest = float(tree.weights.min())
        all_centers = k if fixed is None else k + len(fixed)
        self._size = min(_SIZES.cells + _SIZES.cells_for_a_center * all_centers, _SIZES.max_cells)
        problem = Problem(
            tree.points, tree.weights, k, Objective.centrum(self._n), fixed, candidates
        )
        self._flattening = Flattening.of(problem)
        self._problem = self._flattening.problem(problem)
        is_flat = self._flattening.basis is None
        self._tree = tree if is_flat else CellTree(self._problem.points, tree.weights)
        rows = tree.members(tree.summary(self._size))
        self._corners = packing_corners(problem.on(tree.points[rows], tree.weights[rows]))
        self._thresholds = Thresholds(self._n)
        self._is_dear = k > _SAVINGS.many_centers or tree.points.shape[1] > 2
        self._radius = 0.0
        self._pool: list[FloatArray] = []
        # Sums of many weights round, and every bound gives up at least as much as they can.
        self._safe = 1 - _LEAST_SLACK - 4 * ROUNDOFF * len(tree.points)

    def profile(self, deadline: Deadline = NEVER) -> Ranking:
        """A ranking whose cost is a lower bound for every objective, found with little effort."""
        if deadline.passed:
            return self._proved()
        hints = self._hints(deadline)
        self._cover(hints, _EFFORTS.rough_covering, _EFFORTS.rough_covering_waves, deadline)
        if deadline.passed:
            return self._proved()
        rough = self._relaxation(self._tree, self._tree.summary(self._size), _EFFORTS.rough)
        ps = spanning_ps(self._tree.weights, _SIZES.profile_ps)
        tolerance = _SAVINGS.profile_tolerance if self._is_dear else _EFFORTS.profile_tolerance
        self._thresholds.refine(rough, ps, hints, tolerance, deadline)
        return self._proved()

    def accept(self, profile: Ranking) -> None:
        """Count a `profile` that was proved earlier for these points and this k."""
        corners = np.column_stack((profile.ranks, profile.top(profile.ranks)))
        self._corners = np.concatenate((self._corners, corners))

    def bound(
        self, objective: Objective, centers: FloatArray, cost: float, deadline: Deadline = NEVER
    ) -> tuple[float, list[FloatArray]]:
        """A lower bound for one objective, pushed towards the `cost` that `centers` reach.

        With it come any centers near which the proof failed, since better ones may lie there.
        """
        leads = []
        goal = cost * (1 - _EFFORTS.close_enough)
        problem = replace(self._problem, objective=objective)
        centers = self._flattening.points(centers)

        def relax() -> float:
            hints = [centers, *self._pool]
            if not objective.is_center:
                ps = _decisive_ps(objective)
                self._thresholds.refine(
                    self._sharp, ps, hints, self._tolerance(objective), deadline
                )
            if objective.p is None or objective.p < _EFFORTS.small_p * self._n:
                self._cover(hints, _EFFORTS.sharp_covering, _EFFORTS.sharp_covering_waves, deadline)
            return self._proved().cost(objective)

        def branch() -> float:
            found, lead = branch_and_bound(
                problem, self._tree, centers, goal / self._safe, deadline
            )
            if found < goal and self._flattening.basis is None:
                leads.append(lead)
            return found * self._safe - self._flattening.blur * objective.total

        if problem.candidates is not None or centers.size > _EFFORTS.branch_coordinates:
            methods = [relax]
        elif centers.size > _EFFORTS.branch_first_coordinates:
            methods = [relax, branch]
        else:
            methods = [branch, relax]
        best = self._proved().cost(objective)
        for method in methods:
            if best < cost * (1 - 2 * _EFFORTS.close_enough) and not deadline.passed:
                best = max(best, method())
        return best, leads

    def _tolerance(self, objective: Objective) -> float:
        if self._is_dear:
            return _SAVINGS.objective_tolerance
        return _EFFORTS.mixed_tolerance if objective.p is None else _EFFORTS.one_p_tolerance

    def _affordable(self, effort: Effort) -> Effort:
        if not self._is_dear:
            return effort
        rounds = max(effort.rounds // 2, _SAVINGS.least_rounds)
        return Effort(rounds, effort.steps, _SAVINGS.gain_tolerance)

    def _proved(self) -> Ranking:
        """All that is proved so far, as a ranking whose top_p is at most OPT_p."""
        # Some point lies beyond the radius, and it weighs no less than the lightest.
        covering_corner = (self._lightest, self._lightest * self._radius)
        ps, costs = np.vstack((self._thresholds.corners(), covering_corner)).T
        corners = np.column_stack((ps, costs - self._flattening.blur * ps))
        ranking = concave_profile(np.concatenate((corners, self._corners)), self._n)
        return Ranking(ranking.values * self._safe, ranking.ranks)

    def _hints(self, deadline: Deadline) -> list[FloatArray]:
        if not self._pool:
            enough = max(_SIZES.hint_cells, _SIZES.hint_cells_for_a_center * self._problem.k)
            cells = self._tree.summary(min(self._size, enough))
            ps = np.array([self._lightest, self._n / _SIZES.hint_divisor, self._n])
            self._pool = center_pool(self._problem.on(cells.means, cells.weights), ps, 0, deadline)
        return self._pool

    def _cover(
        self, hints: list[FloatArray], effort: Effort, waves: int, deadline: Deadline
    ) -> None:
        if deadline.passed:
            return
        tree = self._witnesses
        single_points = tree.summary(2 * len(tree.points))
        relaxation = self._relaxation(tree, single_points, effort)
        self._radius = uncoverable_radius(relaxation, hints, self._radius, waves, deadline)

    @cached_property
    def _witnesses(self) -> CellTree:
        rows = witnesses(self._tree, self._size // _SIZES.witness_divisor)
        return CellTree(self._tree.points[rows], np.ones(len(rows)))

    @cached_property
    def _sharp(self) -> Relaxation:
        cells = self._tree.summary(min(int(self._size * _SIZES.sharp_factor), _SIZES.max_cells))
        rounds = _EFFORTS.sharp.rounds
        if len(cells) < _EFFORTS.few_cells:
            decades = np.ptp(np.log10(cells.weights))
            rounds += int(min(_EFFORTS.rounds_for_a_decade * decades, _EFFORTS.max_extra_rounds))
        return self._relaxation(self._tree, cells, replace(_EFFORTS.sharp, rounds=rounds))

    @cached_property
    def _regions(self) -> Regions:
        candidates = self._problem.candidates
        if candidates is None:
            return Anywhere(padded(self._tree.low[None]), padded(self._tree.high[None]))
        tree = CellTree(candidates, np.ones(len(candidates)))
        return Candidates(tree, tree.root)

    def _relaxation(self, tree: CellTree, cells: Cells, effort: Effort) -> Relaxation:
        problem = self._problem
        sites = cells.means
        if len(cells) >= _SIZES.many_cells:
            sites = sites[:: _SIZES.site_one_in].copy()
        if problem.candidates is not None:
            _, rows = nearest(sites, problem.candidates)
            sites = problem.candidates[np.unique(rows)]
        fixed = np.empty((0, 3)) if problem.fixed is None else padded(problem.fixed)
        effort = self._affordable(effort)
        return Relaxation(tree, cells, problem.k, self._regions, padded(sites), fixed, effort)


def _decisive_ps(objective: Objective) -> FloatArray:
    """A few values of p whose costs make up most of the objective, its peak aside."""
    ps = objective.knots[1:]
    shares = np.cumsum(objective.mix * ps)
    wanted = np.linspace(*_SIZES.decisive_span, _SIZES.decisive_ps) * shares[-1]
    return ps[np.unique(np.searchsorted(shares, wanted))]
