"""Get the sources of a selection, and open them."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from osmowa.base.errors import OsmowaError
from osmowa.geo.files.formats import identify
from osmowa.geo.osm.stream import data_date
from osmowa.geo.reading import Reader, open_sources
from osmowa.geo.sources.addresses import parse_source
from osmowa.study.provenance import SourceRecord
from osmowa.study.settings import Selection
from osmowa.study.survey import Account


def download_missing(selections: Iterable[Selection]) -> None:
    """Download the sources that are not in the cache."""
    for selection in selections:
        for source in map(parse_source, selection.sources):
            if source.url:
                # Importing requests takes a while, and most commands download nothing.
                from osmowa.geo.sources.download import fetch

                fetch(source)


def fetch_and_record(role: str, text: str, mirror: str | None, refresh: bool) -> SourceRecord:
    """Download a source if need be, and say exactly which data it is."""
    from osmowa.geo.sources.download import fetch
    from osmowa.geo.sources.receipts import downloaded_from

    source = parse_source(text, mirror)
    path = fetch(source, refresh)
    found = identify(path)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return SourceRecord(
        role=role,
        source=text,
        bytes=path.stat().st_size,
        sha256=digest,
        data_date=data_date(found) if found.is_osm else None,
        downloaded_from=downloaded_from(source),
    )


def require_unchanged(records: Iterable[SourceRecord]) -> None:
    """Refuse a source that is no longer the one that was recorded."""
    for record in records:
        source = parse_source(record.source)
        if not source.path.exists() or source.path.stat().st_size != record.bytes:
            raise OsmowaError(
                f"{source.text} has changed or gone since it was fetched. Run again with "
                "`--forcerun fetch_sources`."
            )


def require_apart(output: Path | None, selections: Iterable[Selection]) -> None:
    """Refuse an output that would overwrite a source."""
    if output is None or not output.exists():
        return
    for selection in selections:
        for source in map(parse_source, selection.sources):
            if source.path.exists() and output.samefile(source.path):
                raise OsmowaError(
                    f"{output} is an input too, and would be lost. Choose another output."
                )


def open_selection(selection: Selection) -> Reader:
    """A reader for a selection whose sources are at hand."""
    sources = [parse_source(text) for text in selection.sources]
    return open_sources(sources, selection.options, selection.attribution)


def account_of(reader: Reader, is_weighted: bool) -> Account:
    """What a reader has read."""
    return Account(reader.tally.rows(), reader.notes, reader.attribution, is_weighted)
