"""Refine an answer for any objective but the largest distance alone.

Prices are first raised at the answer's own thresholds, where they lead to better centers. Boxes of
thresholds, or a walk along the only one, then carry the bound to every other answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.boxes import Boxes
from osmowa.matrix.bounds.lifting import LiftEffort, lift, threshold_range
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.bounds.uncoverable import BisectionEffort
from osmowa.matrix.bounds.walking import Walk
from osmowa.matrix.charges import Layers, coarsened
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail, witnesses
from osmowa.plane.bounds.relaxation import Relaxation
from osmowa.plane.problem import Problem
from osmowa.plane.refining.workbench import MANY_CENTERS, Workbench
from osmowa.plane.search.offered import rounded_centers, swapped
from osmowa.plane.search.polishing import polished


@dataclass(frozen=True)
class _Effort:
    """More of anything narrows the gap, in more time."""

    # The sheets together have at most so many cells, and so many for each center, up to a limit.
    cells: int = 1500
    cells_for_a_center: int = 250
    cells_for_a_fixed_center: int = 30
    most_cells: int = 30_000
    # A sheet starts with this part of its cells.
    first_part: float = 0.3
    witness_cells: int = 100
    witness_cells_for_a_center: int = 10
    # The bound keeps so many knots of an objective, or fewer if those lose only this share.
    knots: int = 4
    knot_loss: float = 0.015
    # The paces of the rounds at the answer's own thresholds. A search follows each group.
    warm_ups: tuple[tuple[float, ...], ...] = ((0.2, 0.15, 0.1, 0.07, 0.05), (0.07, 0.05, 0.03))
    # A sum has no other thresholds, and gets these rounds too while its gap is worth the work.
    finishing: tuple[float, ...] = (0.03, 0.03, 0.02, 0.02, 0.01, 0.01)
    steps: int = 60
    # With few centers the working set has this part of its usual size.
    breadth_for_few: float = 0.5
    # Up to so many centers, the first search has had its full effort.
    well_searched_centers: int = 4
    # Where few points decide, the working set needs just the right sites, and is so much larger.
    breadth_for_mix: float = 1.5
    # Each search from the prices takes so many sweeps.
    sweeps: float = 100
    # What it finds is polished if it is within this factor of the best.
    promising: float = 1.03
    # Each time, one box is searched for each such share of a gap, and at most so many.
    gap_for_a_lead: float = 0.03
    most_leads: int = 4
    # The search takes over after these parts of the boxes' effort.
    stages: tuple[float, ...] = (0.2, 0.45)
    # Above two dimensions each proof is dear, and boxes of several thresholds get this part.
    part_in_space: float = 0.15
    # A walk from threshold to threshold may lose this share of the cost. So many of its steps, the
    # best ones, are searched.
    step_loss: float = 0.007
    searched_steps: int = 2
    # Each level multiplies the cells by the first factor, and the boxes' effort by the second.
    level_factors: tuple[float, float] = (2.5, 4)


@dataclass(frozen=True)
class _Separate:
    """The bound of each p by itself, which rules out most boxes of several thresholds at once."""

    knots: int = 24
    knot_loss: float = 0.001
    tolerance: float = 0.04
    detail: Detail = Detail(800, 1500, 200)  # noqa: RUF009 (it is frozen)
    rounds: tuple[Round, ...] = tuple(Round.at_pace(p, 60, 0.4) for p in (0.2, 0.1, 0.07, 0.04))
    radius: BisectionEffort = BisectionEffort(0.01, rounds=5, steps=80, breadth=0.5)  # noqa: RUF009


_EFFORT = _Effort()
_SEPARATE = _Separate()
# For an objective with no threshold, with one, and with several.
_LIFTS = (
    LiftEffort(rounds=8, work=1e9, close_enough=0.003, worthwhile=0.05, least_promise=2e-4),
    LiftEffort(rounds=100, work=4e9, close_enough=0.01, worthwhile=0.15, least_promise=2e-3),
    LiftEffort(rounds=1000, work=6e9, close_enough=0.03, worthwhile=0.25, least_promise=2e-3),
)


@dataclass(frozen=True, eq=False)
class _Lead:
    """Prices at some thresholds. A search starts from their shares, or from the best answer."""

    pricing: Pricing
    thresholds: FloatArray
    is_rounded: bool = True


class OrderedRefiner:
    def __init__(self, bench: Workbench) -> None:
        self._bench, problem = bench, bench.problem
        ranking = self._ranking(bench.board.target.deadline)
        rough = coarsened(problem.objective, ranking, _EFFORT.knots, _EFFORT.knot_loss)
        self._layers = Layers.of(rough, problem.weights)
        self._own = self._layers.thresholds(ranking)
        self._breadth = 1.0 if problem.k > MANY_CENTERS else _EFFORT.breadth_for_few
        if len(self._layers) > 1:
            self._breadth = _EFFORT.breadth_for_mix

    def run(self) -> None:
        bench, board, deadline = self._bench, self._bench.board, self._bench.board.target.deadline
        is_sum = not self._layers.free_count
        pricing = self._warmed_up(deadline.share(0.8 if is_sum else 0.4))
        if is_sum:
            pricing = self._finished(pricing, deadline.share(0.8))
        if board.is_over:
            return
        if self._should_walk:
            self._walk(pricing)
        else:
            self._cut_boxes(pricing, deadline)
        if bench.problem.candidates is None and not deadline.passed:
            board.offer(
                polished(bench.problem, bench.tree, bench.cells, board.best, deadline, False)
            )

    @property
    def _should_walk(self) -> bool:
        """A walk takes fewer of the dear rounds, but proves little if time runs out on the way."""
        bench, layers = self._bench, self._layers
        is_one_p = len(layers) == layers.free_count == 1
        has_time = not bench.board.target.deadline.is_set
        return is_one_p and bench.problem.k > MANY_CENTERS and has_time

    def _walk(self, pricing: Pricing) -> None:
        board, deadline = self._bench.board, self._bench.board.target.deadline
        loss = _EFFORT.step_loss / _EFFORT.level_factors[0] ** self._bench.level
        walk = Walk(self._layers, board.cost, loss, deadline)
        board.prove(walk.bound(pricing, float(self._own[0]), lowest=0.0))
        steps = sorted(walk.steps, key=lambda step: step.value)[: _EFFORT.searched_steps]
        leads = [_Lead(step.pricing, walk.thresholds(step.threshold)) for step in steps]
        self._search(leads, deadline)

    def _cut_boxes(self, pricing: Pricing, deadline: Deadline) -> None:
        board = self._bench.board
        boxes, effort = self._boxes(pricing, deadline.share(0.3)), self._lift_effort()
        for stage in _EFFORT.stages if self._layers.free_count else ():
            lift(boxes, board, effort.scaled(stage), deadline.share(0.4))
            if promising := boxes.promising()[: self._lead_count]:
                leads = [_Lead(box.pricing, box.high) for box in promising]
                self._search(leads, deadline.share(0.3))
        lift(boxes, board, effort, deadline.share(0.9))

    @property
    def _lead_count(self) -> int:
        """A search can gain no more than the gap. One that was asked for is worth every try."""
        board = self._bench.board
        if board.target.gap is not None:
            return _EFFORT.most_leads
        return min(int(board.gap / _EFFORT.gap_for_a_lead), _EFFORT.most_leads)

    def _ranking(self, deadline: Deadline) -> Ranking:
        best = self._bench.board.best
        summary = self._bench.summary(best, deadline)
        return Ranking.of(summary.distances(best), summary.weights)

    def _detail(self) -> Detail:
        k, growth = self._bench.problem.k, _EFFORT.level_factors[0] ** self._bench.level
        fixed = self._bench.problem.fixed
        for_fixed = 0 if fixed is None else _EFFORT.cells_for_a_fixed_center * len(fixed)
        wanted = _EFFORT.cells + _EFFORT.cells_for_a_center * k + for_fixed
        cells = growth * min(wanted, _EFFORT.most_cells) / len(self._layers)
        outlying = growth * (_EFFORT.witness_cells + _EFFORT.witness_cells_for_a_center * k)
        return Detail(int(_EFFORT.first_part * cells), int(cells), int(outlying))

    def _lift_effort(self) -> LiftEffort:
        bench, effort = self._bench, _LIFTS[min(self._layers.free_count, 2)]
        if bench.board.target.gap is None:
            is_dear = self._layers.free_count > 1 and bench.problem.points.shape[1] > 2
            return effort.scaled(_EFFORT.part_in_space) if is_dear else effort
        effort = effort.scaled(_EFFORT.level_factors[1] ** bench.level)
        least_promise = effort.least_promise / _EFFORT.level_factors[1] ** bench.level
        return replace(effort, close_enough=0.0, least_promise=least_promise)

    def _warmed_up(self, deadline: Deadline) -> Pricing:
        bench, board, layers = self._bench, self._bench.board, self._layers
        charge, peak = layers.charge(self._own), float(layers.rates[0])
        pricing = bench.ground.pricing(charge, bench.hint, self._detail(), limit_rate=peak)
        for paces in _EFFORT.warm_ups:
            if board.is_settled or deadline.passed:
                break
            self._own = layers.thresholds(self._ranking(deadline))
            market = pricing.market.charging(layers.charge(self._own))
            pricing = replace(pricing, market=market, floor=0.0)
            for pace in paces:
                if board.is_settled or deadline.passed:
                    break
                effort = Round.at_pace(pace, _EFFORT.steps, self._breadth)
                pricing = next_round(pricing, effort, np.inf, deadline)
                if not layers.free_count:
                    board.prove(pricing.floor)
            if self._is_worth_a_search(is_last=paces is _EFFORT.warm_ups[-1]):
                leads = [_Lead(pricing, self._own, start) for start in (True, False)]
                self._search(leads, deadline)
        return pricing

    def _finished(self, pricing: Pricing, deadline: Deadline) -> Pricing:
        """Slow rounds for a sum. One round may gain nothing while the next still gains much."""
        board, enough = self._bench.board, self._lift_effort().close_enough
        for pace in _EFFORT.finishing:
            if board.is_settled or deadline.passed or board.gap <= enough:
                break
            effort = Round.at_pace(pace, _EFFORT.steps, self._breadth)
            pricing = next_round(pricing, effort, np.inf, deadline)
            board.prove(pricing.floor)
        return pricing

    def _is_worth_a_search(self, is_last: bool) -> bool:
        """The first search seldom misses the best few medians, so the bound gets its turn first."""
        if self._layers.free_count or self._bench.problem.k > _EFFORT.well_searched_centers:
            return True
        is_free = self._bench.problem.candidates is None
        return not is_free or (is_last and self._bench.board.gap > self._lift_effort().close_enough)

    def _boxes(self, pricing: Pricing, deadline: Deadline) -> Boxes:
        bench, layers = self._bench, self._layers
        radius, prior = 0.0, None
        if layers.has_peak or layers.free_count > 1:
            relaxation = Relaxation(bench.ground, [bench.hint], _SEPARATE.detail)
            if layers.has_peak:
                radius = relaxation.least_radius(_SEPARATE.radius, deadline.share(0.5))
            if layers.free_count > 1:
                prior = self._separate_bound(relaxation, deadline)
        low, high = threshold_range(layers, bench.board.cost, radius)
        # A floor at the answer's own thresholds says nothing of higher ones.
        pricing = replace(pricing, floor=0.0)
        boxes = Boxes(
            layers, pricing, low, high, False, self._own, prior, _EFFORT.steps, self._breadth
        )
        bench.board.prove(boxes.bound)
        return boxes

    def _separate_bound(
        self, relaxation: Relaxation, deadline: Deadline
    ) -> Callable[[FloatArray, FloatArray], float]:
        problem, ranking = self._bench.problem, self._ranking(deadline)
        objective = coarsened(problem.objective, ranking, _SEPARATE.knots, _SEPARATE.knot_loss)
        fine = Layers.of(objective, problem.weights)
        table = relaxation.table(
            fine.ps[fine.ps > 0], _SEPARATE.rounds, _SEPARATE.tolerance, deadline
        )
        return lambda low, high: table.in_box(fine, *fine.box_around(self._layers, low, high))

    def _search(self, leads: list[_Lead], deadline: Deadline) -> None:
        bench, board = self._bench, self._bench.board
        if board.is_settled or deadline.passed or not bench.ground.is_exact:
            return
        summary = self._with_witnesses(bench.summary(board.best, deadline))

        def follow(task: tuple[_Lead, np.random.Generator]) -> FloatArray | None:
            lead, rng = task
            pricing = lead.pricing
            aim = (self._layers, lead.thresholds) if lead.is_rounded else None
            start = rounded_centers(pricing) if lead.is_rounded else board.best
            sites, shares = pricing.sites, pricing.shares
            centers = swapped(summary, start, sites, shares, _EFFORT.sweeps, rng, deadline, aim)
            is_promising = summary.cost(centers) < _EFFORT.promising * summary.cost(board.best)
            return bench.polished(centers, rng, deadline) if is_promising else None

        for centers in map_threads(follow, zip(leads, bench.rng.spawn(len(leads)), strict=True)):
            if centers is not None and not board.target.deadline.passed:
                board.offer(centers)

    def _with_witnesses(self, summary: Problem) -> Problem:
        """A mix of several p heeds the outermost points, which the means of cells hide."""
        bench = self._bench
        if bench.has_all_points or len(self._layers) == 1:
            return summary
        outlying = bench.tree.points[witnesses(bench.tree, self._detail().witness_cells)]
        weights = np.append(summary.weights, np.full(len(outlying), bench.tree.weights.min()))
        return summary.on(np.concatenate((summary.points, outlying)), weights)
