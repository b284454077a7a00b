"""Notice when a few stray points would decide the answer."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import warn
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest_distance


def warn_of_far_points(points: FloatArray, counts: FloatArray | None = None) -> None:
    """Warn if one point in a hundred, or fewer, lies twice as far out as all the rest.

    For a summary, `counts` says how many points each row stands for.
    """
    counts = np.ones(len(points)) if counts is None else counts
    n, some = round(counts.sum()), slice(None, None, 1 + len(points) // 50_000)
    few = max(n // 100, min(5, n // 20))
    middle = np.quantile(points[some], 0.5, axis=0, method="inverted_cdf", weights=counts[some])
    distances = nearest_distance(points, middle[None].copy())
    usual = Ranking.of(distances, counts).at(few + 1)
    if 0 < 2 * usual < distances.max():
        warn(
            "A few far points decide the k-center cost: "
            f"{counts[distances > 2 * usual].sum():,.0f} of {n:,} lie up to "
            f"{distances.max() / usual:.1f} times as far from the middle as nearly all others. If "
            "they are strays, such as the nodes of a ferry route, leave them out with `clip`."
        )
