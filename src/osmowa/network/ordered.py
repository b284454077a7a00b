"""Any ordered cost but the largest alone: prices bound it, and name the sites worth searching."""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.boxes import Boxes
from osmowa.matrix.bounds.lifting import LiftEffort, bound_layers, lift, threshold_range
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.bounds.walking import Walk
from osmowa.matrix.charges import Layers
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.matrix.search.guided import improved, rounded
from osmowa.matrix.search.neighbourhood import Guide
from osmowa.network.bounds.ladder import ladder_profile
from osmowa.network.bounds.market import RoadMarket
from osmowa.network.pools import around, spread_sites
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import Radii
from osmowa.network.summary import Summary
from osmowa.objectives.ordered import Objective

# The steps of each ascent. Fewer spend more of the time on sweeps.
_STEPS = 100


@dataclass(frozen=True)
class _Sizes:
    """How fine the summaries are. Finer ones give tighter bounds, and slow every step."""

    groups: int = 1000
    groups_per_site: int = 100
    most_groups: int = 15_000
    # Large demand gets a group for so many points, since its sweeps take most of the time anyway.
    points_per_group: int = 40
    # With a `gap`, each further pass has so many times the groups, up to a limit.
    refinement: int = 3
    most_refined_groups: int = 150_000
    # Demand counts as if it cost so many times more, since other choices serve it worse.
    stretch: float = 1.2
    # Demand that is well within all thresholds keeps this share of the mean importance.
    idle_importance: float = 0.1
    # A search's matrix has at most so many entries, besides those of the best choice.
    most_entries: int = 60_000_000
    # Where single points decide the cost, each search singles out so many more for each site.
    singles_per_site: int = 5


@dataclass(frozen=True)
class _SearchEffort:
    """How hard to search, in sweeps over all swaps. More finds cheaper choices, in more time."""

    # Before there are prices, there are so many searches, each from the last one's thresholds.
    first: float = 30
    first_turns: int = 4
    rounding: float = 60
    # The prices of so many thresholds are rounded at the end.
    roundings: int = 4
    polish: float = 30
    # Polishing goes on for so many turns at most, while each saves this share.
    polish_turns: int = 6
    least_saving: float = 2e-4


@dataclass(frozen=True)
class _BoundEffort:
    """How hard to bound. More narrows the gap, in more time."""

    # These rounds come first, at the thresholds of the best choice.
    opening: tuple[Round, ...] = tuple(
        Round.for_doubt(doubt, _STEPS) for doubt in (1, 0.2, 0.05, 0.02)
    )
    # With no threshold, so many more may follow, while each closes this part of the gap.
    later_rounds: int = 12
    least_progress: float = 0.1
    close_enough: float = 0.001
    # With one threshold, the steps between thresholds may lose this share of the cost. Above so
    # many nodes, where each step is dear, they may lose the larger share.
    step_loss: float = 0.012
    many_nodes: int = 150_000
    dear_step_loss: float = 0.025
    # They may always lose this part of a `gap`.
    part_of_gap: float = 0.6
    boxes: LiftEffort = LiftEffort(60, np.inf, 0.01, 0.15, 1e-3)  # noqa: RUF009 (it is frozen)
    # With more thresholds than this, boxes are too many, and each p is bounded on its own.
    most_thresholds: int = 2
    rung: float = 0.04


