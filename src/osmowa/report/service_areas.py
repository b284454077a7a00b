"""The part of a map that is nearest to each site."""

import numpy as np
import shapely

from osmowa.base.arrays import FloatArray


def view_around(extent: FloatArray, sites: FloatArray) -> FloatArray:
    """West, east, south and north of an extent, widened to show the `sites` too."""
    margin = 0.04 * (extent[1] - extent[0])
    low = np.minimum(extent[::2], sites.min(axis=0) - margin)
    return np.column_stack((low, np.maximum(extent[1::2], sites.max(axis=0) + margin))).ravel()


def service_areas(sites: FloatArray, view: FloatArray) -> list[FloatArray]:
    """Each site's outline within the view. It is empty for a site that repeats an earlier one."""
    frame = shapely.box(view[0], view[2], view[1], view[3])
    _, firsts = np.unique(sites.round(2), axis=0, return_index=True)
    cells = np.full(len(sites), None, object)
    cells[firsts] = frame
    if len(firsts) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(sites[firsts]), extend_to=frame, ordered=True
        )
        cells[firsts] = shapely.intersection(shapely.get_parts(diagram), frame)
    return [shapely.get_coordinates(cell) for cell in cells]
