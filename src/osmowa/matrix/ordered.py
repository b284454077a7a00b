"""Any ordered cost but the largest alone: prices bound it, and guide the search for columns."""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.boxes import Box, Boxes
from osmowa.matrix.bounds.closing import close_boxes
from osmowa.matrix.bounds.lifting import LiftEffort, bound_layers, lift, threshold_range
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.radius import LIGHT_EFFORT, least_radius
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.matrix.search.guided import improved, random_guide, rounded
from osmowa.matrix.search.neighbourhood import Guide
from osmowa.matrix.search.ranked_swaps import after_ranked_swaps
from osmowa.matrix.selection import Selection


@dataclass(frozen=True)
class SearchEffort:
    """How hard to search, in sweeps over all swaps. More finds cheaper choices, and takes longer.

    Attributes:
        first: For the search before there are prices.
        rounding: For each search from the relaxation's shares.
        roundings: So many boxes are rounded at each stage, if there are several.
        last: For each of the last searches, which go on while they find something.
        last_turns: The most of those.
        most_rows: With more rows than this, the last searches shrink in proportion.
    """

    first: float = 20
    rounding: float = 60
    roundings: int = 4
    last: float = 400
    last_turns: int = 4
    most_rows: int = 5000


_SEARCH = SearchEffort()
# For an objective with no threshold, with one, and with several.
_LIFTS = (
    LiftEffort(rounds=40, work=3e9, close_enough=0.0, worthwhile=0.01, least_promise=1e-5),
    LiftEffort(rounds=160, work=3e9, close_enough=0.003, worthwhile=0.15, least_promise=1e-3),
    LiftEffort(rounds=400, work=3e9, close_enough=0.02, worthwhile=0.15, least_promise=1e-3),
)
# The search takes over after this part of the bound's effort, and again after all of it.
_STAGES = (0.3, 1.0)
# With a `gap`, boxes are cut while that closes a good part of what is missing. HiGHS does the rest.
_CLOSING = LiftEffort(np.inf, np.inf, close_enough=0.0, worthwhile=0.3, least_promise=2e-3)
# Boxes of several thresholds multiply, so they go to HiGHS together: at once up to so many rows, or
# else after so many more rounds.
_FEW_ROWS = 300
_CLOSING_ROUNDS = 3000
# A search for the largest cost gives a good start if no more than this share of the weight counts.
_FEW_COUNT = 0.01


class OrderedSolver:
    """Works on a scoreboard, until it is settled or the effort is spent."""

    def __init__(self, selection: Selection, board: Scoreboard, rng: np.random.Generator) -> None:
        self._selection, self._board, self._rng = selection, board, rng

    def run(self) -> None:
        board, deadline = self._board, self._board.target.deadline
        radius = self._try_covers(deadline.share(0.2))
        self._improve(random_guide(self._selection, self._rng), _SEARCH.first, deadline.share(0.25))
        if board.is_over:
            return
        boxes = self._boxes(radius)
        effort = _LIFTS[min(boxes.layers.free_count, 2)]
        if board.target.gap is not None and self._goes_straight_to_highs(boxes):
            effort = effort.scaled(_STAGES[0])
        for stage in _STAGES:
            lift(boxes, board, effort.scaled(stage), deadline.share(0.5))
            self._round(boxes, deadline.share(0.4))
        self._finish_search(boxes, deadline if board.target.gap is None else deadline.share(0.3))
        if board.target.gap is not None:
            self._close(boxes, deadline)

    def _try_covers(self, deadline: Deadline) -> float:
        """Where few rows decide the cost, try a cover. Gives a radius that no choice can beat."""
        selection, objective = self._selection, self._selection.objective
        if not objective.peak and objective.knots[1] > max(_FEW_COUNT * selection.weights.sum(), 1):
            return 0.0
        target = Target(deadline=deadline)
        covers = least_radius(selection, self._board.best, target, self._rng, LIGHT_EFFORT)
        self._board.offer(covers.best)
        return covers.bound

    def _boxes(self, radius: float) -> Boxes:
        selection, board = self._selection, self._board
        ranking = selection.ranking(board.best)
        layers = bound_layers(selection.objective, selection.weights, ranking)
        market = ColumnMarket(selection, layers.charge(layers.thresholds(ranking)))
        low, high = threshold_range(layers, board.cost, radius)
        pricing = market.first_pricing(board.best, self._rng)
        return Boxes(layers, pricing, low, high, selection.is_whole)

    def _improve(self, guide: Guide, sweeps: float, deadline: Deadline) -> bool:
        board = self._board
        if board.is_over:
            return False
        return board.offer(
            improved(self._selection, board.best, guide, sweeps, self._rng, deadline)
        )

    def _round(self, boxes: Boxes, deadline: Deadline) -> None:
        board, chosen = self._board, boxes.promising()[: _SEARCH.roundings]
        if board.is_over:
            return

        def round_box(task: tuple[Box, np.random.Generator]) -> IntArray:
            box, rng = task
            guide, sweeps = Guide.of(box.pricing), _SEARCH.rounding
            return rounded(
                self._selection, boxes.layers, box.high, board.best, guide, sweeps, rng, deadline
            )

        for choice in map_threads(
            round_box, zip(chosen, self._rng.spawn(len(chosen)), strict=True)
        ):
            board.offer(choice)

    def _finish_search(self, boxes: Boxes, deadline: Deadline) -> None:
        board = self._board
        guide = Guide.of((boxes.promising() or [boxes.weakest])[0].pricing)
        sweeps = _SEARCH.last * min(1, _SEARCH.most_rows / len(self._selection.weights))
        for _ in range(_SEARCH.last_turns):
            if boxes.layers.free_count and not board.is_over:
                board.offer(
                    after_ranked_swaps(self._selection, board.best, guide.columns, deadline)
                )
            if not self._improve(guide, sweeps, deadline):
                break

    def _goes_straight_to_highs(self, boxes: Boxes) -> bool:
        return boxes.layers.free_count > 1 and len(self._selection.weights) <= _FEW_ROWS

    def _close(self, boxes: Boxes, deadline: Deadline) -> None:
        board, effort = self._board, _CLOSING
        is_together = boxes.layers.free_count > 1
        if is_together:
            more = 0 if self._goes_straight_to_highs(boxes) else _CLOSING_ROUNDS
            effort = replace(effort, rounds=boxes.rounds + more)
        while True:
            lift(boxes, board, effort, deadline.share(0.5) if is_together else deadline)
            if board.is_over or boxes.weakest.is_final or boxes.bound >= board.goal:
                break
            closing = boxes.below(board.goal) if is_together else [boxes.weakest]
            boxes.conclude(closing, close_boxes(self._selection, boxes.layers, closing, board))
            board.prove(boxes.bound)
