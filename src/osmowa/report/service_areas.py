"""The part of a map that is nearest to each site."""

import numpy as np
import shapely

from osmowa.base.arrays import FloatArray
from osmowa.study.answer import Answer

# Sites keep this share of the view's width from its edge.
_MARGIN = 0.04


def view_around(extent: FloatArray, answer: Answer) -> FloatArray:
    """West, east, south and north of an extent, widened to show all the new sites too."""
    west, east, south, north = extent
    margin = _MARGIN * (east - west)
    x, y = np.concatenate([outcome.xy[: answer.settings.k] for outcome in answer.outcomes]).T
    return np.array(
        [
            min(west, x.min() - margin),
            max(east, x.max() + margin),
            min(south, y.min() - margin),
            max(north, y.max() + margin),
        ]
    )


def service_areas(sites: FloatArray, view: FloatArray) -> list[FloatArray]:
    """Each site's outline within the view. It is empty for a site that repeats an earlier one."""
    west, east, south, north = view
    frame = shapely.box(west, south, east, north)
    _, firsts = np.unique(sites.round(2), axis=0, return_index=True)
    cells = np.full(len(sites), None, object)
    cells[firsts] = frame
    if len(firsts) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(sites[firsts]), extend_to=frame, ordered=True
        )
        cells[firsts] = shapely.intersection(shapely.get_parts(diagram), frame)
    return [shapely.get_coordinates(cell) for cell in cells]
