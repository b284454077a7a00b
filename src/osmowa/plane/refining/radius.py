"""Refine an answer for the largest distance: prices on outlying points bound it."""

from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.pricing import Pricing, Round
from osmowa.matrix.bounds.uncoverable import BisectionEffort, raise_radius, track_radius
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.plane.bounds.ground import Detail
from osmowa.plane.bounds.market import CellMarket
from osmowa.plane.bounds.witnesses import witnesses
from osmowa.plane.refining.workbench import MANY_CENTERS, Workbench
from osmowa.plane.search.circles import circle_centers
from osmowa.plane.search.discs import Discs, cut_beyond
from osmowa.plane.search.offered import covered, nearest_sites, shrunk


@dataclass(frozen=True)
class _Effort:
    """More of anything narrows the gap, in more time."""

    # The bound takes the outermost points of so many cells, and so many for each center.
    witness_cells: int = 100
    witness_cells_for_a_center: int = 18
    witness_cells_for_a_fixed_center: int = 4
    most_witness_cells: int = 2000
    # Many discs fit between few witnesses, so they get so many times the cells, thinned out inland.
    spaced_factor: int = 3
    bisection: BisectionEffort = BisectionEffort(0.004, rounds=8, steps=100, breadth=2)  # noqa: RUF009
    # Among many points, the radius starts below the answer's by this share times the root of k, up
    # to a limit. It then follows the prices, in rounds at these paces before and after the search.
    guess: float = 0.015
    lowest_guess: float = 0.16
    first_paces: tuple[float, ...] = tuple(np.geomspace(0.2, 0.05, 10))
    last_paces: tuple[float, ...] = tuple(np.geomspace(0.045, 0.01, 14))
    steps: int = 80
    # If the bound ends below this share of that radius, the prices lost it. Then it is bisected.
    lost_below: float = 0.97
    # A cover needs just the right sites, so its working set is so many times the usual.
    breadth: float = 3
    # A gap below this share is not worth a search, and one below this not the last rounds.
    close_enough: float = 0.005
    proved_enough: float = 0.001
    # Discs take so many turns, and one more for so many centers, up to a limit, in so many chains.
    turns: int = 4
    centers_for_a_turn: int = 5
    most_turns: int = 20
    chains: int = 2
    # With many centers they also take so many turns before there are prices.
    first_turns: int = 3
    # They are offered the sites with at least this share.
    least_share: float = 0.002
    # Covers by circles are tried at so many radii, with so much work for each point and center.
    radii: int = 5
    work_for_a_pair: float = 3000
    most_work: float = 5e8
    # Circles go through all of so many points, or else those with this part of the mean price.
    few_points: int = 1500
    least_price: float = 0.02
    # On candidates, covers are searched so many times, with so many candidates near each site that
    # prices name. Each time, so many cells for each center show where the cover missed.
    candidate_turns: int = 4
    nearby_candidates: int = 4
    missed_cells: int = 20
    # Each level multiplies the points, the turns and the work by this factor.
    level_factor: float = 2.5


_EFFORT = _Effort()
# The first circles are this share larger than the bound, which on a lattice is the optimum.
_ABOVE_BOUND = 0.02


