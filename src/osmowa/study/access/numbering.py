"""Numbers for new sites that stay the same from one layout to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count

import numpy as np

from osmowa.base.arrays import FloatArray

# A position, and how many sites of the same layout stand there before this one.
_Place = tuple[float, float, int]


def site_numbers(layouts: Sequence[FloatArray], k: int, fixed_count: int) -> list[list[int]]:
    """A number for each new site of each layout.

    One place has one number in all layouts, and no two sites of a layout share one. A place that is
    new takes over the number of the nearest site that has gone, so that a site which moves is still
    the same site. The numbers run from 1 to `k` as far as that is possible, and then go on after
    those of the fixed sites.
    """
    places = [_places(xy) for xy in layouts]
    layouts_of: dict[_Place, set[int]] = defaultdict(set)
    for index, each in enumerate(places):
        for place in each:
            layouts_of[place].add(index)

    number_of: dict[_Place, int] = {}
    used_in: dict[int, set[int]] = defaultdict(set)
    last_seen: dict[int, _Place] = {}

    def offer(place: _Place, number: int) -> None:
        if place not in number_of and used_in[number].isdisjoint(layouts_of[place]):
            number_of[place] = number
            used_in[number] |= layouts_of[place]

    for index, each in enumerate(places):
        newcomers = [place for place in each if place not in number_of]
        gone = {n: place for n, place in last_seen.items() if index not in used_in[n]}
        for place, number in _nearest_first(newcomers, gone):
            offer(place, number)
        for place in newcomers:
            numbers = chain(range(1, k + 1), count(k + fixed_count + 1))
            while place not in number_of:
                offer(place, next(numbers))
        last_seen |= {number_of[place]: place for place in each}
    return [[number_of[place] for place in each] for each in places]


def _places(xy: FloatArray) -> list[_Place]:
    seen: Counter[tuple[float, float]] = Counter()
    places = []
    for x, y in xy.tolist():
        places.append((x, y, seen[x, y]))
        seen[x, y] += 1
    return places


def _nearest_first(places: list[_Place], gone: dict[int, _Place]) -> Iterator[tuple[_Place, int]]:
    """Every pair of a place and the number of a site that has gone."""
    if not places or not gone:
        return
    numbers = list(gone)
    offsets = np.array(places)[:, None, :2] - np.array([*gone.values()])[None, :, :2]
    for pair in np.argsort(np.linalg.norm(offsets, axis=2), axis=None, kind="stable").tolist():
        row, column = divmod(pair, len(numbers))
        yield places[row], numbers[column]
