"""Refine an answer for any objective but the largest distance alone.

Prices are first raised at the answer's own thresholds, where they lead to better centers. The bound
is then carried to every other answer: by boxes or a walk for one threshold, by bands for several.
"""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.boxes import Boxes
from osmowa.matrix.bounds.lifting import LiftEffort, lift, threshold_range
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.bounds.uncoverable import BisectionEffort
from osmowa.matrix.bounds.walking import Walk
from osmowa.matrix.charges import Layers, coarsened
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail
from osmowa.plane.bounds.mixed.rounds import BandBound
from osmowa.plane.bounds.relaxation import Relaxation
from osmowa.plane.refining.leads import Lead, follow_leads
from osmowa.plane.refining.workbench import MANY_CENTERS, Workbench
from osmowa.plane.search.polishing import polished


@dataclass(frozen=True)
class _Effort:
    """More of anything narrows the gap, in more time."""

    # The sheets together have at most so many cells, and so many for each center, up to a limit.
    cells: int = 1500
    cells_for_a_center: int = 250
    cells_for_a_fixed_center: int = 60
    most_cells: int = 30_000
    # A sheet starts with this part of its cells.
    first_part: float = 0.3
    witness_cells: int = 100
    witness_cells_for_a_center: int = 10
    # The first prices keep so many knots of an objective, or fewer if those lose only this share.
    knots: int = 4
    knot_loss: float = 0.015
    # Likewise for bands.
    band_knots: int = 6
    band_knot_loss: float = 0.008
    # The paces of the rounds at the answer's own thresholds. A search follows each group.
    warm_ups: tuple[tuple[float, ...], ...] = ((0.2, 0.15, 0.1, 0.07, 0.05), (0.07, 0.05, 0.03))
    # A sum has no other thresholds, and gets these rounds too while its gap is worth the work.
    # It takes so many at each pace, and ends if those close less than this part of the gap.
    finishing: tuple[float, ...] = (0.03, 0.02, 0.01)
    finishing_rounds: int = 3
    worthwhile: float = 0.1
    steps: int = 60
    # With few centers the working set has this part of its usual size.
    breadth_for_few: float = 0.5
    # Up to so many centers, the first search has had its full effort.
    well_searched_centers: int = 4
    # Where few points decide, the working set needs just the right sites, and is so much larger.
    breadth_for_mix: float = 1.5
    # Each time, one box is searched for each such share of a gap, and at most so many.
    gap_for_a_lead: float = 0.03
    most_leads: int = 4
    # The search takes over after these parts of the boxes' effort.
    stages: tuple[float, ...] = (0.2, 0.45)
    # A walk from threshold to threshold may lose this share of the cost, or this part of a gap that
    # is wide anyway. So many of its steps, the best ones, are searched.
    step_loss: float = 0.007
    step_loss_of_gap: float = 0.28
    searched_steps: int = 2
    # Each level multiplies the cells by the first factor, and the boxes' effort by the second.
    level_factors: tuple[float, float] = (2.5, 4)


