"""`solve` as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import (
    FloatArray,
    IntArray,
    PointsLike,
    as_numbers,
    as_points,
    is_frame,
    require_measurable,
)
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MIN_COORDINATE
from osmowa.coresets.coreset import exact_coreset
from osmowa.objectives.parsing import ObjectiveLike
from osmowa.placement.solve import solve
from osmowa.plane.costs import ordered_cost
from osmowa.plane.distances import nearest

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils import check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "OrderedKMedian needs scikit-learn 1.6 or later. Install it, or osmowa's extra 'sklearn'."
    ) from error


class OrderedKMedian(ClusterMixin, BaseEstimator):
    """Clustering under an ordered objective, from k-median to k-center.

    Args:
        n_clusters: The number of centers.
        objective: As for `osmowa.ordered_cost`.
        random_state: A seed, a NumPy ``RandomState``, or None for a new seed at each fit.
        time_limit: Seconds after which a fit keeps the best answer so far.

    Attributes:
        cluster_centers_: The centers.
        labels_: Each sample's nearest center.
        cost_: The objective's value on the samples.
        lower_bound_: No centers cost less.
        gap_: ``1 - lower_bound_ / cost_``.

    Raises:
        OsmowaError: From `fit`, if a parameter, the samples or their weights are invalid.

    Example:
        >>> import osmowa
        >>> samples = [[0, 0], [2, 0], [100, 0], [106, 0]]
        >>> model = osmowa.OrderedKMedian(n_clusters=2, objective="center").fit(samples)
        >>> round(model.cost_, 3)  # the largest distance to a center
        3.0
        >>> model.predict([[90, 0]]).tolist() == [model.labels_[3]]
        True
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        objective: ObjectiveLike = "median",
        random_state: Any = 0,
        time_limit: float | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.objective = objective
        self.random_state = random_state
        self.time_limit = time_limit

    def fit(self, X: PointsLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Place the centers, and return this estimator.

        Args:
            X: An ``(n, d)`` array, or a projected GeoDataFrame.
            y: Ignored.
            sample_weight: How many times each sample counts. One of weight 0 is only labelled.
        """
        points = self._validated(X, reset=True)
        # Sorted distinct points make the fit the same for any order, and for weights or copies.
        distinct = exact_coreset(*_weighted(points, sample_weight))
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        solution = solve(
            distinct.points,
            self.n_clusters,
            self.objective,
            weights=distinct.weights,
            seed=int(seed),
            time_limit=self.time_limit,
        )
        self.cluster_centers_ = solution.centers
        self.cost_ = solution.cost
        self.lower_bound_ = solution.lower_bound
        self.gap_ = solution.gap
        _, self.labels_ = nearest(points, solution.centers)
        return self

    def predict(self, X: PointsLike) -> IntArray:
        """Each sample's nearest center."""
        check_is_fitted(self)
        points = self._validated(X, reset=False)
        distances, labels = nearest(points, self.cluster_centers_)
        if distances.max() < MIN_COORDINATE:
            require_measurable(points, self.cluster_centers_)
        return labels

    def score(
        self, X: PointsLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Minus the cost of the fitted centers on these samples, so that more is better."""
        check_is_fitted(self)
        points, weights = _weighted(self._validated(X, reset=False), sample_weight)
        return -ordered_cost(points, self.cluster_centers_, self.objective, weights=weights)

    def _validated(self, X: PointsLike, reset: bool) -> FloatArray:
        try:
            array = validate_data(self, as_points(X, "X") if is_frame(X) else X, reset=reset)
        except ValueError as error:
            raise OsmowaError(str(error)) from error
        return as_points(array, "X")


def _weighted(points: FloatArray, sample_weight: ArrayLike | None) -> tuple[FloatArray, FloatArray]:
    """The samples that count, and their weights."""
    if sample_weight is None:
        return points, np.ones(len(points))
    weights = as_numbers(np.asarray(sample_weight), "sample_weight")
    if weights.shape != (len(points),) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise OsmowaError(
            f"sample_weight must hold {len(points)} finite numbers, none of them negative."
        )
    if not weights.any():
        raise OsmowaError(
            "Every sample weight is zero. Give at least one sample a positive weight."
        )
    return points[weights > 0], weights[weights > 0]
