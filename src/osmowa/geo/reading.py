"""One way in for every kind of file: batches of points, clipped and counted."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from osmowa.base.errors import OsmowaError
from osmowa.base.files import writing
from osmowa.geo.clip import Clip, parse_clip, relation_id
from osmowa.geo.files.formats import identify
from osmowa.geo.files.point_files import read_point_files, repeated_objects
from osmowa.geo.options import ReadOptions, SourceKind
from osmowa.geo.osm.extract import Batch, extract
from osmowa.geo.osm.index import Index, build_index
from osmowa.geo.osm.relations import boundary_of
from osmowa.geo.osm.tags import filter_strings, parse_filters
from osmowa.geo.points import OSM_CREDIT, OSM_TYPES, WGS84, Points
from osmowa.geo.sources.addresses import Source
from osmowa.geo.tally import Tally


class Reader:
    """Reads one or more files of one kind as one set of points.

    Attributes:
        tally: What has been kept and skipped so far.
    """

    def __init__(
        self, paths: Sequence[Path], options: ReadOptions, attribution: str | None = None
    ) -> None:
        self._sources, self._options = [identify(path) for path in paths], options
        self.is_osm = self._sources[0].is_osm
        if any(source.is_osm != self.is_osm for source in self._sources):
            raise OsmowaError("The sources mix OSM data with files of points. Use one kind.")
        options.require_fit(paths[0], SourceKind.OSM if self.is_osm else SourceKind.POINTS)
        self._filters = parse_filters([] if options.tags is None else options.tags)
        self._relation = relation_id(options.clip)
        if self._relation is not None and not self.is_osm:
            raise OsmowaError(
                f"clip: {paths[0]} has no relations. Clip by a box or a file instead."
            )
        is_area = options.clip is not None and self._relation is None
        self._clip = parse_clip(options.clip) if is_area else None
        self.tally = Tally()
        self._credits = [OSM_CREDIT if self.is_osm else "", attribution or ""]

    @property
    def attribution(self) -> str | None:
        """Whom the data must credit, as far as the config and the files read so far say."""
        parts = (part for credit in self._credits for part in credit.split("; ") if part)
        return "; ".join(dict.fromkeys(parts)) or None

    def batches(self) -> Iterator[Points]:
        """All the points. OSM data is indexed in a temporary folder on the way."""
        if self.is_osm:
            with writing(Path(tempfile.gettempdir())):
                scratch = tempfile.TemporaryDirectory(prefix="osmowa-", ignore_cleanup_errors=True)
            with scratch as folder:
                yield from self.shard(self.index(Path(folder)), 0, 1)
        else:
            yield from self._finished([self._point_files()], self._clip)
        require_points(self.tally, ", ".join(str(source.path) for source in self._sources))

    def index(self, folder: Path) -> Index:
        """Index the OSM data in `folder`, for any number of `shard` calls in any process."""
        return build_index(self._sources, self._filters, folder)

    def shard(self, index: Index, number: int, count: int) -> Iterator[Points]:
        """One of `count` disjoint parts of the points."""
        if number == 0:
            index.count_repeats(self.tally)
        clip = self._clip if self._relation is None else Clip(boundary_of(index, self._relation))
        # A shard may keep nothing, and its file still needs the columns.
        yield Points.of_osm(np.empty((0, 2)), 0, np.empty(0, np.int64))
        yield from self._finished(extract(index, self._options, (number, count)), clip)

    def facts(self) -> dict[str, Any]:
        """What a stored file says of how its points were read."""
        options = {**vars(self._options), "tags": filter_strings(self._options.tags or [])}
        plain = (str, int, list, type(None))
        parameters = {
            key: v if isinstance(v, plain) else str(v)[:200] for key, v in options.items()
        }
        return {
            "attribution": self.attribution,
            "parameters": parameters,
            "counts": self.tally.rows(),
        }

    def _point_files(self) -> Batch:
        points, credits = read_point_files(self._sources, self._options)
        self._credits += credits
        tally, is_kept = Tally(), points.weights > 0
        _count(tally, "skipped", points, ~is_kept, "of weight 0")
        if len(self._sources) > 1:
            is_repeat = repeated_objects(points) & is_kept
            _count(tally, "skipped", points, is_repeat, "repeated")
            is_kept &= ~is_repeat
        return points if is_kept.all() else points[is_kept], {}, tally

    def _finished(self, batches: Iterable[Batch], clip: Clip | None) -> Iterator[Points]:
        for points, notes, skipped in batches:
            self.tally.add_rows(skipped.rows())
            is_kept = clip.holds(points.to_crs(WGS84).xy) if clip else np.ones(len(points), bool)
            _count(self.tally, "skipped", points, ~is_kept, "outside the clip")
            _count(self.tally, "kept", points, is_kept)
            for reason, marks in notes.items():
                _count(self.tally, "noted", points, marks & is_kept, reason)
            if is_kept.any():
                yield points if is_kept.all() else points[is_kept]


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
        raise OsmowaError(f"{name} holds no objects. Download or export it again, with data.")
    raise OsmowaError(
        f"No point is left of {name}: it had {tally.reasons('skipped')}. Check the tag filter, and "
        "that the clip is in degrees with the longitude first."
    )


def _count(tally: Tally, outcome: str, points: Points, marks: np.ndarray, reason: str = "") -> None:
    if "osm_type" not in points.columns:
        tally.add(outcome, "row", np.count_nonzero(marks), reason)
        return
    for kind, count in enumerate(np.bincount(points.columns["osm_type"][marks])):
        tally.add(outcome, OSM_TYPES[kind], count, reason)
