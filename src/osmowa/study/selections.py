"""From the way that users name fixed sites and candidates to selections."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from osmowa.geo.options import OPTIONS, ReadOptions, SourceKind
from osmowa.geo.osm.tags import is_filter
from osmowa.geo.sources.addresses import SAMPLE
from osmowa.study.settings import Selection


def names_a_source(text: str) -> bool:
    """Whether text that names sites is a file or another source, and not a tag filter."""
    if text == SAMPLE or "://" in text:
        return True
    is_a_folder_by_chance = text.isidentifier() and Path(text).is_dir()
    if is_filter(text) or is_a_folder_by_chance:
        return False
    return "=" not in text or os.path.lexists(text)


def site_selection(
    demand: Selection, sources: list[str] | None, options: ReadOptions, objective: str | None = None
) -> Selection:
    """Sites from sources of their own, or else from those of the demand.

    Unless the options say otherwise, the first are not clipped, and the second as the demand is.
    """
    clip = options.clip
    if clip is None:
        clip = False if sources else demand.options.clip
    options = replace(options, clip=clip, weight=False)
    return Selection(sources or demand.sources, options, objective=objective)


def site_selections(
    demand: Selection, texts: Sequence[str], options: ReadOptions, objective: str | None = None
) -> list[Selection]:
    """The sites that any mix of sources and tag filters on the demand's sources adds up to.

    Each source is read on its own, with the `options`. The filters are read together, so that an
    object that matches two of them counts once.
    """
    texts = list(dict.fromkeys(texts))
    sources = [text for text in texts if names_a_source(text)]
    filters = [text for text in texts if text not in sources]
    selections = [site_selection(demand, [source], options, objective) for source in sources]
    if sources:
        options, objective = _for_osm_data(options), None
    else:
        filters += options.tags or []
    if filters:
        selections.append(site_selection(demand, None, replace(options, tags=filters), objective))
    return selections


def _for_osm_data(options: ReadOptions) -> ReadOptions:
    names = [name for name, option in OPTIONS.items() if SourceKind.OSM in option.kinds]
    return ReadOptions(**{name: getattr(options, name) for name in names})