_EFFORT = _Effort()
# For an objective with no threshold, and with one.
_LIFTS = (
    LiftEffort(rounds=8, work=1e9, close_enough=0.002, worthwhile=0.05, least_promise=2e-4),
    LiftEffort(rounds=100, work=4e9, close_enough=0.01, worthwhile=0.15, least_promise=2e-3),
)
# Where the largest distance is a part of the objective, a quick bound on it spares many boxes.
_RADIUS_DETAIL = Detail(800, 1500, 200)
_RADIUS_EFFORT = BisectionEffort(0.01, rounds=5, steps=80, breadth=0.5)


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
        if self._layers.free_count > 1:
            self._price_bands(deadline)
        elif self._should_walk:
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

    def _price_bands(self, deadline: Deadline) -> None:
        bench, ranking = self._bench, self._ranking(deadline)
        knots = _EFFORT.band_knots + bench.level
        rough = coarsened(bench.problem.objective, ranking, knots, _EFFORT.band_knot_loss)
        layers = Layers.of(rough, bench.problem.weights)
        bands = BandBound(bench.ground, layers, bench.hint, ranking, bench.level, bench.rng)
        bench.board.prove(bands.prove(deadline.share(0.8)))
        if self._lead_count:
            self._search([Lead(bands.sites, bands.shares)] * 2, deadline.share(0.5))

    def _walk(self, pricing: Pricing) -> None:
        board, deadline = self._bench.board, self._bench.board.target.deadline
        fineness = _EFFORT.level_factors[0] ** self._bench.level
        loss, part_of_gap = _EFFORT.step_loss / fineness, _EFFORT.step_loss_of_gap / fineness
        walk = Walk(self._layers, board.cost, loss, deadline)
        board.prove(walk.bound(pricing, float(self._own[0]), lowest=0.0, part_of_gap=part_of_gap))
        # The answer's own threshold has been searched, so only a far cheaper one is a new lead.
        enough = walk.steps[0].value - walk.loss if board.target.gap is None else np.inf
        steps = sorted((step for step in walk.steps if step.value < enough), key=lambda s: s.value)
        leads = [Lead.rounded(step.pricing, walk.thresholds(step.threshold)) for step in steps]
        if leads:
            self._search(leads[: _EFFORT.searched_steps], deadline)

    def _cut_boxes(self, pricing: Pricing, deadline: Deadline) -> None:
        board = self._bench.board
        boxes, effort = self._boxes(pricing, deadline.share(0.3)), self._lift_effort()
        for stage in _EFFORT.stages if self._layers.free_count else ():
            lift(boxes, board, effort.scaled(stage), deadline.share(0.4))
            if promising := boxes.promising()[: self._lead_count]:
                leads = [Lead.rounded(box.pricing, box.high) for box in promising]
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
        bench, effort = self._bench, _LIFTS[self._layers.free_count]
        if bench.board.target.gap is None:
            return effort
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
            pricing = self._raised(pricing, paces, 0.0, deadline)
            if self._is_worth_a_search(is_last=paces is _EFFORT.warm_ups[-1]):
                leads = [Lead.rounded(pricing, self._own), Lead(pricing.sites, pricing.shares)]
                self._search(leads, deadline)
        return pricing

    def _finished(self, pricing: Pricing, deadline: Deadline) -> Pricing:
        """Slow rounds for a sum. One round may gain nothing while the next still gains much."""
        board, enough = self._bench.board, self._lift_effort().close_enough
        for pace in _EFFORT.finishing:
            gap_before = board.gap
            pricing = self._raised(pricing, (pace,) * _EFFORT.finishing_rounds, enough, deadline)
            if board.gap > (1 - _EFFORT.worthwhile) * gap_before:
                break
        return pricing

    def _raised(
        self, pricing: Pricing, paces: tuple[float, ...], enough: float, deadline: Deadline
    ) -> Pricing:
        """The prices after a round at each pace, or once the gap is no more than `enough`."""
        board = self._bench.board
        for pace in paces:
            if board.is_settled or deadline.passed or board.gap <= enough:
                break
            effort = Round.at_pace(pace, _EFFORT.steps, self._breadth)
            pricing = next_round(pricing, effort, np.inf, deadline)
            if not self._layers.free_count:
                board.prove(pricing.floor)
        return pricing

    def _is_worth_a_search(self, is_last: bool) -> bool:
        """The first search seldom misses the best few medians, so the bound gets its turn first."""
        if self._layers.free_count or self._bench.problem.k > _EFFORT.well_searched_centers:
            return True
        is_free = self._bench.problem.candidates is None
        return not is_free or (is_last and self._bench.board.gap > self._lift_effort().close_enough)

    def _boxes(self, pricing: Pricing, deadline: Deadline) -> Boxes:
        bench, layers, radius = self._bench, self._layers, 0.0
        if layers.has_peak:
            relaxation = Relaxation(bench.ground, [bench.hint], _RADIUS_DETAIL)
            radius = relaxation.least_radius(_RADIUS_EFFORT, deadline.share(0.5))
        low, high = threshold_range(layers, bench.board.cost, radius)
        # A floor at the answer's own thresholds says nothing of higher ones.
        pricing = replace(pricing, floor=0.0)
        boxes = Boxes(layers, pricing, low, high, False, self._own, _EFFORT.steps, self._breadth)
        bench.board.prove(boxes.bound)
        return boxes

    def _search(self, leads: list[Lead], deadline: Deadline) -> None:
        follow_leads(self._bench, leads, self._layers, self._detail().witness_cells, deadline)
