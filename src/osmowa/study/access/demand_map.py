"""The demand with its costs and sites, at a size that a map can draw."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.files import whole_file
from osmowa.geo.density import Density
from osmowa.study.access.areas import Footprint, usual_spacing
from osmowa.study.access.assignment import Assignment

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

Costs = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class DemandMap:
    """The spots of a map: the points of the demand or, where those are too many, square cells.

    Attributes:
        xy: A point, or the middle of a cell, in the answer's CRS.
        cell: The side of a cell. It is 0 for points.
        spacing: The usual distance between neighbouring spots.
        linked: The weight that only a straight link joins to the main roads.
        costs: By the name of each layout, the weighted mean of a spot's costs. NaN if it has none.
        worst: The largest of them.
        sites: The number of the site that serves the spot's best-served point. 0 for none.
    """

    xy: FloatArray
    weights: FloatArray
    cell: float
    spacing: float
    linked: FloatArray
    costs: dict[str, Costs]
    worst: dict[str, Costs]
    sites: dict[str, NDArray[np.int32]]

    @classmethod
    def of_points(cls, whole: Assignment) -> Self:
        xy, weights = whole.points.xy, whole.points.weights
        costs = {name: each.astype(np.float32) for name, each in whole.costs.items()}
        linked = weights * whole.is_linked
        return cls(xy, weights, 0.0, usual_spacing(xy), linked, costs, costs, whole.sites)

    @classmethod
    def of_cells(cls, parts: Iterable[Assignment], outline: FloatArray) -> Self:
        """The cells are the pixels of the demand's `Density`."""
        grid = Density.around(outline)
        size = grid.weights.size
        weights, linked = np.zeros(size), np.zeros(size)
        layouts: dict[str, _CellCosts] = defaultdict(lambda: _CellCosts(size))
        for part in parts:
            cells, masses = grid.cells_of(part.points.xy), part.points.weights
            np.add.at(weights, cells, masses)
            np.add.at(linked, cells[part.is_linked], masses[part.is_linked])
            for name in part.costs:
                layouts[name].add(cells, masses, part.costs[name], part.sites[name])
        used = np.flatnonzero(weights)
        rows, columns = np.divmod(used, grid.weights.shape[1])
        corner = grid.extent[[0, 2]]
        return cls(
            xy=corner + grid.pixel * (np.column_stack((columns, rows)) + 0.5),
            weights=weights[used],
            cell=grid.pixel,
            spacing=grid.pixel,
            linked=linked[used],
            costs={name: each.means(used) for name, each in layouts.items()},
            worst={name: each.worst(used) for name, each in layouts.items()},
            sites={name: each.sites[used] for name, each in layouts.items()},
        )

    def areas(self, name: str) -> "dict[int, BaseGeometry]":
        """The service area of each site in a layout that serves any spot, by the site's number."""
        return self._footprint.areas(self.sites[name])

    @cached_property
    def _footprint(self) -> Footprint:
        return Footprint.of(self.xy, self.spacing, self.cell)

    def save(self, path: Path) -> None:
        names = list(self.costs)
        with whole_file(path) as draft:
            np.savez(
                draft,
                xy=self.xy,
                weights=self.weights,
                cell=self.cell,
                spacing=self.spacing,
                linked=self.linked,
                names=names,
                costs=[self.costs[name] for name in names],
                worst=[self.worst[name] for name in names] if self.cell else [],
                sites=[self.sites[name] for name in names],
            )

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as file:
            names, cell = file["names"].tolist(), float(file["cell"])
            costs = dict(zip(names, file["costs"], strict=True))
            return cls(
                xy=file["xy"],
                weights=file["weights"],
                cell=cell,
                spacing=float(file["spacing"]),
                linked=file["linked"],
                costs=costs,
                worst=dict(zip(names, file["worst"], strict=True)) if cell else costs,
                sites=dict(zip(names, file["sites"], strict=True)),
            )


class _CellCosts:
    """One layout's costs in each cell of a grid, of the points that have a cost."""

    def __init__(self, size: int) -> None:
        self.sites = np.zeros(size, np.int32)
        self._weights, self._sums = np.zeros(size), np.zeros(size)
        self._least = np.full(size, np.inf, np.float32)
        self._largest = np.zeros(size, np.float32)

    def add(
        self, cells: IntArray, weights: FloatArray, costs: FloatArray, sites: NDArray[np.int32]
    ) -> None:
        has_cost = ~np.isnan(costs)
        if not has_cost.all():
            cells, weights = cells[has_cost], weights[has_cost]
            costs, sites = costs[has_cost], sites[has_cost]
        rounded = costs.astype(np.float32)
        np.add.at(self._weights, cells, weights)
        np.add.at(self._sums, cells, weights * costs)
        np.maximum.at(self._largest, cells, rounded)
        np.minimum.at(self._least, cells, rounded)
        is_best = rounded == self._least[cells]
        self.sites[cells[is_best]] = sites[is_best]

    def means(self, cells: IntArray) -> Costs:
        with np.errstate(invalid="ignore"):
            return (self._sums[cells] / self._weights[cells]).astype(np.float32)

    def worst(self, cells: IntArray) -> Costs:
        return np.where(self._weights[cells] > 0, self._largest[cells], np.nan)
