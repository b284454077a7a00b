"""One way in for every kind of file: batches of points, clipped and counted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from osmowa.base.arrays import BoolArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.clip import Clip, parse_clip, relation_id
from osmowa.geo.files.archives import identify_layer, unpack
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.staging import scratch_folder
from osmowa.geo.options import OPTIONS, ReadOptions, SourceKind
from osmowa.geo.osm.extract import Batch, extract, no_points
from osmowa.geo.osm.index import Index, build_index
from osmowa.geo.osm.relations import boundary_of
from osmowa.geo.osm.tags import filter_strings, parse_filters
from osmowa.geo.points import OSM_CREDIT, OSM_TYPES, WGS84, Points
from osmowa.geo.sources.addresses import Source
from osmowa.geo.store import Facts
from osmowa.geo.tally import Tally

_LONGEST_VALUE = 200


class Reader:
    """Reads one or more files of one kind as one set of points.

    Attributes:
        tally: What has been kept and skipped so far.
        read_as: For each file of points or raster that has been read, what was chosen in it.
    """

    def __init__(
        self, paths: Sequence[Path], options: ReadOptions, attribution: str | None = None
    ) -> None:
        self._sources = [identify_layer(path, options.layer) for path in paths]
        self._options = options
        self.kind = _kind_of(self._sources)
        options.require_fit(paths[0], self.kind)
        self._filters = parse_filters([] if options.tags is None else options.tags)
        self._relation = relation_id(options.clip)
        if self._relation is not None and not self.is_osm:
            raise OsmowaError(
                f"{paths[0]} has no relations to clip by.",
                "Give {clip} a box, a file of polygons or geofabrik:ID instead.",
            )
        is_area = options.clip is not None and self._relation is None
        self._clip = parse_clip(options.clip) if is_area else None
        self.tally = Tally()
        self.read_as: list[ReadAs] = []
        self._credits = [OSM_CREDIT if self.is_osm else "", attribution or ""]

    @property
    def is_osm(self) -> bool:
        return self.kind is SourceKind.OSM

    @property
    def notes(self) -> list[str]:
        """`read_as` in words: a sentence for each file."""
        return [str(each) for each in self.read_as]

    @property
    def attribution(self) -> str | None:
        """Whom the data must credit, as far as the config and the files read so far say."""
        parts = (part for credit in self._credits for part in credit.split("; ") if part)
        return "; ".join(dict.fromkeys(parts)) or None

    def batches(self) -> Iterator[Points]:
        """All the points. OSM data is indexed in a temporary folder on the way."""
        if self.is_osm:
            with scratch_folder() as folder:
                yield from self.shard(self.index(folder), 0, 1)
        elif self.kind is SourceKind.RASTER:
            yield from self._finished(self._raster_cells(), self._clip)
        else:
            yield from self._finished([self._point_files()], self._clip)
        require_points(self.tally, ", ".join(source.name for source in self._sources))

    def index(self, folder: Path) -> Index:
        """Index the OSM data in `folder`, for any number of `shard` calls in any process."""
        with scratch_folder() as unpacked:
            files = [each.source for source in self._sources for each in unpack(source, unpacked)]
            return build_index(files, self._filters, folder, self._options.columns or ())

    def shard(self, index: Index, number: int, count: int) -> Iterator[Points]:
        """One of `count` disjoint parts of the points."""
        if number == 0:
            index.count_repeats(self.tally)
        clip = self._clip if self._relation is None else Clip(boundary_of(index, self._relation))
        # A shard may keep nothing, and its file still needs the columns.
        yield no_points(index)
        yield from self._finished(extract(index, self._options, (number, count)), clip)

    def facts(self) -> Facts:
        """What a stored file says of how its points were read."""
        options = {name: getattr(self._options, name) for name in OPTIONS}
        options["tags"] = filter_strings(self._options.tags or [])
        parameters = {name: _for_json(value) for name, value in options.items()}
        return {
            "attribution": self.attribution,
            "parameters": parameters,
            "counts": self.tally.rows(),
            "notes": self.notes,
        }

    def _point_files(self) -> Batch:
        # This brings in the readers of every format, which OSM data can do without.
        from osmowa.geo.files.point_files import read_point_files, repeated_objects, stacked

        parts = read_point_files(self._sources, self._options)
        self._credits += [part.credit for part in parts if part.credit]
        self.read_as = [part.read_as for part in parts]
        _warn_of_unused(self._options, self.read_as)
        points = stacked([part.points for part in parts])
        tally, is_kept = Tally(), points.weights > 0
        tally.add("skipped", "row", sum(part.unlocated for part in parts), "with no location")
        self._count(tally, "skipped", points, ~is_kept, "of weight 0")
        if len(self._sources) > 1:
            is_repeat = repeated_objects(points) & is_kept
            self._count(tally, "skipped", points, is_repeat, "repeated")
            is_kept &= ~is_repeat
        return points if is_kept.all() else points[is_kept], {}, tally

    def _raster_cells(self) -> Iterator[Batch]:
        # Importing rasterio takes longer than reading most files does.
        from osmowa.geo.files.rasters.tiles import open_rasters, populated_cells

        with open_rasters(self._sources, self._options) as rasters:
            self.read_as = [raster.read_as for raster in rasters]
            for cells in populated_cells(rasters, self._clip):
                tally = Tally()
                tally.add("skipped", "cell", cells.repeated, "repeated")
                if self._options.weight is False:
                    del cells.points.columns["weight"]
                yield cells.points, {}, tally

    def _finished(self, batches: Iterable[Batch], clip: Clip | None) -> Iterator[Points]:
        for points, notes, skipped in batches:
            self.tally.add_rows(skipped.rows())
            is_kept = clip.holds(points.to_crs(WGS84).xy) if clip else np.ones(len(points), bool)
            self._count(self.tally, "skipped", points, ~is_kept, "outside the clip")
            self._count(self.tally, "kept", points, is_kept)
            for reason, marks in notes.items():
                self._count(self.tally, "noted", points, marks & is_kept, reason)
            if is_kept.any():
                yield points if is_kept.all() else points[is_kept]

    def _count(
        self, tally: Tally, outcome: str, points: Points, marks: BoolArray, reason: str = ""
    ) -> None:
        if "osm_type" in points.columns:
            for kind, count in enumerate(np.bincount(points.columns["osm_type"][marks])):
                tally.add(outcome, OSM_TYPES[kind], count, reason)
        else:
            unit = "cell" if self.kind is SourceKind.RASTER else "row"
            tally.add(outcome, unit, np.count_nonzero(marks), reason)


def open_sources(
    sources: Sequence[Source], options: ReadOptions, attribution: str | None = None
) -> Reader:
    """A reader for sources at hand. A `clip` of None is the default one, and False is none.

    Geofabrik's extracts keep whole ways, and so hold points far outside the region. By default they
    are clipped to their outlines.
    """
    clip, outlines = options.clip, [source.outline for source in sources]
    if clip is None and all(outlines):
        clip = {"type": "GeometryCollection", "geometries": outlines}
    options = replace(options, clip=None if clip is False else clip)
    return Reader([source.path for source in sources], options, attribution)


def require_points(tally: Tally, name: str) -> None:
    """Refuse a reading that kept nothing."""
    if tally.total("kept"):
        return
    if not tally.total("skipped"):
        raise OsmowaError(
            f"{name} holds no objects, or no people where it was read. Check the clip, or download "
            "or export it again, with data."
        )
    raise OsmowaError(
        f"No point is left of {name}: it had {tally.reasons('skipped')}. Check the tag filter, and "
        "that the clip is in degrees with the longitude first."
    )


def _for_json(value: object) -> object:
    """An option's value, or the start of its text if it is an object such as a geometry."""
    return value if isinstance(value, str | int | list | None) else str(value)[:_LONGEST_VALUE]


def _kind_of(sources: Sequence[Input]) -> SourceKind:
    kinds = list(dict.fromkeys(source.kind for source in sources))
    if len(kinds) > 1:
        raise OsmowaError(f"The sources mix {kinds[0].value} with {kinds[1].value}. Use one kind.")
    return kinds[0]


def _warn_of_unused(options: ReadOptions, read_as: Sequence[ReadAs]) -> None:
    """Warn of each option that none of the files had a use for."""
    is_used = {
        "sheet": any(each.sheet for each in read_as),
        "layer": any(
            each.layer or str(options.layer).lower() in each.file.lower() for each in read_as
        ),
        "encoding": any(each.encoding for each in read_as),
        "lon_column": any(each.coordinates for each in read_as),
        "lat_column": any(each.coordinates for each in read_as),
    }
    for name in is_used:
        if getattr(options, name) is not None and not is_used[name]:
            warn(
                f"{read_as[0].file} has no use for {getattr(options, name)!r}.",
                f"Check {{{name}}}, or leave it out.",
            )
