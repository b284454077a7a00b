"""The range of every parameter, checked before any work starts."""

from numbers import Integral, Real

from osmowa.base.errors import OsmowaError

MAX_K = 1000
MIN_EPS = 0.001
MAX_DIMENSION = 128
MAX_RELATION_DEPTH = 1000
MAX_SHARDS = 10_000
# Squares and weighted sums of such numbers neither overflow nor lose digits to underflow.
MAX_MAGNITUDE = 1e60
MIN_WEIGHT = 1e-60
# Points that differ only in coordinates nearer to 0 than this are too close to measure.
MIN_COORDINATE = 1e-100


def checked_k(k: object) -> int:
    """The number of centers, as an int within the limit."""
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= MAX_K:
        raise OsmowaError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}.")
    return int(k)


def checked_eps(eps: object) -> float:
    """The relative error, as a float within the limits."""
    if not isinstance(eps, Real) or not MIN_EPS <= float(eps) < 1:
        raise OsmowaError(
            f"eps must be at least {MIN_EPS} and below 1, not {eps!r}. For 10%, write 0.1."
        )
    return float(eps)


def checked_seed(seed: object) -> int:
    """The random seed, as an int that NumPy takes."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise OsmowaError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    return int(seed)
