"""Notice when a few stray points would decide the answer."""

import numpy as np

from osmowa.arrays import FloatArray
from osmowa.distances import nearest_distance
from osmowa.errors import warn


def warn_of_far_points(points: FloatArray) -> None:
    """Warn if one point in a hundred, or fewer, lies twice as far out as all the rest."""
    few = max(len(points) // 100, min(5, len(points) // 20))
    middle = np.median(points[:: 1 + len(points) // 50_000], axis=0)
    distances = nearest_distance(points, middle[None])
    usual = np.partition(distances, -few - 1)[-few - 1]
    if 0 < 2 * usual < distances.max():
        warn(
            "A few far points decide the k-center cost: "
            f"{np.count_nonzero(distances > 2 * usual):,} of {len(points):,} lie up to "
            f"{distances.max() / usual:.1f} times as far from the middle as nearly all others. If "
            "they are strays, such as the nodes of a ferry route, leave them out with `clip`."
        )
