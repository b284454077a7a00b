"""The one place that calls HiGHS, and takes its tolerances off what it proves."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline

# Proofs depend on these. The objective is scaled so that the cutoff is about 2^20. HiGHS may then
# misjudge each variable's cost, and a node's bound, by its tolerances. Both come off its bound, and
# so does a share that is far more than its sums can round.
_SCALED_CUTOFF_BITS = 20
_DUAL_TOLERANCE = 1e-7
_MIP_TOLERANCE = 1e-6
_ROUNDING_SHARE = 1e-7

_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": _MIP_TOLERANCE,
    "mip_feasibility_tolerance": _MIP_TOLERANCE,
    "dual_feasibility_tolerance": _DUAL_TOLERANCE,
}
# Where only the bound is wanted, time goes to nodes, and not to answers or to choosing a branch.
_OPTIONS_FOR_A_BOUND = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``offset + costs · x`` over x from 0 to `highest`, which is at most 1.

    Attributes:
        binary_count: So many variables, the first ones, are 0 or 1. At most `k` of them are 1.
        rows, columns, values: The entries of a matrix A, in any order, with ``A x >= needs``.
    """

    costs: FloatArray
    offset: float
    highest: FloatArray
    binary_count: int
    k: int
    rows: IntArray
    columns: IntArray
    values: FloatArray
    needs: FloatArray


@dataclass(frozen=True, eq=False)
class Outcome:
    """What HiGHS found.

    Attributes:
        bound: No x has a lower value. It is at most the cutoff.
        chosen: The binary variables that are 1 in the best x found, if one was.
        is_finished: Whether the search ran to its end.
    """

    bound: float
    chosen: IntArray | None
    is_finished: bool


def minimise(
    program: Program,
    cutoff: float,
    deadline: Deadline,
    most_nodes: int | None = None,
    is_for_bound: bool = False,
) -> Outcome:
    """Search for the best x of a value below the positive `cutoff`."""
    import highspy

    scale = 2.0 ** (_SCALED_CUTOFF_BITS - math.floor(math.log2(cutoff)))
    solver = highspy.Highs()
    for name, value in (_OPTIONS | (_OPTIONS_FOR_A_BOUND if is_for_bound else {})).items():
        solver.setOptionValue(name, value)
    solver.setOptionValue("objective_bound", cutoff * scale)
    if most_nodes is not None:
        solver.setOptionValue("mip_max_nodes", most_nodes)
    _load(solver, program, scale)
    solver.setOptionValue("time_limit", max(deadline.moment - time.monotonic(), 0.0))
    # Python sees Ctrl-C only while it runs, so HiGHS is asked to call it now and then.
    solver.cbMipInterrupt.subscribe(lambda _event: None)
    solver.run()

    status, info, statuses = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    is_excluded = status in (statuses.kInfeasible, statuses.kObjectiveBound)
    bound = -math.inf
    if is_excluded:
        bound = cutoff
    elif status in (statuses.kOptimal, statuses.kTimeLimit, statuses.kSolutionLimit) and info.valid:
        bound = min(info.mip_dual_bound / scale, cutoff)
    tolerances = 2 * _MIP_TOLERANCE + _DUAL_TOLERANCE * len(program.costs)
    bound -= tolerances / scale + _ROUNDING_SHARE * cutoff
    chosen = None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        binaries = np.array(solver.getSolution().col_value[: program.binary_count])
        chosen = np.flatnonzero(binaries > 0.5)
    return Outcome(bound, chosen, is_excluded or status == statuses.kOptimal)


def _load(solver: Any, program: Program, scale: float) -> None:
    count, binaries = len(program.costs), np.arange(program.binary_count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), program.highest)
    solver.changeColsCost(count, np.arange(count, dtype=np.int32), program.costs * scale)
    solver.changeObjectiveOffset(program.offset * scale)
    solver.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
    solver.addRow(0, program.k, len(binaries), binaries, np.ones(len(binaries)))
    order = np.argsort(program.rows, kind="stable")
    starts = np.searchsorted(program.rows[order], np.arange(len(program.needs)))
    solver.addRows(
        len(program.needs),
        program.needs,
        np.full(len(program.needs), np.inf),
        len(order),
        starts.astype(np.int32),
        program.columns[order].astype(np.int32),
        program.values[order],
    )
