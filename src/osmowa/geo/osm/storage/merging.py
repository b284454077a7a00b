"""Merge the sorted runs of a table on disk, and keep one copy of each object."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.errors import OsmowaError
from osmowa.geo.files.formats import not_a_snapshot
from osmowa.geo.osm.storage.spill import Spill
from osmowa.geo.osm.table import NODE, Flag, Table, ranges
from osmowa.geo.points import OSM_TYPES

# The ids are cut into ranges by a sample of every so many. A smaller step gives more even ranges,
# and a larger sample to sort.
_SAMPLE_STEP = 1024
# A range spans so many samples. Wider ranges take fewer reads, and more memory.
_SAMPLES_PER_RANGE = 1024


def merge(spill: Spill, kind: int, paths: Sequence[Path]) -> int:
    """Put a spill's files in order with each id once, and count the copies dropped.

    Args:
        spill: The objects of one `kind`.
        kind: `NODE`, `WAY` or `RELATION`.
        paths: The sources, by the numbers that the runs have for them.
    """
    if spill.is_ordered:
        return 0
    merged = Spill(replace(spill.files, stem=spill.files.stem.with_name("merged")))
    repeats = 0
    for table, sources in _id_ranges(spill):
        copies = _Copies(table, sources, paths)
        copies.refuse_history(kind)
        if kind == NODE:
            copies.refuse_moved_nodes()
        distinct = copies.best()
        repeats += _count_real(table) - _count_real(distinct)
        merged.append(distinct)
    merged.files.move_to(spill.files)
    return repeats


def _id_ranges(spill: Spill) -> Iterator[tuple[Table, IntArray]]:
    """For one range of ids after another, its rows from all runs, and the source of each."""
    table = spill.files.mapped()
    sample = np.sort(table.ids[::_SAMPLE_STEP])
    splitters = sample[_SAMPLES_PER_RANGE::_SAMPLES_PER_RANGE]
    cuts_by_run = []
    for run in spill.runs:
        inner_cuts = run.first + np.searchsorted(table.ids[run.first : run.stop], splitters)
        cuts_by_run.append([run.first, *inner_cuts, run.stop])
    sources = [run.source for run in spill.runs]
    for firsts, stops in pairwise(np.transpose(cuts_by_run)):
        counts = stops - firsts
        yield table.take(ranges(firsts, counts)), np.repeat(sources, counts)


def _count_real(table: Table) -> int:
    return int(np.count_nonzero(~table.has(Flag.SUPPORT)))


class _Copies:
    """Rows of which several may have one id, and the winner among each id's rows.

    A real object wins over support, then a new version over an old one, then tags over none, and
    last geometry over none.
    """

    def __init__(self, table: Table, sources: IntArray, paths: Sequence[Path]) -> None:
        self._table = table
        self._sources = sources
        self._paths = paths
        self._is_real = ~table.has(Flag.SUPPORT)
        self._has_geometry = table.counts() > 0

        _, group, sizes = np.unique(table.ids, return_inverse=True, return_counts=True)
        self._group_ends = np.cumsum(sizes) - 1
        # A copy without a version is no older than any other.
        newest = np.zeros(len(sizes), np.uint32)
        np.maximum.at(newest, group, table.versions)
        self._versions = np.where(table.versions > 0, table.versions, newest[group])

        self._winners = self._greatest(
            self._is_real, self._versions, table.has(Flag.TAGGED), self._has_geometry
        )
        self._winner_of = self._winners[group]

    def best(self) -> Table:
        """One row for each id. Overpass can print tags in one copy and geometry in another."""
        table, winners = self._table, self._winners
        best_shaped = self._greatest(
            self._has_geometry, self._versions, ~table.has(Flag.CENTER_ONLY)
        )
        shaped = table.take(np.where(self._has_geometry[winners], winners, best_shaped))
        tag_numbers = None if table.tag_numbers is None else table.tag_numbers[winners]
        return replace(shaped, flags=table.flags[winners], tag_numbers=tag_numbers)

    def refuse_history(self, kind: int) -> None:
        """Refuse a source that has two versions of one object."""
        is_older = self._versions < self._versions[self._winner_of]
        is_same_source = self._sources == self._sources[self._winner_of]
        rows = np.flatnonzero(self._is_real & is_older & is_same_source)
        if len(rows):
            evidence = f" (it holds two versions of {OSM_TYPES[kind]} {self._table.ids[rows[0]]})"
            raise not_a_snapshot(self._path_of(rows[0]), evidence)

    def refuse_moved_nodes(self) -> None:
        """Refuse copies of a node that have the same version and different locations."""
        table, winner_of = self._table, self._winner_of
        is_same_version = self._versions == self._versions[winner_of]
        both_have_locations = self._has_geometry & self._has_geometry[winner_of]
        rows = np.flatnonzero(self._is_real & is_same_version & both_have_locations)
        locations = table.values[table.offsets[rows]]
        winning_locations = table.values[table.offsets[winner_of[rows]]]
        moved = rows[locations != winning_locations]
        if len(moved):
            row = moved[0]
            paths = dict.fromkeys((self._path_of(row), self._path_of(winner_of[row])))
            raise OsmowaError(
                f"Node {table.ids[row]} is in two places in {' and '.join(map(str, paths))}, and "
                "no version tells which is newer. Use extracts of one date, or give new objects "
                "distinct ids with `osmium renumber`."
            )

    def _greatest(self, *criteria: np.ndarray) -> IntArray:
        """Each id's row with the greatest value of the first criterion. The others break ties."""
        order = np.lexsort((*reversed(criteria), self._table.ids))
        return order[self._group_ends]

    def _path_of(self, row: int) -> Path:
        return self._paths[int(self._sources[row])]
