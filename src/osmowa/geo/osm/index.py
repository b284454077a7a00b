"""The objects of one or more OSM files on disk: sorted by id, each once, and ready to look up.

Memory stays bounded however large the files are. Each chunk is sorted and appended as a run, and
runs are merged one range of ids at a time, unless they turn out to be in order already.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.files import write_text, writing
from osmowa.base.progress import progress_bar
from osmowa.base.threads import prefetched
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm.parsing.opl import DeletedVersionError, Parsed, parse
from osmowa.geo.osm.selection import Selection
from osmowa.geo.osm.stream import opl_chunks
from osmowa.geo.osm.table import NODE, Flag, Table
from osmowa.geo.osm.tags import TagFilter
from osmowa.geo.points import OSM_TYPES
from osmowa.geo.tally import Tally

_COLUMNS = {"ids": np.int64, "versions": np.uint32, "flags": np.uint8}
_COLUMNS |= {"offsets": np.int64, "values": np.int64}
# A merge samples every so many ids, and takes so many samples' worth of rows at a time.
_SAMPLE_STEP, _SAMPLES_PER_RANGE = 1024, 1024


@dataclass(frozen=True, eq=False)
class Index:
    """Nodes, ways and relations, mapped from disk.

    Attributes:
        repeats: For each kind, how many further copies of its objects the files held.
    """

    tables: tuple[Table, ...]
    repeats: list[int]

    @classmethod
    def open(cls, folder: Path) -> "Index":
        repeats = json.loads((folder / "repeats.json").read_text())
        return cls(tuple(_map(folder / name) for name in OSM_TYPES), repeats)

    def count_repeats(self, tally: Tally) -> None:
        for name, count in zip(OSM_TYPES, self.repeats, strict=True):
            tally.add("skipped", name, count, "repeated")


def build_index(sources: Sequence[Input], filters: Sequence[TagFilter], folder: Path) -> Index:
    """Read the files into `folder`. Of an object in several files, the newest version is kept.

    Warns of each filter, key and value that matches nothing, and raises if no filter matches.
    """
    selection = Selection(filters)
    with writing(folder), progress_bar("Reading", unit=" objects") as bar:
        folder.mkdir(parents=True, exist_ok=True)
        spills = [_Spill(folder / name) for name in OSM_TYPES]
        for number, source in enumerate(sources):
            for parsed in _parsed(source, selection):
                spills[parsed.kind].append(parsed.table, number)
                bar.update(len(parsed.table))
        repeats = [_merge(spill, kind, sources) for kind, spill in enumerate(spills)]
    if any(spill.runs for spill in spills):
        selection.report(", ".join(str(source.path) for source in sources))
    write_text(folder / "repeats.json", json.dumps(repeats))
    return Index.open(folder)


def _parsed(source: Input, selection: Selection) -> Iterator[Parsed]:
    try:
        for tables in prefetched(lambda chunk: list(parse(chunk, selection)), opl_chunks(source)):
            yield from tables
    except DeletedVersionError:
        raise not_a_snapshot(source.path, " (it holds deleted objects)") from None
    except OsmowaError:
        raise
    except ValueError as error:
        raise damaged(source.path, error) from error


def _map(stem: Path) -> Table:
    def column(name: str, dtype: type) -> np.ndarray:
        path = stem.with_suffix(f".{name}")
        return (
            np.asarray(np.memmap(path, dtype, "r")) if path.stat().st_size else np.empty(0, dtype)
        )

    return Table(**{name: column(name, dtype) for name, dtype in _COLUMNS.items()})


class _Spill:
    """A table that grows on disk, one sorted run at a time."""

    def __init__(self, stem: Path) -> None:
        self.stem = stem
        self.runs: list[tuple[int, int, int]] = []
        self.is_ordered = True
        self._rows = self._values = self._last_id = 0
        for name in _COLUMNS:
            stem.with_suffix(f".{name}").write_bytes(bytes(8 if name == "offsets" else 0))

    def append(self, table: Table, source: int) -> None:
        if not len(table):
            return
        if not (table.ids[1:] > table.ids[:-1]).all():
            table, self.is_ordered = table.take(np.argsort(table.ids, kind="stable")), False
        self.is_ordered &= not self.runs or table.ids[0] > self._last_id
        for name in _COLUMNS:
            column = table.offsets[1:] + self._values if name == "offsets" else getattr(table, name)
            with self.stem.with_suffix(f".{name}").open("ab") as file:
                file.write(np.ascontiguousarray(column).data)
        self.runs.append((self._rows, self._rows + len(table), source))
        self._rows, self._values = self._rows + len(table), self._values + len(table.values)
        self._last_id = table.ids[-1]


def _merge(spill: _Spill, kind: int, sources: Sequence[Input]) -> int:
    """Put a spill in order with each id once, and count the copies dropped."""
    if spill.is_ordered:
        return 0
    table, merged, repeats = _map(spill.stem), _Spill(spill.stem.with_name("merged")), 0
    splitters = np.sort(table.ids[::_SAMPLE_STEP])[_SAMPLES_PER_RANGE::_SAMPLES_PER_RANGE]
    cuts = np.array(
        [
            [first, *(first + np.searchsorted(table.ids[first:stop], splitters)), stop]
            for first, stop, _ in spill.runs
        ]
    )
    for firsts, stops in pairwise(cuts.T):
        part = table.take(np.concatenate(list(map(np.arange, firsts, stops))))
        origins = np.repeat([source for *_, source in spill.runs], stops - firsts)
        distinct = _best_copies(part, origins, kind, sources)
        repeats += int((~part.has(Flag.SUPPORT)).sum() - (~distinct.has(Flag.SUPPORT)).sum())
        merged.append(distinct, 0)
    del table
    for name in _COLUMNS:
        merged.stem.with_suffix(f".{name}").replace(spill.stem.with_suffix(f".{name}"))
    return repeats


def _best_copies(table: Table, origins: IntArray, kind: int, sources: Sequence[Input]) -> Table:
    """One row for each id: a real object before support, tags before none, new before old."""
    is_real, has_values = ~table.has(Flag.SUPPORT), np.diff(table.offsets) > 0
    # A copy without a version is no older than any other.
    newest = np.zeros(len(table), np.uint32)
    _, group = np.unique(table.ids, return_inverse=True)
    np.maximum.at(newest, group, table.versions)
    versions = np.where(table.versions > 0, table.versions, newest[group])
    order = np.lexsort((has_values, table.has(Flag.TAGGED), versions, is_real, table.ids))
    is_last = np.append(np.diff(group[order]) != 0, True)[: len(order)]
    best = order[is_last]
    rival = best[group]
    is_old = is_real & (versions < versions[rival]) & (origins == origins[rival])
    for row in np.flatnonzero(is_old)[:1]:
        evidence = f" (it holds two versions of {OSM_TYPES[kind]} {table.ids[row]})"
        raise not_a_snapshot(sources[origins[row]].path, evidence)
    if kind == NODE:
        rows = np.flatnonzero(
            is_real & has_values & has_values[rival] & (versions == versions[rival])
        )
        is_moved = table.values[table.offsets[rows]] != table.values[table.offsets[rival[rows]]]
        for row in rows[is_moved][:1]:
            names = " and ".join({str(sources[origins[n]].path): 0 for n in (row, rival[row])})
            raise OsmowaError(
                f"Node {table.ids[row]} is in two places in {names}, and no version tells which is "
                "newer. Use extracts of one date, or give new objects distinct ids with `osmium "
                "renumber`."
            )
    # Overpass can print an object's tags in one copy and its geometry in another.
    shapes = np.lexsort((~table.has(Flag.CENTER_ONLY), versions, has_values, table.ids))[is_last]
    shaped = table.take(np.where(has_values[best], best, shapes))
    return Table(shaped.ids, shaped.versions, table.flags[best], shaped.offsets, shaped.values)
