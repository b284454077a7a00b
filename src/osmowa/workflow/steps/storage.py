"""How steps hand their work to each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.files import load_json, whole_file, write_text
from osmowa.geo.density import Density
from osmowa.geo.store import Stored
from osmowa.objectives.ranking import Ranking

if TYPE_CHECKING:
    import pandas as pd


def save_arrays(path: Path, **arrays: Any) -> None:
    with whole_file(path) as draft:
        np.savez_compressed(draft, **arrays)


def load_arrays(path: Path) -> dict[str, FloatArray]:
    with np.load(path) as arrays:
        return dict(arrays)


def save_table(path: Path, table: "pd.DataFrame") -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def load_weighted(path: Path) -> tuple[FloatArray, FloatArray]:
    """The coordinates and weights in a file of points."""
    points = Stored.open(path).points()
    return points.xy, points.weights


def load_sites(paths: Sequence[Path], crs: CRS) -> FloatArray | None:
    """The fixed sites or the candidates, if the region has a file of them."""
    return Stored.open(paths[0]).points(crs).xy if paths else None


def load_bound(path: Path) -> Ranking:
    return Ranking(**{name: np.array(values) for name, values in load_json(path).items()})


def load_density(paths: Sequence[Path], count: int) -> Density:
    """The sum of the shards' rasters of `count` points, ready to draw."""
    total = Density(**load_arrays(paths[0]))
    for path in paths[1:]:
        total.weights[:] += load_arrays(path)["weights"]
    return total.suited_to(count)
