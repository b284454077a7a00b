"""The objects of one or more OSM files on disk: sorted by id, each once, and ready to look up.

Memory stays bounded however large the files are. Each chunk is sorted and appended as a run, and
runs are merged one range of ids at a time, unless they turn out to be in order already.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.files import load_json, save_json, write_text, writing
from osmowa.base.progress import progress_bar
from osmowa.base.threads import prefetched
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm.parsing.opl import DeletedVersionError, Parsed, parse
from osmowa.geo.osm.selection import Selection
from osmowa.geo.osm.stream import opl_chunks
from osmowa.geo.osm.table import NODE, Flag, Table, append_array, mapped_array
from osmowa.geo.osm.tag_store import TagStore, TagWriter
from osmowa.geo.osm.tags import TagFilter
from osmowa.geo.points import OSM_TYPES
from osmowa.geo.tally import Tally

_COLUMNS = {"ids": np.int64, "versions": np.uint32, "flags": np.uint8}
_COLUMNS |= {"offsets": np.int64, "values": np.int64}
_TAG_COLUMN = {"tag_numbers": np.int64}
# Only an index that keeps tags has this file. It lists their keys.
_KEYS_FILE = "columns.json"
# A merge samples every so many ids, and takes so many samples' worth of rows at a time.
_SAMPLE_STEP, _SAMPLES_PER_RANGE = 1024, 1024


@dataclass(frozen=True, eq=False)
class Index:
    """Nodes, ways and relations, mapped from disk.

    Attributes:
        repeats: For each kind, how many further copies of its objects the files held.
        tags: The tags that points are to carry, if any were asked for.
    """

    tables: tuple[Table, ...]
    repeats: list[int]
    tags: TagStore | None

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of the tags that points are to carry."""
        return self.tags.keys if self.tags else ()

    @classmethod
    def open(cls, folder: Path) -> "Index":
        repeats = json.loads((folder / "repeats.json").read_text())
        tags = None
        if (folder / _KEYS_FILE).exists():
            tags = TagStore(folder, load_json(folder / _KEYS_FILE))
        tables = tuple(_map(folder / name, tags is not None) for name in OSM_TYPES)
        return cls(tables, repeats, tags)

    def count_repeats(self, tally: Tally) -> None:
        for name, count in zip(OSM_TYPES, self.repeats, strict=True):
            tally.add("skipped", name, count, "repeated")


def build_index(
    sources: Sequence[Input],
    filters: Sequence[TagFilter],
    folder: Path,
    columns: Sequence[str] = (),
) -> Index:
    """Read the files into `folder`. Of an object in several files, the newest version is kept.

    Warns of each filter, key and value that matches nothing, and raises if no filter matches.
    `columns` are the keys of the tags whose values the points are to carry.
    """
    for key in columns:
        if key in ("osm_type", "osm_id"):
            raise OsmowaError(f"columns: every OSM point has {key} already. Leave it out.")
    selection = Selection(filters)
    with writing(folder), progress_bar("Reading", unit=" objects") as bar:
        folder.mkdir(parents=True, exist_ok=True)
        tag_writer = TagWriter(folder, columns) if columns else None
        spills = [_Spill(folder / name, bool(columns)) for name in OSM_TYPES]
        for number, source in enumerate(sources):
            for parsed in _parsed(source, selection):
                table = parsed.table
                if tag_writer:
                    numbers = tag_writer.append(parsed.tags, table.has(Flag.SELECTED))
                    table = replace(table, tag_numbers=numbers)
                spills[parsed.kind].append(table, number)
                bar.update(len(table))
        repeats = [_merge(spill, kind, sources) for kind, spill in enumerate(spills)]
    if any(spill.runs for spill in spills):
        selection.report(", ".join(str(source.path) for source in sources))
    (folder / _KEYS_FILE).unlink(missing_ok=True)
    if columns:
        save_json(folder / _KEYS_FILE, list(columns))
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


def _columns(has_tags: bool) -> dict[str, type]:
    return {**_COLUMNS, **_TAG_COLUMN} if has_tags else dict(_COLUMNS)


def _map(stem: Path, has_tags: bool) -> Table:
    columns = _columns(has_tags).items()
    return Table(
        **{name: mapped_array(stem.with_suffix(f".{name}"), dtype) for name, dtype in columns}
    )


class _Spill:
    """A table that grows on disk, one sorted run at a time."""

    def __init__(self, stem: Path, has_tags: bool) -> None:
        self.stem = stem
        self.has_tags = has_tags
        self.runs: list[tuple[int, int, int]] = []
        self.is_ordered = True
        self._rows = self._values = self._last_id = 0
        for name in _columns(self.has_tags):
            stem.with_suffix(f".{name}").write_bytes(bytes(8 if name == "offsets" else 0))

    def append(self, table: Table, source: int) -> None:
        if not len(table):
            return
        if not (table.ids[1:] > table.ids[:-1]).all():
            table, self.is_ordered = table.take(np.argsort(table.ids, kind="stable")), False
        self.is_ordered &= not self.runs or table.ids[0] > self._last_id
        for name in _columns(self.has_tags):
            column = table.offsets[1:] + self._values if name == "offsets" else getattr(table, name)
            append_array(self.stem.with_suffix(f".{name}"), column)
        self.runs.append((self._rows, self._rows + len(table), source))
        self._rows, self._values = self._rows + len(table), self._values + len(table.values)
        self._last_id = table.ids[-1]


def _merge(spill: _Spill, kind: int, sources: Sequence[Input]) -> int:
    """Put a spill in order with each id once, and count the copies dropped."""
    if spill.is_ordered:
        return 0
    table, merged, repeats = (
        _map(spill.stem, spill.has_tags),
        _Spill(spill.stem.with_name("merged"), spill.has_tags),
        0,
    )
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
    for name in _columns(spill.has_tags):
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
    tag_numbers = None if table.tag_numbers is None else table.tag_numbers[best]
    return replace(shaped, flags=table.flags[best], tag_numbers=tag_numbers)
