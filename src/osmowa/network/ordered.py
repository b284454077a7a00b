"""Any ordered cost but the largest alone: prices bound it, and name the sites worth searching."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.boxes import Box, Boxes
from osmowa.matrix.bounds.lifting import LiftEffort, bound_layers, lift, threshold_range
from osmowa.matrix.charges import Layers
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.matrix.search.guided import improved, rounded
from osmowa.matrix.search.neighbourhood import Guide
from osmowa.network.bounds.market import RoadMarket
from osmowa.network.pools import around, spread_sites
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import Radii
from osmowa.network.summary import Summary
from osmowa.objectives.ordered import Objective


@dataclass(frozen=True)
class _Sizes:
    """How fine the summaries are. Finer ones give tighter bounds, and slow every step."""

    groups: int = 3000
    groups_per_site: int = 100
    most_groups: int = 15_000
    # The first search needs only this share of them.
    first_share: float = 0.5
    # With a `gap`, each further pass has so many times the groups, up to a limit.
    refinement: int = 3
    most_refined_groups: int = 150_000
    # Demand counts as if it cost so many times more, since other choices serve it worse.
    stretch: float = 1.2
    # Demand that is well within all thresholds keeps this share of the mean importance.
    idle_importance: float = 0.1
    # A search's matrix has at most so many entries, unless it needs more to hold a choice.
    most_entries: int = 60_000_000


@dataclass(frozen=True)
class _SearchEffort:
    """How hard to search, in sweeps over all swaps. More finds cheaper choices, in more time."""

    first: float = 20
    rounding: float = 60
    # So many boxes are rounded at each stage, if there are several.
    roundings: int = 4
    polish: float = 30
    # Polishing goes on for so many turns at most, while each saves this share.
    polish_turns: int = 6
    least_saving: float = 1e-4


_SIZES = _Sizes()
_SEARCH = _SearchEffort()
# For an objective with no threshold, with one, and with several.
_LIFTS = (
    LiftEffort(rounds=16, work=np.inf, close_enough=0.002, worthwhile=0.1, least_promise=5e-4),
    LiftEffort(rounds=60, work=np.inf, close_enough=0.01, worthwhile=0.15, least_promise=1e-3),
    LiftEffort(rounds=100, work=np.inf, close_enough=0.02, worthwhile=0.15, least_promise=1e-3),
)
# The search takes over after this part of the bound's effort, and again after all of it.
_STAGES = (0.4, 1.0)


class OrderedSolver:
    """Works on a scoreboard, until it is settled or the effort is spent."""

    def __init__(
        self,
        problem: RoadProblem,
        objective: Objective,
        board: Scoreboard,
        radii: Radii,
        rng: np.random.Generator,
    ) -> None:
        """`radii` is what is known of the largest cost."""
        self._problem, self._objective, self._board, self._rng = problem, objective, board, rng
        self._least_radius, self._singles = radii.bound, radii.witnesses
        self._size = min(_SIZES.groups + _SIZES.groups_per_site * problem.k, _SIZES.most_groups)
        self._pool = spread_sites(problem, board.best)

    def search(self, deadline: Deadline) -> None:
        """Find a good choice without prices."""
        size = int(_SIZES.first_share * self._size)
        summary = Summary.of(self._problem, size, self._problem.weights)
        self._improve(summary, self._pool, _SEARCH.first, deadline)

    def run(self, deadline: Deadline) -> None:
        """One pass of bounding and searching in turn."""
        self._pass(1.0, deadline)

    def refine(self, deadline: Deadline) -> None:
        """More passes with ever finer summaries and more rounds, while the board is not settled."""
        effort, finest = 1.0, min(self._problem.demand.size, _SIZES.most_refined_groups)
        while not self._board.is_over:
            self._size = min(_SIZES.refinement * self._size, finest)
            effort *= 2
            self._pass(effort, deadline)
            if self._size == finest:
                break

    def _pass(self, scale: float, deadline: Deadline) -> None:
        problem, board = self._problem, self._board
        if board.is_over:
            return
        ranking = problem.ranking(board.best)
        layers = bound_layers(self._objective, problem.weights, ranking)
        thresholds = layers.thresholds(ranking)
        summary = self._summary(layers, thresholds)
        market = RoadMarket.of(summary, layers.charge(thresholds), self._pool, self._rng, deadline)
        pricing = market.first_pricing(board.best, self._pool)
        boxes = Boxes(layers, pricing, *threshold_range(layers, board.cost, self._least_radius))

        effort = _LIFTS[min(layers.free_count, 2)].scaled(scale)
        if board.target.gap is not None:
            effort = LiftEffort(effort.rounds, effort.work, 0.0, effort.worthwhile / scale, 0.0)
        for stage in _STAGES:
            lift(boxes, board, effort.scaled(stage), deadline.share(0.7 * stage))
            self._round(summary, boxes, deadline.share(0.3))
            self._polish(summary, boxes, deadline.share(0.3 / stage if stage < 1 else 1))

    def _summary(self, layers: Layers, thresholds: FloatArray) -> Summary:
        """Groups that are finest where the charge rises fastest."""
        problem = self._problem
        stretched = _SIZES.stretch * problem.served(self._board.best)
        importance = np.zeros(len(stretched))
        for threshold, slope in zip(thresholds, layers.slopes, strict=True):
            importance[stretched >= threshold] += slope
        importance += _SIZES.idle_importance * np.average(importance, weights=problem.weights)
        summary = Summary.of(problem, self._size, importance * problem.weights)
        return summary.singling_out(self._singles)

    def _round(self, summary: Summary, boxes: Boxes, deadline: Deadline) -> None:
        """Make choices from the shares of the most promising boxes."""
        board, chosen = self._board, boxes.promising()[: _SEARCH.roundings]
        if board.is_over or not chosen:
            return
        shares = np.concatenate([box.pricing.shares for box in chosen])
        sites = np.concatenate([box.pricing.sites for box in chosen])
        pool = self._affordable(summary, sites[np.argsort(-shares, kind="stable")])
        selection = summary.selection(self._objective, pool, deadline)
        if selection is None:
            return
        start = np.searchsorted(pool, board.best)

        def round_box(task: tuple[Box, np.random.Generator]) -> IntArray:
            box, rng = task
            pricing, sweeps = box.pricing, _SEARCH.rounding
            _, columns, places = np.intersect1d(pool, pricing.sites, return_indices=True)
            guide = Guide(columns, pricing.shares[places], pricing.prices)
            return rounded(selection, boxes.layers, box.high, start, guide, sweeps, rng, deadline)

        tasks = zip(chosen, self._rng.spawn(len(chosen)), strict=True)
        for columns in map_threads(round_box, tasks):
            board.offer(pool[columns])

    def _polish(self, summary: Summary, boxes: Boxes, deadline: Deadline) -> None:
        """Search among the neighbours of the best sites, and the sites that have a share."""
        board, pricing = self._board, (boxes.promising() or [boxes.weakest])[0].pricing
        for _ in range(_SEARCH.polish_turns):
            if board.is_over or deadline.passed:
                break
            before = board.cost
            neighbours = around(self._problem, board.best, self._rng)
            sites = np.concatenate((neighbours, pricing.sites[pricing.shares > 0]))
            if len(self._singles):
                summary = summary.singling_out(self._singles)
            is_better = self._improve(summary, sites, _SEARCH.polish, deadline)
            if is_better is not None and board.cost > before * (1 - _SEARCH.least_saving):
                break

    def _improve(
        self, summary: Summary, sites: IntArray, sweeps: float, deadline: Deadline
    ) -> bool | None:
        board, pool = self._board, self._affordable(summary, sites)
        selection = summary.selection(self._objective, pool, deadline)
        if selection is None:
            return False
        guide = Guide(selection.allowed, np.zeros(len(pool)))
        start = np.searchsorted(pool, board.best)
        found = pool[improved(selection, start, guide, sweeps, self._rng, deadline)]
        is_better = board.offer(found)
        if len(self._singles):
            worst = summary.worst_rows(served := self._problem.served(found))
            worst = worst[np.argsort(-served[worst])[: 3 * self._problem.k + 20]]
            fresh = np.setdiff1d(worst, self._singles)
            self._singles = np.union1d(self._singles, worst)
            if not is_better and len(fresh) and not np.array_equal(found, board.best):
                return None
        return is_better

    def _affordable(self, summary: Summary, sites: IntArray) -> IntArray:
        """The best choice, and as many of the first of these sites as a matrix has room for."""
        return np.union1d(self._board.best, sites[: _SIZES.most_entries // summary.size])