_SIZES = _Sizes()
_SEARCH = _SearchEffort()
_BOUND = _BoundEffort()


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
        self._radii, self._singles = radii, radii.witnesses
        size = _SIZES.groups + _SIZES.groups_per_site * problem.k
        size = max(size, problem.demand.size // _SIZES.points_per_group)
        self._size = min(size, _SIZES.most_groups)
        self._pool = spread_sites(problem, board.best)

    def search(self, deadline: Deadline) -> None:
        """Find a good choice without prices."""
        summary = Summary.of(self._problem, self._size, self._problem.weights)
        board, selection = self._board, summary.selection(self._objective, self._pool, deadline)
        if selection is None:
            return
        guide = Guide(selection.allowed, np.zeros(len(self._pool)))
        found = np.searchsorted(self._pool, board.best)
        # A search keeps its start's thresholds, so the median first finds the right scale.
        median = replace(selection, objective=Objective.centrum(float(summary.weights.sum())))
        for goal in (median, *[selection] * _SEARCH.first_turns):
            found = improved(goal, found, guide, _SEARCH.first, self._rng, deadline)
            board.offer(self._pool[found])

    def run(self, deadline: Deadline, scale: float = 1.0) -> None:
        """One pass of bounding and searching in turn, with `scale` times the usual effort."""
        problem, board = self._problem, self._board
        if board.is_over:
            return
        ranking = problem.ranking(board.best)
        layers = bound_layers(self._objective, problem.weights, ranking)
        thresholds = layers.thresholds(ranking)
        summary = self._summary(layers, thresholds)
        market = RoadMarket.of(summary, layers.charge(thresholds), self._pool, self._rng, deadline)
        pricing = market.first_pricing(board.best, self._pool)
        opening = deadline.share(0.6)
        for effort in _BOUND.opening:
            if not opening.passed:
                pricing = next_round(pricing, effort, np.inf, deadline)
        if not layers.free_count:
            board.prove(pricing.floor)
        self._search_from(summary, layers, [(pricing, thresholds)], deadline.share(0.3))

        if not layers.free_count:
            guides = [(self._price_on(pricing, scale, deadline.share(0.8)), thresholds)]
        elif layers.free_count == 1:
            guides = self._walk(layers, pricing, thresholds[0], scale, deadline.share(0.8))
        else:
            guides = self._bound_thresholds(layers, pricing, thresholds, scale, deadline.share(0.8))
        self._search_from(summary, layers, guides, deadline)

    def refine(self, deadline: Deadline) -> None:
        """More passes with ever finer summaries and more rounds, while the board is not settled."""
        scale, finest = 1.0, min(self._problem.demand.size, _SIZES.most_refined_groups)
        while not self._board.is_over:
            self._size = min(_SIZES.refinement * self._size, finest)
            scale *= 2
            self.run(deadline, scale)
            if self._size == finest:
                break

    def _price_on(self, pricing: Pricing, scale: float, deadline: Deadline) -> Pricing:
        """Raise the bound of an objective with no threshold, until it stalls twice."""
        board, stalls = self._board, 0
        close_enough = _BOUND.close_enough if board.target.gap is None else 0.0
        for _ in range(int(scale * _BOUND.later_rounds)):
            if board.is_settled or deadline.passed or board.gap <= close_enough or stalls == 2:
                break
            floor, missing = pricing.floor, board.cost - pricing.floor
            effort = Round.for_doubt(min(pricing.doubt, missing) / board.cost, _STEPS)
            pricing = next_round(pricing, effort, board.goal, deadline)
            board.prove(pricing.floor)
            is_stalled = pricing.floor - floor < _BOUND.least_progress / scale * missing
            stalls = stalls + 1 if is_stalled else 0
        return pricing

    def _walk(
        self, layers: Layers, pricing: Pricing, start: float, scale: float, deadline: Deadline
    ) -> list[tuple[Pricing, FloatArray]]:
        """Bound an objective with one threshold. Gives promising prices, with their thresholds."""
        board, is_dear = self._board, self._problem.tree.size > _BOUND.many_nodes
        loss = _BOUND.dear_step_loss if is_dear else _BOUND.step_loss
        loss = max(loss, _BOUND.part_of_gap * (board.target.gap or 0.0))
        walk = Walk(layers, board.cost, loss / scale, deadline)
        board.prove(walk.bound(pricing, start, self._radii.bound if layers.has_peak else 0.0))
        steps = sorted(walk.steps, key=lambda step: step.value)[: _SEARCH.roundings]
        return [(step.pricing, walk.thresholds(step.threshold)) for step in steps]

    def _bound_thresholds(
        self, layers: Layers, pricing: Pricing, start: FloatArray, scale: float, deadline: Deadline
    ) -> list[tuple[Pricing, FloatArray]]:
        """Bound an objective with several thresholds. Gives promising prices, as `_walk` does."""
        problem, board = self._problem, self._board
        rung = _BOUND.rung / scale
        profile = ladder_profile(problem, board.best, self._radii, rung, self._rng, deadline)
        board.prove(profile.cost(self._objective))
        if layers.free_count > _BOUND.most_thresholds or board.is_over:
            return []
        low, high = threshold_range(layers, board.cost, self._radii.bound)
        # The opening's floor holds only at its own thresholds and below.
        boxes = Boxes(layers, replace(pricing, floor=0.0), low, high, start=start)
        effort = _BOUND.boxes.scaled(scale)
        if board.target.gap is not None:
            effort = replace(effort, close_enough=0.0, least_promise=0.0)
        lift(boxes, board, effort, deadline)
        return [(box.pricing, box.high) for box in boxes.promising()[: _SEARCH.roundings]]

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

    def _search_from(
        self,
        summary: Summary,
        layers: Layers,
        guides: list[tuple[Pricing, FloatArray]],
        deadline: Deadline,
    ) -> None:
        """Make a choice from the shares of each pricing, and polish the best."""
        board = self._board
        if board.is_over or not guides:
            return
        shares = np.concatenate([pricing.shares for pricing, _ in guides])
        sites = np.concatenate([pricing.sites for pricing, _ in guides])
        pool = self._affordable(summary, sites[np.argsort(-shares, kind="stable")])
        selection = summary.selection(self._objective, pool, deadline)
        if selection is None:
            return
        start = np.searchsorted(pool, board.best)

        def round_one(task: tuple[tuple[Pricing, FloatArray], np.random.Generator]) -> IntArray:
            (pricing, thresholds), rng = task
            _, columns, places = np.intersect1d(pool, pricing.sites, return_indices=True)
            guide, sweeps = Guide(columns, pricing.shares[places], pricing.prices), _SEARCH.rounding
            return rounded(selection, layers, thresholds, start, guide, sweeps, rng, deadline)

        tasks = zip(guides, self._rng.spawn(len(guides)), strict=True)
        for columns in map_threads(round_one, tasks):
            board.offer(pool[columns])
        self._polish(summary, np.unique(sites[shares > 0]), deadline)

    def _polish(self, summary: Summary, favourites: IntArray, deadline: Deadline) -> None:
        """Search among the neighbours of the best sites, and these others."""
        board = self._board
        for _ in range(_SEARCH.polish_turns):
            if board.is_over or deadline.passed:
                break
            cost, singles = board.cost, len(self._singles)
            sites = np.concatenate((around(self._problem, board.best, self._rng), favourites))
            self._improve(summary, sites, _SEARCH.polish, deadline)
            if board.cost > cost * (1 - _SEARCH.least_saving) and len(self._singles) == singles:
                break

    def _improve(
        self, summary: Summary, sites: IntArray, sweeps: float, deadline: Deadline
    ) -> None:
        problem, board = self._problem, self._board
        summary = summary.singling_out(self._singles)
        pool = self._affordable(summary, sites)
        selection = summary.selection(self._objective, pool, deadline)
        if selection is None:
            return
        guide, start = (
            Guide(selection.allowed, np.zeros(len(pool))),
            np.searchsorted(pool, board.best),
        )
        found = pool[improved(selection, start, guide, sweeps, self._rng, deadline)]
        board.offer(found)
        if len(self._singles):
            # A search finds what a summary hides, so the next one sees those points as they are.
            served = problem.served(found)
            worst = summary.worst_rows(served)
            worst = worst[np.argsort(-served[worst])[: _SIZES.singles_per_site * problem.k]]
            self._singles = np.union1d(self._singles, worst)

    def _affordable(self, summary: Summary, sites: IntArray) -> IntArray:
        """The best choice, and as many of the first of these sites as a matrix has room for."""
        return np.union1d(self._board.best, sites[: _SIZES.most_entries // summary.size])
