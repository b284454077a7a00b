"""Which ways of refining a problem gets, and how often they are repeated for a `gap`."""

from dataclasses import replace

from osmowa.matrix.charges import Layers
from osmowa.plane.bounds.branching import branch_and_bound
from osmowa.plane.refining.ordered import OrderedRefiner
from osmowa.plane.refining.radius import RadiusRefiner
from osmowa.plane.refining.workbench import Workbench

# Branching is tried up to so many coordinates of centers, and goes first up to so many.
_BRANCH_COORDINATES = 8
_BRANCH_FIRST_COORDINATES = 4
# Without a `gap`, branching stops at the first of these.
_CLOSE_ENOUGH = 0.002
_WORTH_A_DEAR_METHOD = 0.004
# With one, the work is repeated at up to so many levels of effort, while a level closes this part
# of what was missing. Each level multiplies the work of branching by the factor.
_LEVELS = 4
_WORTHWHILE = 0.05
_BRANCH_FACTOR = 5


def refine(bench: Workbench) -> None:
    """Lower the board's cost and raise its bound."""
    board = bench.board
    coordinates = bench.hint.size
    # Without a `gap`, each method is begun only above the gap beside it.
    if bench.problem.candidates is not None or coordinates > _BRANCH_COORDINATES:
        methods = {_price: _CLOSE_ENOUGH}
    elif coordinates > _BRANCH_FIRST_COORDINATES:
        methods = {_price: _CLOSE_ENOUGH, _branch: _WORTH_A_DEAR_METHOD}
    elif bench.problem.is_sum:
        # A sum has no threshold, so its prices are quick.
        methods = {_price: _CLOSE_ENOUGH, _branch: _CLOSE_ENOUGH}
    else:
        methods = {_branch: _CLOSE_ENOUGH, _price: _WORTH_A_DEAR_METHOD}
    wanted = board.target.gap
    for level in range(1 if wanted is None else _LEVELS):
        gap_before = board.gap
        for method, enough in methods.items():
            if board.is_over or (wanted is None and board.gap <= enough):
                return
            method(replace(bench, level=level))
        if gap_before - board.gap < _WORTHWHILE * (gap_before - (wanted or 0.0)):
            return


def _price(bench: Workbench) -> None:
    layers = Layers.of(bench.problem.objective, bench.problem.weights)
    if len(layers) == 1 and layers.has_peak:
        RadiusRefiner(bench, float(layers.rates[0])).run()
    else:
        OrderedRefiner(bench).run()


def _branch(bench: Workbench) -> None:
    board, ground, deadline = bench.board, bench.ground, bench.board.target.deadline
    goal = board.cost * (1 - _CLOSE_ENOUGH) if board.target.gap is None else board.cutoff
    problem = replace(ground.problem, objective=bench.problem.objective)
    effort = _BRANCH_FACTOR**bench.level
    bound, lead = branch_and_bound(problem, ground.tree, bench.hint, goal, deadline, effort)
    board.prove(bound)
    # Better centers may lie where the proof failed.
    if bound < goal and ground.is_exact and not deadline.passed:
        board.offer(bench.polished(lead, bench.rng, deadline))