class RadiusRefiner:
    def __init__(self, bench: Workbench, rate: float) -> None:
        """The cost is `rate` times the largest distance."""
        self._bench, self._rate = bench, rate
        self._factor = _EFFORT.level_factor**bench.level
        cells = _EFFORT.witness_cells + _EFFORT.witness_cells_for_a_center * bench.problem.k
        if bench.problem.fixed is not None:
            cells += _EFFORT.witness_cells_for_a_fixed_center * len(bench.problem.fixed)
        self._witness_cells = int(self._factor * min(cells, _EFFORT.most_witness_cells))

    def run(self) -> None:
        bench, deadline = self._bench, self._bench.board.target.deadline
        if bench.has_all_points:
            precision = _EFFORT.bisection.precision / self._factor
            effort = replace(_EFFORT.bisection, precision=precision)
            pricing = self._first_pricing(self._radius)
            pricing = raise_radius(pricing, self._radii(), effort, float, deadline.share(0.5))
            self._search(pricing, deadline)
            return
        if bench.problem.candidates is None and bench.problem.k > MANY_CENTERS:
            # The first search leaves many centers far from their best, and the guess with them.
            sites = bench.board.best[:0]
            self._search_discs(sites, np.empty(0), _EFFORT.first_turns, deadline.share(0.2))
        shortfall = min(_EFFORT.guess * np.sqrt(bench.problem.k), _EFFORT.lowest_guess)
        guess = self._radius * (1 - shortfall)
        rounds, pricing = self._rounds(_EFFORT.first_paces), self._first_pricing(guess)
        pricing, guess = track_radius(pricing, guess, self._radii(), rounds, deadline.share(0.4))
        self._search(pricing, deadline.share(0.7))
        if self._is_within(_EFFORT.proved_enough):
            return
        rounds = self._rounds(_EFFORT.last_paces)
        pricing, guess = track_radius(pricing, guess, self._radii(), rounds, deadline)
        if bench.board.bound < _EFFORT.lost_below * self._rate * guess:
            raise_radius(pricing, self._radii(), _EFFORT.bisection, float, deadline)

    def _first_pricing(self, radius: float) -> Pricing:
        detail = Detail(0, 0, self._witness_cells)
        if self._bench.problem.k > MANY_CENTERS and not self._bench.has_all_points:
            detail = Detail(0, 0, _EFFORT.spaced_factor * self._witness_cells, is_spaced=True)
        return self._bench.ground.pricing(Charge.covering(radius), self._bench.hint, detail)

    def _search(self, pricing: Pricing, deadline: Deadline) -> None:
        bench = self._bench
        if self._is_done or not bench.ground.is_exact:
            return
        if bench.problem.candidates is not None:
            self._search_candidates(bench.problem.candidates, pricing, deadline)
            return
        if bench.has_all_points and bench.problem.points.shape[1] == 2:
            self._search_circles(pricing, deadline.share(0.6))
        is_open = pricing.shares >= _EFFORT.least_share
        more_turns = bench.problem.k // _EFFORT.centers_for_a_turn
        turns = min(_EFFORT.turns + more_turns, _EFFORT.most_turns)
        sites, shares = pricing.sites[is_open], pricing.shares[is_open]
        self._search_discs(sites, shares, int(self._factor * turns), deadline.share(0.9))
        if not deadline.passed:
            bench.board.offer(bench.polished(bench.board.best, bench.rng, deadline))

    @property
    def _is_done(self) -> bool:
        return self._is_within(_EFFORT.close_enough)

    def _is_within(self, gap: float) -> bool:
        board = self._bench.board
        return board.is_over or (board.target.gap is None and board.gap < gap)

    @property
    def _radius(self) -> float:
        return self._bench.board.cost / self._rate

    def _work(self, points: int) -> float:
        pairs = points * self._bench.problem.k
        return self._factor * min(_EFFORT.work_for_a_pair * pairs, _EFFORT.most_work)

    def _rounds(self, paces: tuple[float, ...]) -> list[Round]:
        repeated = np.repeat(paces, int(self._factor))
        return [Round.at_pace(pace, _EFFORT.steps, _EFFORT.breadth) for pace in repeated]

    def _radii(self) -> Scoreboard:
        """A board in radii, which passes its bounds on."""
        board, radius, rate = self._bench.board, self._radius, self._rate
        target = replace(board.target, report=lambda _, bound: board.prove(rate * bound))
        return Scoreboard(lambda _: radius, board.best, target, bound=board.bound / rate)

    def _search_circles(self, pricing: Pricing, deadline: Deadline) -> None:
        bench, market = self._bench, pricing.market
        assert isinstance(market, CellMarket)
        summary = bench.problem.on(bench.cells.means, bench.cells.weights)
        deciding = summary.points
        if len(deciding) > _EFFORT.few_points:
            deciding = market.rows.means[
                pricing.prices >= _EFFORT.least_price * pricing.prices.mean()
            ]
        low = bench.board.bound / self._rate
        radius = min(low * (1 + _ABOVE_BOUND), (low + self._radius) / 2)
        for _ in range(int(self._factor * _EFFORT.radii)):
            if self._is_done or deadline.passed:
                break
            sites = circle_centers(summary.points, deciding, radius, bench.rng)
            work = self._work(len(summary.points))
            found = covered(summary, bench.board.best, sites, radius, work, bench.rng, deadline)
            if found is None:
                low = radius
            else:
                bench.board.offer(found)
                bench.board.offer(bench.polished(found, bench.rng, deadline))
            if self._radius <= low * (1 + _EFFORT.close_enough):
                break
            radius = (low + self._radius) / 2

    def _search_discs(
        self, sites: FloatArray, shares: FloatArray, turns: int, deadline: Deadline
    ) -> None:
        bench, board = self._bench, self._bench.board
        if self._is_done or deadline.passed:
            return
        streams = bench.rng.spawn(_EFFORT.chains)
        chains = [Discs(bench.problem, bench.tree, board.best, stream) for stream in streams]

        def turn(chain: Discs) -> FloatArray | None:
            return chain.turn(self._radius, sites, shares, deadline)

        for _ in range(turns):
            if self._is_done or deadline.passed:
                break
            for centers in map_threads(turn, chains):
                if centers is not None and not board.target.deadline.passed:
                    board.offer(centers)

    def _search_candidates(
        self, candidates: FloatArray, pricing: Pricing, deadline: Deadline
    ) -> None:
        bench, tree, problem = self._bench, self._bench.tree, self._bench.problem
        rows, cells, centers = (
            witnesses(tree, self._witness_cells // 4),
            bench.cells,
            bench.board.best,
        )
        for _ in range(int(self._factor * _EFFORT.candidate_turns)):
            if self._is_done:
                break
            everywhere, more = problem.with_fixed(centers), _EFFORT.missed_cells * problem.k
            reached = problem.on(tree.points[rows], np.ones(len(rows))).distances(centers).max()
            cells = cut_beyond(tree, cells, more, everywhere, reached, deadline)
            rows = tree.in_order(np.union1d(rows, tree.members(cells)))
            summary = problem.on(tree.points[rows], np.ones(len(rows)))
            named = np.concatenate((centers, pricing.sites))
            sites = nearest_sites(named, candidates, _EFFORT.nearby_candidates)
            work = self._work(len(rows)) / _EFFORT.candidate_turns
            centers = shrunk(summary, centers, sites, work, bench.rng, deadline)
            if not deadline.passed:
                bench.board.offer(centers)
                bench.board.offer(bench.polished(centers, bench.rng, deadline))
