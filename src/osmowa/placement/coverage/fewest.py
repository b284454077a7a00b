"""How few sites bring a share of the demand within a limit."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, IntArray, PointsLike
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_seed
from osmowa.base.progress import elapsed_time
from osmowa.matrix.cover.questions import fewest_covering
from osmowa.matrix.cover.reach import Keys
from osmowa.matrix.scoreboard import Target
from osmowa.network.travel import Travel
from osmowa.objectives.cover import parse_limit
from osmowa.placement.coverage.access import checked_share, share_within
from osmowa.placement.coverage.tasks import MatrixTask, PointTask, Task, in_order
from osmowa.placement.measures import measure_for
from osmowa.placement.solution import gap_between
from osmowa.placement.solve import checked_problem
from osmowa.placement.targets import checked_gap, warn_of_missed_gap

# A share below 1 counts as reached if it is missed by no more than this, as 9 of 10 may miss 0.9.
_SHARE_NOISE = 1e-13
_NAMED_ROWS = 5


class UnreachableShareError(OsmowaError):
    """Even with every allowed site open, too much of the demand is beyond the limit.

    Attributes:
        reachable: The greatest share that can be reached.
        left_out: The rows of the points that no allowed or fixed site reaches.

    Example:
        >>> import osmowa
        >>> try:
        ...     osmowa.fewest_sites([[0, 0], [5000, 0]], "2km", candidates=[[1000, 0]])
        ... except osmowa.UnreachableShareError as error:
        ...     print(error.reachable, error.left_out)
        0.5 [1]
    """

    reachable: float
    left_out: IntArray


@dataclass(frozen=True, eq=False)
class FewestSites:
    """Few new sites that reach a share of the demand, as `fewest_sites` gives them.

    Attributes:
        centers: The ``(k, d)`` new sites. There are none if the fixed ones are enough.
        chosen: Each one's row in `candidates`, as in `Solution`. None without candidates.
        share: The share of the weight that is within the limit of a new or a fixed site.
        lower_bound: No fewer new sites can reach the share that was asked for.

    Example:
        >>> import osmowa
        >>> plan = osmowa.fewest_sites([[0, 0], [5000, 0]], "2km", fixed=[[1000, 0]])
        >>> plan.k, plan.lower_bound, plan.gap, plan.share
        (1, 1, 0.0, 1.0)
    """

    centers: FloatArray
    chosen: IntArray | None
    share: float
    lower_bound: int

    @property
    def k(self) -> int:
        """The number of new sites."""
        return len(self.centers)

    @property
    def gap(self) -> float:
        """The share of them that a better plan might do without."""
        return gap_between(self.k, self.lower_bound)


@dataclass(frozen=True, eq=False)
class FewestColumns:
    """`FewestSites` for a matrix, where the `chosen` sites are columns."""

    chosen: IntArray
    share: float
    lower_bound: int

    @property
    def k(self) -> int:
        return len(self.chosen)


def fewest_sites(
    points: PointsLike,
    within: float | str,
    share: float | str = 1.0,
    *,
    weights: ArrayLike | None = None,
    fixed: PointsLike | None = None,
    candidates: PointsLike | None = None,
    travel: Travel | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
) -> FewestSites:
    """Bring a `share` of `points` `within` a limit of a site with few new sites, and prove how few.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        within: Metres or seconds, or text such as ``"2km"`` or ``"15min"``. A trip that costs just
            so much is within.
        share: Of the total weight, such as 0.9 or ``"90%"``.
        weights: How many times each point counts, such as its population.
        fixed: Sites that exist already. They serve points too, and are not counted.
        candidates: The only places allowed. Without them a site may land anywhere.
        travel: Roads from `read_roads`. Costs are then those of trips on them, and without
            `candidates` a site may be any road node at which one can stop.
        seed: Fixes the answer, on any number of cores, unless there is a time limit.
        time_limit: Seconds after which to return the best answer so far. It reaches the share.
        gap: Work on until the bound is within this share of k, or until `time_limit`. 0 asks for
            the optimum. Without it, a fixed amount of work is done.

    Returns:
        The new sites, the share that they reach, and a lower bound on their number.

    Raises:
        UnreachableShareError: If not even all allowed sites together reach the share.
        OsmowaError: If an argument is not valid, or the limit's unit is not that of the costs.

    Example:
        >>> import osmowa
        >>> homes = [[0, 0], [1000, 0], [2000, 0], [9000, 0]]
        >>> plan = osmowa.fewest_sites(homes, "1km", "75%", candidates=homes)
        >>> plan.k, plan.chosen.tolist(), plan.share, plan.lower_bound
        (1, [1], 0.75, 1)
    """
    target = Target(checked_gap(gap), Deadline.after(time_limit))
    wanted, seed = checked_share(share), checked_seed(seed)
    measure = measure_for(travel)
    limit = parse_limit(within, measure.unit)
    task = PointTask(
        checked_problem(measure, points, 1, weights, fixed, candidates), measure, limit
    )
    centers, reached, bound = _fewest(task, wanted, seed, target)
    return FewestSites(centers, task.problem.chosen(centers), reached, bound)


def fewest_columns(
    costs: ArrayLike,
    within: float | str,
    share: float | str = 1.0,
    *,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
) -> FewestColumns:
    """`fewest_sites` for a matrix, which with `fixed` is as `solve_matrix` takes it."""
    target = Target(checked_gap(gap), Deadline.after(time_limit))
    wanted, seed = checked_share(share), checked_seed(seed)
    task = MatrixTask.checked(costs, within, weights, fixed)
    return FewestColumns(*_fewest(task, wanted, seed, target))


def _fewest(task: Task, share: float, seed: int, target: Target) -> tuple[Keys, float, int]:
    """The sites, the share that they reach, and the bound."""
    allowed = (1 - share + _SHARE_NOISE) * task.total if share < 1 else 0.0
    if task.lost > allowed:
        raise _unreachable(task, share)
    allowed -= task.lost
    sites, bound = task.no_sites, 0
    if task.reach is not None and task.open_weights.sum() > allowed:
        with elapsed_time("Looking for the fewest sites") as show:

            def report(found: float, least: float) -> None:
                show(f"{found:,} sites found, at least {least:,} needed")

            shown = Target(target.gap, target.deadline, report)
            answer = fewest_covering(task.reach, task.open_weights, allowed, seed, shown)
        sites, bound = in_order(answer.sites), int(answer.bound)
    warn_of_missed_gap(target, gap_between(len(sites), bound))
    return sites, share_within(task.costs(sites), task.weights, task.limit), bound


def _unreachable(task: Task, share: float) -> UnreachableShareError:
    rows, reachable = task.lost_rows, max(1 - task.lost / task.total, 0.0)
    # It is rounded down, so that the share that the message names can be asked for.
    percent = min(math.floor(10_000 * (reachable + _SHARE_NOISE / 2)), 9999) / 100
    named = ", ".join(map(str, rows[:_NAMED_ROWS])) + (", …" if len(rows) > _NAMED_ROWS else "")
    error = UnreachableShareError(
        f"No choice of sites brings {100 * share:.10g}% of the demand within the limit. With every "
        f"allowed site open it is {percent:g}%, since none reaches {len(rows):,} of the "
        f"{len(task.weights):,} points (counted from 0: {named}).",
        f"Lower {{share}} to {percent:g}% or less, raise {{within}}, or allow sites near them.",
    )
    error.reachable, error.left_out = reachable, rows
    return error
