import numpy as np
import pytest

from osmowa.study.access.numbering import site_numbers


@pytest.mark.parametrize("seed", range(30))
def test_one_place_has_one_number_and_no_layout_has_a_number_twice(seed):
    rng = np.random.default_rng(seed)
    places = rng.random((8, 2))
    choices = [rng.choice(8, rng.integers(3, 6), replace=False) for _ in range(6)]
    number_of = {}
    numbered = site_numbers([places[rows] for rows in choices], k=4, fixed_count=10)
    for rows, numbers in zip(choices, numbered, strict=True):
        assert len(set(numbers)) == len(rows)
        assert not set(numbers) & set(range(5, 15))
        assert numbers == [number_of.setdefault(*pair) for pair in zip(rows, numbers, strict=True)]


def test_a_site_that_moves_keeps_its_number():
    first = np.array([[0.0, 0], [10, 0], [20, 50]])
    moved = np.array([[9.0, 48], [11, 1], [12, -30]])
    assert site_numbers([first, moved], 3, 0) == [[1, 2, 3], [3, 2, 1]]


def test_two_sites_in_one_place_have_a_number_each():
    assert site_numbers([np.zeros((2, 2))] * 2, 2, 0) == [[1, 2], [1, 2]]
