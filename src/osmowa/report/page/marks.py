"""The demand as the marks that the map draws: where they are, and of what shape and size."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.report.numbers import length
from osmowa.report.page.packing import Mercator, Series
from osmowa.study.access.demand_map import Costs, DemandMap

# A cell of a square grid, a disc of any other even grid, or a dot for a scattered point.
CELL, DISC, DOT = "cell", "disc", "dot"
_NEIGHBOURS = 8
# Points are evenly spaced if this share of them have their nearest neighbour at about one distance.
_EVEN_SHARE, _EVEN_SLACK, _LEAST_IN_A_GRID = 0.7, 0.08, 12
# A neighbour is in the same row or column if it strays by less than this share of its distance.
_IN_LINE = 0.2
# A mark's room is the distance to this neighbour, up to so many times the usual spacing.
_ROOM_NEIGHBOUR, _MOST_ROOM = 4, 1024
# A mark's width lies between these multiples of the usual width.
_LEAST_EMPHASIS, _MOST_EMPHASIS, _EMPHASIS_STEP = 0.65, 2.5, 0.05
# Positions are rounded to this share of a mark's width.
_POSITION_STEP = 1 / 32
_WEIGHT_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Marks:
    """The fields are the script's names, and lengths are in the page's positions.

    Attributes:
        room: The logarithm to base 2 of the free space around each mark, in widths.
        emphasis: How many times the usual width each mark has.
        merging: Says that a mark stands for several points. Empty if it does not.
    """

    x: Series
    y: Series
    weight: Series
    is_cut_off: Series
    shape: str
    width: float
    height: float
    room: Series
    emphasis: Series
    merging: str


def marks_of(demand: DemandMap, positions: FloatArray, mercator: Mercator) -> Marks:
    weights = demand.weights
    distances, rows = KDTree(positions).query(positions, _NEIGHBOURS + 1)
    if demand.cell:
        shape, width, height = CELL, *2 * [demand.cell * mercator.per_metre]
    else:
        shape, width, height = _shape(positions, distances[:, 1:], rows[:, 1:])
    room = np.log2(distances[:, _ROOM_NEIGHBOUR].clip(width, _MOST_ROOM * width) / width)
    is_whole = (weights == weights.round()).all()
    return Marks(
        x=Series.of(positions[:, 0], _POSITION_STEP * width),
        y=Series.of(positions[:, 1], _POSITION_STEP * width),
        weight=Series.of(weights, 1.0 if is_whole else _WEIGHT_STEP * min(1, weights.mean())),
        is_cut_off=Series.of(demand.linked > 0),
        shape=shape,
        width=width,
        height=height,
        room=Series.of(room),
        emphasis=Series.of(_emphasis(weights, shape), _EMPHASIS_STEP),
        merging=f"The mean of a square of {length(demand.cell)}." if demand.cell else "",
    )


def _emphasis(weights: FloatArray, shape: str) -> FloatArray:
    """Widths follow the root of the weight. In a grid they only shrink, so that none overlap."""
    most = _MOST_EMPHASIS if shape == DOT else 1
    return np.sqrt(weights / weights.mean()).clip(_LEAST_EMPHASIS, most)


def _shape(
    positions: FloatArray, distances: FloatArray, neighbours: IntArray
) -> tuple[str, float, float]:
    """The shape, width and height that suit points with these nearest neighbours."""
    nearest = distances[:, 0]
    apart = nearest[np.isfinite(nearest) & (nearest > 0)]
    spacing = float(np.median(apart)) if apart.size else 1.0
    even_share = np.mean(np.abs(nearest / spacing - 1) < _EVEN_SLACK)
    if len(positions) < _LEAST_IN_A_GRID or even_share < _EVEN_SHARE:
        return DOT, spacing, spacing
    offsets = np.abs(positions[neighbours] - positions[:, None])
    width, height = (
        float(np.median(np.where(stray < _IN_LINE * distances, distances, np.inf).min(axis=1)))
        for stray in (offsets[..., 1], offsets[..., 0])
    )
    if np.isfinite(width + height):
        return CELL, width, height
    return DISC, spacing, spacing


def with_rows(demand: DemandMap, rows: IntArray) -> DemandMap:
    """Only these rows, in this order."""
    return replace(
        demand,
        xy=demand.xy[rows],
        weights=demand.weights[rows],
        linked=demand.linked[rows],
        costs={name: values[rows] for name, values in demand.costs.items()},
        worst={name: values[rows] for name, values in demand.worst.items()},
        sites={name: values[rows] for name, values in demand.sites.items()},
    )


def coarser(demand: DemandMap) -> DemandMap:
    """The demand in cells that are twice as wide as its spots lie apart."""
    side = 2 * demand.spacing
    corner = demand.xy.min(axis=0) - demand.spacing / 2
    places = ((demand.xy - corner) // side).astype(np.int64)
    keys = places[:, 0] * (places[:, 1].max() + 1) + places[:, 1]
    _, firsts, cells = np.unique(keys, return_index=True, return_inverse=True)

    def means(costs: Costs) -> Costs:
        counted = np.where(np.isnan(costs), 0, demand.weights)
        with np.errstate(invalid="ignore"):
            sums = np.bincount(cells, counted * np.nan_to_num(costs))
            return (sums / np.bincount(cells, counted)).astype(np.float32)

    return replace(
        with_rows(demand, firsts),
        xy=corner + side * (places[firsts] + 0.5),
        weights=np.bincount(cells, demand.weights).astype(float),
        cell=side,
        spacing=side,
        linked=np.bincount(cells, demand.linked).astype(float),
        costs={name: means(costs) for name, costs in demand.costs.items()},
    )
