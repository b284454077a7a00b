"""The market of the plane, whose rows are the cells of a k-d tree.

Each threshold of a charge has a *sheet* of rows with prices of its own, cut finest where those
prices lie. That proves as much as one price for the whole charge would, since the same centers
serve every sheet. A limit on the largest distance is a sheet of real, outlying points: within the
limit they pay nothing, so they may be given any slope.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.ascent import Offers
from osmowa.matrix.bounds.pricing import Proof
from osmowa.matrix.charges import Charge
from osmowa.matrix.lists import FINITE, nearby
from osmowa.plane.bounds.gains import SUM_SLACK, CellGains, kinks_of, padded
from osmowa.plane.bounds.sites import Allowed, Survey
from osmowa.plane.bounds.squares import first_in_squares
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.distances import nearest_distance
from osmowa.plane.matrix import DistanceMatrix


@dataclass(frozen=True)
class _Tuning:
    """No proof depends on any of these."""

    # In one round a price's reach may grow by this share of itself, and of the mean reach. More
    # room makes longer lists, and less takes more rounds.
    growth: float = 0.15
    mean_growth: float = 0.05
    # In one round a sheet gains at most this share of its cells, in so many splits, and only cells
    # within this factor of the neediest. More sharpens it sooner, and less precisely.
    split_share: float = 0.1
    splits: int = 2
    need_span: float = 30
    # The highest price of a cover widens its reach by this share. Less gives a tighter
    # bound, and more boxes to search for the greatest gain.
    ramp: float = 0.004
    # In one round such a price may grow by so many ramps.
    cover_growth: float = 5
    # Of probes closer together than this share of the usual reach, only the best is kept.
    probe_spacing: float = 0.12
    # A probe joins the working set if it gains this share of the level. Less slows each step.
    least_gain: float = 0.97
    # A site or a box takes as long as so many visits of the ascent, for each row that it reaches.
    work_for_a_row: float = 1.5


_TUNING = _Tuning()


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows that pay `slope` × (distance - `threshold`)₊ for each unit of their weight.

    Attributes:
        most_cells: It is refined up to so many cells.
        is_cover: Whether it is a limit and the only sheet. Any positive floor then rules the limit
            out, so only the ratios of its prices matter.
    """

    tree: CellTree
    cells: Cells
    threshold: float
    slope: float
    most_cells: int
    is_cover: bool = False

    @property
    def rows(self) -> Cells:
        """The cells, weighted by the slope."""
        return replace(self.cells, weights=self.slope * self.cells.weights)

    def refined(self, prices: FloatArray) -> tuple["Sheet", FloatArray]:
        """A sharper sheet with its prices. A cover's prices are scaled instead."""
        if self.is_cover and prices.any():
            return self, prices * (_TUNING.ramp * self.threshold / prices.max())
        sheet, origin = self.sharpened(prices)
        return sheet, prices[origin]

    def sharpened(self, prices: FloatArray) -> tuple["Sheet", IntArray]:
        """Split the cells whose blur costs the bound most. Also gives each cell's former row."""
        cells, former_rows = self.cells, np.arange(len(prices))
        for _ in range(_TUNING.splits):
            room = min(self.most_cells - len(cells), 1 + int(_TUNING.split_share * len(cells)))
            if room <= 0 or not prices.any():
                break
            priced_part = prices / np.maximum(prices + self.threshold, np.finfo(float).tiny)
            need = cells.weights * priced_part * cells.radii
            chosen = largest(need, room) & (need > need.max() / _TUNING.need_span)
            cells, origin = self.tree.split(cells, chosen)
            prices, former_rows = prices[origin], former_rows[origin]
        return replace(self, cells=cells), former_rows


