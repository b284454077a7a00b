"""The base map of a study and the names of its places, from whichever source is OSM data.

Neither changes an answer. So a failure here is a warning, and gives a plainer map or fewer names.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import shapely

from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.basemap import building
from osmowa.geo.basemap.building import Features
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import BaseMap
from osmowa.geo.basemap.names import PlaceNames
from osmowa.geo.clip import Clip, parse_clip, relation_id
from osmowa.geo.density import Density
from osmowa.geo.files.formats import Input, identify
from osmowa.geo.osm.relations import boundary_of
from osmowa.geo.sources.addresses import parse_source, without_login
from osmowa.study.settings import Selection
from osmowa.study.survey import Survey


def read_place_names(selections: Sequence[Selection], survey: Survey) -> PlaceNames:
    """The names around the demand, from the first of the `selections` that has any."""
    frame = _frame(survey)
    for texts, files in _osm_sources(selections):
        with _or_else(f"Sites are not named after the places in {_listed(texts)}"):
            if names := building.read_names(files, frame):
                return names
    return PlaceNames.none()


def read_surroundings(
    selections: Sequence[Selection], survey: Survey, density: Density
) -> tuple[BaseMap, PlaceNames]:
    """The base map, and the same names as `read_place_names` gives.

    The map shows the first of the `selections` that has roads there, or else the first that has
    anything. The first selection is the demand's, and the edge of its clip is drawn.
    """
    frame, demand = _frame(survey), selections[0]
    shown, names = Features(), PlaceNames.none()
    clip, boundary = None, relation_id(demand.options.clip)
    if demand.options.clip and boundary is None:
        with _or_else("The map lacks the outline of the clip"):
            clip = parse_clip(demand.options.clip).area

    for texts, files in _osm_sources(selections):
        with _or_else(f"The map lacks the roads, water and names of {_listed(texts)}"):
            if not building.may_show_anything(files):
                continue
            with building.indexed(files) as index:
                features = replace(building.read_features(index, frame), covered=_covered(texts))
                if boundary is not None and texts == demand.sources:
                    clip = Clip(boundary_of(index, boundary)).area
            names = names or features.names
            if not shown or (len(features.roads) and not len(shown.roads)):
                shown = features
        if names and len(shown.roads):
            break

    base_map = building.blank(frame)
    with _or_else("The map shows the demand alone"):
        base_map = building.compose(shown, density, frame, clip)
    return base_map, names


def _frame(survey: Survey) -> Frame:
    return Frame(Density.around(survey.outline).extent, survey.map_crs)


def _osm_sources(selections: Sequence[Selection]) -> Iterator[tuple[list[str], list[Input]]]:
    """Each distinct list of sources that is OSM data, as it was written and as files."""
    for texts in dict.fromkeys(tuple(selection.sources) for selection in selections):
        try:
            files = [identify(parse_source(text).path) for text in texts]
        except (OsmowaError, OSError):
            # Whatever reads the source for its points says what is wrong with it.
            continue
        if files and all(file.is_osm for file in files):
            yield list(texts), files


def _covered(texts: list[str]) -> shapely.Geometry | None:
    """The area that the sources were cut to, if they all say."""
    outlines = [parse_source(text).outline for text in texts]
    if not all(outlines):
        return None
    return parse_clip({"type": "GeometryCollection", "geometries": outlines}).area


def _listed(texts: list[str]) -> str:
    return without_login(", ".join(texts))


@contextmanager
def _or_else(consequence: str) -> Iterator[None]:
    """Turn any failure into a warning that says what is lost."""
    try:
        yield
    except Exception as error:
        warn(f"{consequence}: {str(error) or type(error).__name__}")
