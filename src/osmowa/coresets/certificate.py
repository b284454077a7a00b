"""Prove a coreset's error for every objective and every set of k centers.

If each point moves by m to its representative, no distance changes by more than m, so
|cost_p(coreset) - cost_p(points)| ≤ top_p(m). Dividing by a lower bound on OPT_p makes that a
relative error, and the paper's Lemma 4.7 carries it from all p to all ordered weights. That needs
only the triangle inequality, so it holds on roads too.
"""

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import (
    FloatArray,
    PointsLike,
    as_points,
    as_sites,
    as_weights,
    group_sums,
    require_measurable,
)
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_k
from osmowa.coresets.coreset import Coreset
from osmowa.network.paths.dijkstra import Mover
from osmowa.network.profile import road_profile
from osmowa.network.travel import Travel, checked_travel
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.rounding import rounded_up
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import ROUNDOFF, CellTree
from osmowa.plane.distances import displacement

# The proof depends on this: measuring a distance rounds no more than adding so many weights.
_DISTANCE_OPERATIONS = 1000

# A coreset whose total weight is off by more than this share was made from other points.
_OTHER_TOTAL = 1e-6


def certify(
    points: PointsLike,
    coreset: Coreset,
    k: int,
    *,
    weights: ArrayLike | None = None,
    travel: Travel | None = None,
) -> float:
    """The proven relative error of `coreset`, for every objective and every set of `k` centers.

    Args:
        points: The points that the coreset was built from, in the same order.
        coreset: A `Coreset` of any method.
        k: The number of centers that it must serve. Count any fixed ones too.
        weights: The weights that the coreset was built with.
        travel: Roads from `read_roads`, for the error of the costs on them.

    Returns:
        The error as a share: 0.1 means that no cost is off by more than 10%. It is infinite where
        nothing can be proved, as when k centers could serve the points at no cost but the coreset
        has moved them.

    Raises:
        OsmowaError: If an argument is out of range, or the coreset does not fit the points.

    Example:
        >>> import numpy as np, osmowa
        >>> points = np.random.default_rng(0).normal(size=(5000, 2))
        >>> coreset = osmowa.build_coreset(points, k=2, eps=0.2, method="lines", p="0.1n")
        >>> error = osmowa.certify(points, coreset, k=2)
        >>> full = osmowa.ordered_cost(points, points[:2], "center")
        >>> small = osmowa.ordered_cost(coreset.points, points[:2], "center")
        >>> abs(small / full - 1) <= error
        True
    """
    k = checked_k(k)
    array = as_points(points) if travel is None else checked_travel(travel).coordinates(points)
    masses = as_weights(weights, len(array))
    coreset = _matching(coreset, array, masses)
    if travel is not None:
        travel.check_demand(points, masses)
        bound = road_profile(travel, array, masses, k)
        return proven_road_error(travel, array, masses, coreset, bound)
    require_measurable(array, coreset.points)
    return proven_error(array, masses, coreset, Prover(CellTree(array, masses), k).profile())


def proven_error(
    points: FloatArray, weights: FloatArray, coreset: Coreset, bound: Ranking
) -> float:
    """`certify` for straight lines, given a ranking whose top_p is at most OPT_p."""
    moves = displacement(points, coreset.points, coreset.labels)
    return _error_of(rounded_up(moves, weights), weights, coreset, bound, len(points))


def proven_road_error(
    travel: Travel, points: FloatArray, weights: FloatArray, coreset: Coreset, bound: Ranking
) -> float:
    """`certify` on roads, given a ranking whose top_p is at most OPT_p."""
    network, (demand, kept) = travel.joined(points, coreset.points)
    moves = Mover(network, demand).moves(kept, coreset.labels)
    return _error_of(
        rounded_up(moves, weights), weights, coreset, bound, len(points) + network.size
    )


def _error_of(
    moves: Ranking, weights: FloatArray, coreset: Coreset, bound: Ranking, terms: int
) -> float:
    """No sum behind a cost or a move has more than so many `terms`."""
    # Weights that are not those of the points behind them scale a cost by at most as much.
    carried = group_sums(coreset.labels, weights, len(coreset))
    with np.errstate(divide="ignore"):
        mismatch = np.abs(coreset.weights / carried - 1).max()
    if moves.values[0] == 0:
        return float(mismatch)
    ratio, _ = worst_ratio(moves, bound)
    return with_roundoff(ratio, terms, mismatch)


def with_roundoff(ratio: float, n: int, mismatch: float = 0.0) -> float:
    """A ratio, raised by the most that measuring `n` points and adding their weights can round."""
    roundoff = 4 * ROUNDOFF * (n + _DISTANCE_OPERATIONS)
    return float((1 + ratio) * (1 + mismatch) * (1 + roundoff) - 1)


def worst_ratio(moves: Ranking, bound: Ranking) -> tuple[float, float]:
    """The largest top_p(moves) / top_p(bound) over all p in (0, n], and a p that has it.

    Between two corners of either ranking both are linear, so the ratio peaks at a corner.
    """
    ps = np.concatenate((moves.ranks, bound.ranks))
    tops, floors = moves.top(ps), bound.top(ps)
    without_floor = np.where(tops > 0, np.inf, 0.0)
    ratios = np.divide(tops, floors, out=without_floor, where=floors > 0)
    return float(ratios.max()), float(ps[ratios.argmax()])


def _matching(coreset: Coreset, points: FloatArray, weights: FloatArray) -> Coreset:
    """The coreset with its arrays checked, if it was made from these points."""
    if not isinstance(coreset, Coreset):
        raise OsmowaError(f"coreset must be an osmowa.Coreset, not {type(coreset).__name__}.")
    kept = as_sites(coreset.points, points, points.shape[1], "coreset.points")
    masses, labels = as_weights(coreset.weights, len(kept)), np.asarray(coreset.labels)
    mend = "Pass the points and weights that the coreset was built from."
    if labels.shape != (len(points),) or labels.dtype.kind not in "iu":
        raise OsmowaError(
            f"The coreset needs one label for each of the {len(points)} points. {mend}"
        )
    if not 0 <= labels.min() <= labels.max() < len(kept):
        raise OsmowaError(f"The coreset's labels must be rows of its {len(kept)} points.")
    if abs(masses.sum() / weights.sum() - 1) > _OTHER_TOTAL:
        raise OsmowaError(
            f"The coreset weighs {masses.sum():g} in all, but the points {weights.sum():g}. {mend}"
        )
    return Coreset(kept, masses, labels.astype(np.int64))
