"""How steps hand their work to each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from osmowa.base.arrays import FloatArray
from osmowa.base.files import write_text
from osmowa.geo.density import Density
from osmowa.geo.options import Role
from osmowa.geo.store import Stored
from osmowa.study.records import load_arrays, load_record
from osmowa.study.travel.measurement import STRAIGHT_LINES, Measurement

if TYPE_CHECKING:
    import pandas as pd

    from osmowa.study.roads import Roads
    from osmowa.study.sites import SiteLists


def save_table(path: Path, table: "pd.DataFrame") -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def load_weighted(path: Path) -> tuple[FloatArray, FloatArray]:
    """The coordinates and weights in a file of points."""
    points = Stored.open(path).points()
    return points.xy, points.weights


def load_site_lists(
    fixed: Path | None, candidates: Path | None = None, plans: Path | None = None
) -> "SiteLists":
    """The lists that a region has."""
    # This brings in every reader, which the steps that only draw or measure can do without.
    from osmowa.study.sites import SiteList

    paths = {Role.FIXED: fixed, Role.CANDIDATES: candidates, Role.PLANS: plans}
    return {role: SiteList.load(path) for role, path in paths.items() if path}


def load_roads(path: Path | None) -> "Roads | None":
    """A region's roads, if it has any."""
    if path is None:
        return None
    from osmowa.geo.roads.store import load_graph
    from osmowa.study.roads import Roads

    return Roads(load_graph(path))


def load_travel(path: Path | None) -> Measurement:
    """How a region is measured. One without the file has straight lines."""
    return load_record(path, Measurement) if path else STRAIGHT_LINES


def load_density(paths: Sequence[Path], count: int) -> Density:
    """The sum of the shards' rasters of `count` points, ready to draw."""
    (total,) = load_arrays(paths[0], Density)
    for path in paths[1:]:
        (part,) = load_arrays(path, Density)
        total.weights[:] += part.weights
    return total.suited_to(count)
