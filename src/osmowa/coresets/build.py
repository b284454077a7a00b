"""One entry to every coreset method."""

from numpy.typing import ArrayLike

from osmowa.arrays import PointsLike, as_points, as_weights
from osmowa.bounds.prover import Prover
from osmowa.cells import CellTree
from osmowa.centers.heuristic import PAPER_SAMPLES
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.lines import centrum_coreset, published_coreset, simultaneous_coreset
from osmowa.errors import OsmowaError
from osmowa.limits import checked_eps, checked_k, checked_seed
from osmowa.objectives import parse_p


def build_coreset(
    points: PointsLike,
    k: int,
    eps: float,
    *,
    method: str = "certified",
    p: int | str | None = None,
    weights: ArrayLike | None = None,
    seed: int = 0,
) -> Coreset:
    """A few weighted points on which any `k` centers cost about the same as on `points`.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        k: The number of centers that it must serve. Count any fixed ones too.
        eps: The relative error, such as 0.1 for 10%.
        method: ``"certified"`` proves its error for every objective on these very points.
            ``"lines"`` is the paper's construction: for p-Centrum with `p`, and simultaneous
            without. ``"published"`` has the constants behind the paper's tables, and needs `p`.
        p: A whole number, or a share of the points such as ``"0.1n"``.
        weights: How many times each point counts.
        seed: Fixes the random choices of ``"lines"`` and ``"published"``.
    """
    k, eps, seed = checked_k(k), checked_eps(eps), checked_seed(seed)
    if method not in ("certified", "lines", "published"):
        raise OsmowaError(f"Unknown method {method!r}. Use 'certified', 'lines' or 'published'.")
    array = as_points(points)
    masses = as_weights(weights, len(array))
    count = None if p is None else parse_p(p, float(masses.sum()))
    if method == "published":
        if count is None:
            raise OsmowaError("The method 'published' is for one p. Pass it, as in p='0.1n'.")
        return published_coreset(array, masses, k, eps, count, PAPER_SAMPLES, seed)
    tree = CellTree(array, masses)
    if method == "certified":
        return certified_coreset(tree, Prover(tree, k).profile(), eps)
    if count is None:
        return simultaneous_coreset(tree, k, eps, seed)
    return centrum_coreset(tree, k, eps, count, seed)
