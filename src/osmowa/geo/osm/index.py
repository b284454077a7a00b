"""The objects of one or more OSM files on disk: sorted by id, each once, and ready to look up.

Memory stays bounded however large the files are. Each chunk is sorted and appended as a run, and
runs are merged one range of ids at a time, unless they turn out to be in order already.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from osmowa.base.compression import compression_of, damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.files import load_json, save_json, writing
from osmowa.base.progress import progress_bar
from osmowa.base.threads import prefetched, read_ahead
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm.parsing import pbf
from osmowa.geo.osm.parsing.conversion import converted
from osmowa.geo.osm.parsing.opl import DeletedVersionError, Parsed, parse
from osmowa.geo.osm.parsing.pbf_nodes import LeadingNodes
from osmowa.geo.osm.parsing.tag_lists import TagLists
from osmowa.geo.osm.selection import Selection
from osmowa.geo.osm.storage.merging import merge
from osmowa.geo.osm.storage.spill import Spill, TableFiles
from osmowa.geo.osm.storage.tag_store import TagStore, TagWriter
from osmowa.geo.osm.stream import opl_chunks
from osmowa.geo.osm.table import NODE, RELATION, WAY, Flag, Table
from osmowa.geo.osm.tags import TagFilter
from osmowa.geo.points import OSM_TYPES
from osmowa.geo.tally import Tally

_REPEATS_FILE = "repeats.json"
# Only an index that keeps tags has this file. It lists their keys.
_KEYS_FILE = "columns.json"
_OWN_COLUMNS = ("osm_type", "osm_id")
# While the nodes are decoded, osmium converts up to so many chunks of the rest.
_EARLY_CHUNKS = 8


@dataclass(frozen=True, eq=False)
class Index:
    """Nodes, ways and relations, mapped from disk.

    Attributes:
        tables: The objects of each kind.
        repeats: For each kind, how many further copies of its objects the files held.
        tags: The tags that points are to carry, if any were asked for.
    """

    tables: tuple[Table, ...]
    repeats: list[int]
    tags: TagStore | None

    @classmethod
    def open(cls, folder: Path) -> "Index":
        """The index that `build_index` has left in `folder`."""
        has_tags = (folder / _KEYS_FILE).exists()
        return cls(
            tables=tuple(TableFiles(folder / name, has_tags).mapped() for name in OSM_TYPES),
            repeats=load_json(folder / _REPEATS_FILE),
            tags=TagStore(folder, load_json(folder / _KEYS_FILE)) if has_tags else None,
        )

    @property
    def nodes(self) -> Table:
        return self.tables[NODE]

    @property
    def ways(self) -> Table:
        return self.tables[WAY]

    @property
    def relations(self) -> Table:
        return self.tables[RELATION]

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of the tags that points are to carry."""
        return self.tags.keys if self.tags else ()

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
        if key in _OWN_COLUMNS:
            raise OsmowaError(f"columns: every OSM point has {key} already. Leave it out.")
    paths = [source.path for source in sources]
    selection = Selection(filters)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        spills = _spill_sources(sources, selection, folder, columns)
        repeats = [merge(spill, kind, paths) for kind, spill in enumerate(spills)]
        (folder / _KEYS_FILE).unlink(missing_ok=True)
    has_objects = any(spill.runs for spill in spills)
    if has_objects:
        selection.report(", ".join(map(str, paths)))
    if columns:
        save_json(folder / _KEYS_FILE, list(columns))
    save_json(folder / _REPEATS_FILE, repeats)
    return Index.open(folder)


def _spill_sources(
    sources: Sequence[Input], selection: Selection, folder: Path, columns: Sequence[str]
) -> list[Spill]:
    """Write the objects to disk as they come, one spill for each kind."""
    spills = [Spill(TableFiles(folder / name, has_tags=bool(columns))) for name in OSM_TYPES]
    tag_writer = TagWriter(folder, columns) if columns else None
    with progress_bar("Reading", unit=" objects") as bar:
        for number, source in enumerate(sources):
            for parsed in _parsed(source, selection, bool(columns)):
                table = parsed.table
                if tag_writer:
                    tag_numbers = tag_writer.append(parsed.tags, table.has(Flag.SELECTED))
                    table = replace(table, tag_numbers=tag_numbers)
                spills[parsed.kind].append(table, number)
                bar.update(len(table))
    return spills


def _parsed(source: Input, selection: Selection, keeps_tags: bool) -> Iterator[Parsed]:
    try:
        is_plain_pbf = source.format == "pbf" and not compression_of(source.path)
        if is_plain_pbf and selection.takes_all and not keeps_tags:
            yield from _nodes_and_rest(source, selection)
        else:
            yield from _parsed_chunks(opl_chunks(source), selection)
    except DeletedVersionError:
        raise not_a_snapshot(source.path, " (it holds deleted objects)") from None
    except OsmowaError:
        raise
    except ValueError as error:
        raise damaged(source.path, error) from error


def _parsed_chunks(chunks: Iterator[bytes], selection: Selection) -> Iterator[Parsed]:
    for parts in prefetched(lambda chunk: parse(chunk, selection), chunks):
        yield from parts


def _nodes_and_rest(source: Input, selection: Selection) -> Iterator[Parsed]:
    """The nodes that a PBF file begins with, with no tags, and then the rest by way of OPL."""
    nodes = LeadingNodes(source.path, pbf.require_modest_blocks(source.path))
    likely_end = nodes.likely_end()
    with read_ahead(converted(source, nodes.rest(likely_end)), _EARLY_CHUNKS) as early:
        for table in nodes.tables():
            yield Parsed(NODE, table, TagLists.untagged(len(table)))
        rest = early if nodes.end == likely_end else converted(source, nodes.rest(nodes.end))
        yield from _parsed_chunks(rest, selection)