@dataclass(frozen=True, eq=False)
class CellMarket:
    """Sheets of cells, and the places where `k` centers may join the `fixed` ones.

    The sheets are those of the charge's thresholds in order, after that of its limit if it has one.
    """

    sheets: tuple[Sheet, ...]
    k: int
    allowed: Allowed
    fixed: FloatArray

    @cached_property
    def rows(self) -> Cells:
        return Cells.joined([sheet.rows for sheet in self.sheets])

    @cached_property
    def thresholds(self) -> FloatArray:
        sizes = [len(sheet.cells) for sheet in self.sheets]
        return np.repeat([sheet.threshold for sheet in self.sheets], sizes)

    def by_sheet(self, values: FloatArray) -> list[FloatArray]:
        return np.split(values, np.cumsum([len(sheet.cells) for sheet in self.sheets])[:-1])

    def charging(self, charge: Charge) -> "CellMarket":
        thresholds = [*([charge.limit] if charge.limit < FINITE else []), *charge.thresholds]
        pairs = zip(self.sheets, thresholds, strict=True)
        return replace(self, sheets=tuple(replace(sheet, threshold=float(t)) for sheet, t in pairs))

    def refined(self, prices: FloatArray) -> tuple["CellMarket", FloatArray]:
        pairs = zip(self.sheets, self.by_sheet(prices), strict=True)
        sheets, parts = zip(*(sheet.refined(part) for sheet, part in pairs), strict=True)
        return replace(self, sheets=sheets), np.concatenate(parts)

    def offers(self, sites: FloatArray, prices: FloatArray) -> Offers:
        rows, thresholds = self.rows, self.thresholds
        caps = []
        for sheet, part in zip(self.sheets, self.by_sheet(prices), strict=True):
            reach = sheet.threshold + part
            room = _TUNING.growth * reach + _TUNING.mean_growth * reach.mean()
            caps.append(
                part + (_TUNING.cover_growth * _TUNING.ramp * reach if sheet.is_cover else room)
            )
        highest = np.concatenate(caps)
        if len(self.fixed):
            # No point of a cell is charged more than this, so a higher price would prove no more.
            beyond_fixed = nearest_distance(rows.means, self.fixed) + rows.radii - thresholds
            highest = np.clip(beyond_fixed, 0, highest)
        reach = np.where(highest > 0, thresholds + highest + rows.radii, -1.0)
        matrix = DistanceMatrix(rows.means, np.concatenate((self.fixed, sites)))
        lists = nearby(matrix, np.arange(len(rows)), np.arange(matrix.shape[1]), reach)
        return Offers(
            lists=lists.with_costs(lists.costs - lists.spread(thresholds)),
            weights=rows.weights,
            caps=highest,
            blurs=rows.radii,
            kinks=kinks_of(rows),
            fixed_count=len(self.fixed),
            most_share=1.0 if self.allowed.is_listed else float(self.k),
        )

    def prove(
        self, prices: FloatArray, level: float, room: int, tolerance: float, deadline: Deadline
    ) -> Proof:
        is_priced = prices > 0
        if not is_priced.any():
            return Proof(0.0, self.fixed[:0], 1.0)
        rows, prices, thresholds = (
            self.rows.where(is_priced),
            prices[is_priced],
            self.thresholds[is_priced],
        )
        priced = CellGains.of(rows, thresholds, prices)
        survey = self.allowed.survey(priced, self.k, level, tolerance, deadline)
        gained = survey.gained + float(priced.at(padded(self.fixed)).sum())
        paid = float((rows.weights * prices).sum())
        floor = paid * (1 - SUM_SLACK) - gained * (1 + SUM_SLACK)

        spacing = _TUNING.probe_spacing * float(np.median(thresholds + prices))
        sites = _promising(survey, level, room, spacing)[:, : rows.means.shape[1]]
        reached_rows = len(rows) / (self.k + len(self.fixed))
        return Proof(floor, sites, _TUNING.work_for_a_row * survey.evaluations * reached_rows)


def _promising(survey: Survey, level: float, room: int, spacing: float) -> FloatArray:
    """Up to `room` probes that gain much: the best in each square of a grid, thinned out evenly."""
    is_good = survey.gains > _TUNING.least_gain * level
    sites = survey.sites[is_good][np.argsort(-survey.gains[is_good], kind="stable")]
    firsts = first_in_squares((sites - sites[:1]) / spacing)
    return sites[firsts[np.linspace(0, len(firsts) - 1, min(room, len(firsts))).astype(int)]]
