"""Notice when a few stray points would sway the answer."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import warn
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest_distance

# A stray lies this many times as far out as the rest. Less would also catch ordinary outskirts.
_FAR = 2
# Strays are at most one point in a hundred. A small set may have up to five, or one in twenty.
_ONE_IN, _HANDFUL, _HANDFUL_ONE_IN = 100, 5, 20
# The middle is taken from about so many points: more would take longer, and hardly move it.
_SAMPLE = 50_000


def warn_of_far_points(points: FloatArray, counts: FloatArray | None = None) -> None:
    """Warn if a few points lie far beyond all the rest.

    For a summary, `counts` says how many points each row stands for.
    """
    n = len(points) if counts is None else round(counts.sum())
    few = max(n // _ONE_IN, min(_HANDFUL, n // _HANDFUL_ONE_IN))
    distances = nearest_distance(points, _middle(points, counts))
    if counts is None:
        usual = np.partition(distances, n - few - 1)[n - few - 1]
    else:
        usual = Ranking.of(distances, counts).at(few + 1)
    is_far = distances > _FAR * usual
    if usual > 0 and is_far.any():
        strays = np.count_nonzero(is_far) if counts is None else counts[is_far].sum()
        warn(
            f"A few far points can draw sites away from the rest: {strays:,.0f} of {n:,} lie up to "
            f"{distances.max() / usual:.1f} times as far from the middle as nearly all others. If "
            "they are strays, such as the nodes of a ferry route, leave them out with `clip`."
        )


def _middle(points: FloatArray, counts: FloatArray | None) -> FloatArray:
    """The median along each axis, as the one row of an array."""
    step = 1 + len(points) // _SAMPLE
    weights = None if counts is None else counts[::step]
    middle = np.quantile(points[::step], 0.5, axis=0, method="inverted_cdf", weights=weights)
    return np.array([middle])
