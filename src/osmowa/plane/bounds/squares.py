"""Thin out places by the squares of a grid, in up to three dimensions. No proof rests on this."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray

# These fold a square's numbers into one key. Two squares with one key only cost a place.
_KEY_FACTORS = np.array([1.0, 1e5, 1e10])


def square_keys(places: FloatArray) -> FloatArray:
    """A key for the square that holds each place. Places are in units of a square's side."""
    return (np.floor(places) * _KEY_FACTORS[: places.shape[1]]).sum(axis=1)


def first_in_squares(places: FloatArray) -> IntArray:
    """The rows of the first place in each square, in rising order."""
    return np.sort(np.unique(square_keys(places), return_index=True)[1])
