"""Let spopt choose columns with its solver CBC, in a process that can be stopped."""

import multiprocessing
import os
from dataclasses import dataclass
from functools import partial

import numpy as np
import psutil

from benchmarks.measure import timed

MOST_SECONDS = 60
# A problem of this size loads spopt, before the clock starts.
_WARM_UP = 20


@dataclass(frozen=True, eq=False)
class Choice:
    columns: np.ndarray
    seconds: float


def timed_choice(costs: np.ndarray, k: int, objective: str) -> Choice | None:
    """The optimum for ``median`` or ``center``, or None if it takes over `MOST_SECONDS`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_columns, (costs[:_WARM_UP, :_WARM_UP], 1, objective))
        worker = pool.apply(os.getpid)
        task = pool.apply_async(_columns, (costs, k, objective))
        try:
            return Choice(*timed(partial(task.get, MOST_SECONDS)))
        except multiprocessing.TimeoutError:
            for solver in psutil.Process(worker).children(recursive=True):
                solver.kill()
            return None


def _columns(costs: np.ndarray, k: int, objective: str) -> np.ndarray:
    import pulp
    from spopt.locate import PCenter, PMedian

    if objective == "median":
        model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), k)
    else:
        model = PCenter.from_cost_matrix(costs, k)
    model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    return np.flatnonzero([variable.value() > 0.5 for variable in model.fac_vars])
