"""One entry to every coreset method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, PointsLike, as_points, as_weights, require_measurable
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_eps, checked_k, checked_seed
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.lines import Starts, centrum_coreset, published_coreset, simultaneous_coreset
from osmowa.coresets.roads import road_coreset
from osmowa.network.profile import road_profile
from osmowa.network.travel import Travel, checked_travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.plane.search.heuristic import PAPER_SAMPLES, best_of_samples


def build_coreset(
    points: PointsLike,
    k: int,
    eps: float,
    *,
    method: str = "certified",
    p: int | str | None = None,
    weights: ArrayLike | None = None,
    seed: int = 0,
    travel: Travel | None = None,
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
        travel: Roads from `read_roads`, for a coreset that is certified for the costs on them. Its
            points are some of `points`.

    Returns:
        The coreset. Its `certified_eps` is the proven error, at most `eps`. The other methods prove
        none, unless you call `certify`.

    Raises:
        OsmowaError: If an argument is out of range, a frame is in degrees, or the method needs a
            `p` or does not work on roads.

    Example:
        >>> import numpy as np, osmowa
        >>> points = np.random.default_rng(0).normal(size=(5000, 2))
        >>> coreset = osmowa.build_coreset(points, k=2, eps=0.2)
        >>> len(coreset) < 500, coreset.certified_eps <= 0.2
        (True, True)
    """
    k, eps, seed = checked_k(k), checked_eps(eps), checked_seed(seed)
    if method not in ("certified", "lines", "published"):
        raise OsmowaError(f"Unknown method {method!r}. Use 'certified', 'lines' or 'published'.")
    array = as_points(points) if travel is None else checked_travel(travel).coordinates(points)
    require_measurable(array)
    masses = as_weights(weights, len(array))
    if travel is not None:
        if method != "certified":
            raise OsmowaError(
                f"The method {method!r} projects onto straight lines, so it has no guarantee on "
                "roads. Use method='certified', or leave travel out."
            )
        travel.check_demand(points, masses)
        return road_coreset(travel, array, masses, road_profile(travel, array, masses, k), eps)
    if method == "published" and p is None:
        raise OsmowaError("The method 'published' is for one p. Pass it, as in p='0.1n'.")
    count = parse_p("n" if p is None else p, float(masses.sum()))
    if p is not None and method != "certified":
        warn_of_light_weights(f"centrum:{p}", float(masses.sum()), len(array))
    name = "simultaneous" if method == "lines" and p is None else method
    return Recipe(array, masses, k, count, seed).build(name, eps)


@dataclass(eq=False)
class Recipe:
    """Checked arguments, and the work that builds for several ε or methods can share."""

    points: FloatArray
    weights: FloatArray
    k: int
    p: float
    seed: int = 0
    samples: int = PAPER_SAMPLES

    def build(self, method: str, eps: float) -> Coreset:
        """The coreset of ``certified``, ``lines``, ``simultaneous`` or ``published``."""
        if method == "certified":
            return certified_coreset(self.tree, self.bound, eps)
        if method == "lines":
            return centrum_coreset(self.starts_for_p, eps, self.p)
        if method == "simultaneous":
            return simultaneous_coreset(self.starts_for_all_p, eps)
        return published_coreset(self.points, self.weights, self._sampled_centers, eps, self.p)

    @cached_property
    def tree(self) -> CellTree:
        return CellTree(self.points, self.weights)

    @cached_property
    def bound(self) -> Ranking:
        """A ranking whose top_p is at most OPT_p. One that is at hand may be assigned."""
        return Prover(self.tree, self.k).profile()

    @cached_property
    def starts_for_p(self) -> Starts:
        return Starts(self.tree, self.k, np.array([self.p]), self.seed)

    @cached_property
    def starts_for_all_p(self) -> Starts:
        return Starts.for_all_p(self.tree, self.k, self.seed)

    @cached_property
    def _sampled_centers(self) -> FloatArray:
        objective = Objective.centrum(self.p)
        return best_of_samples(
            self.points, self.weights, self.k, objective, self.samples, self.seed
        )
