"""The checks on a matrix that a user passes in. None of them copies it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import MAX_MAGNITUDE
from osmowa.matrix.costs import Block, DenseCosts, scan

_NAMED_ROWS = 5


@dataclass(frozen=True, eq=False)
class CheckedMatrix:
    """A matrix that can be solved.

    Attributes:
        is_whole: Whether every finite cost is a whole number.
    """

    costs: DenseCosts
    is_whole: bool


def checked_matrix(costs: ArrayLike, *, must_serve_all: bool = True) -> CheckedMatrix:
    """Refuse a cost that is missing, negative or out of range.

    If `must_serve_all`, refuse a row that nothing serves too.
    """
    dense = DenseCosts(_as_array(costs))
    rows, columns = map(np.arange, dense.shape)

    def inspect(block: Block) -> tuple[FloatArray, float, bool]:
        least = block.costs.min(axis=1)
        largest, is_whole = _largest_finite(block.costs)
        if not (least >= 0).all() or largest > MAX_MAGNITUDE:
            raise _bad_cost(costs, block)
        return least, largest, is_whole

    least, largest, is_whole = zip(*scan(dense, rows, columns, inspect), strict=True)
    if 0 < max(largest) < 1 / MAX_MAGNITUDE:
        raise OsmowaError(
            f"The largest finite cost is {max(largest):g}, too small to add up safely. Multiply "
            "all costs by one large number."
        )
    unserved = np.flatnonzero(np.isinf(np.concatenate(least)))
    if must_serve_all and len(unserved):
        names = ", ".join(_name(costs, "index", row) for row in unserved[:_NAMED_ROWS])
        more = ", …" if len(unserved) > _NAMED_ROWS else ""
        raise OsmowaError(
            f"No column can serve {len(unserved):,} of the {len(rows):,} rows, since all their "
            f"costs are infinite: row {names}{more}. Drop those rows, or add a site that "
            "reaches them."
        )
    return CheckedMatrix(dense, all(is_whole))


def checked_columns(fixed: ArrayLike | None, count: int) -> IntArray:
    """The numbers of the fixed columns, as given."""
    if isinstance(fixed, set | frozenset):
        fixed = sorted(fixed)
    numbers = np.atleast_1d([] if fixed is None else fixed)
    if not numbers.size:
        return np.empty(0, np.int64)
    if numbers.dtype.kind == "b":
        raise OsmowaError("fixed must hold column numbers, not a mask. Pass np.flatnonzero(mask).")
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf" or (numbers != np.floor(numbers)).any():
        raise OsmowaError(
            "fixed must be a flat list of column numbers, counted from 0. For the labels of a "
            "DataFrame's columns, pass costs.columns.get_indexer(labels)."
        )
    if len(outside := numbers[(numbers < 0) | (numbers >= count)]):
        raise OsmowaError(
            f"fixed holds {outside[0]}, but the columns are numbered from 0 to {count - 1}."
        )
    return numbers.astype(np.int64)


def require_same_order(costs: Any, weights: Any) -> None:
    """Weights go with rows by position, so refuse a Series whose labels say otherwise."""
    if not (hasattr(costs, "iloc") and hasattr(weights, "iloc")):
        return
    if not costs.index.equals(weights.index) and set(costs.index) == set(weights.index):
        raise OsmowaError(
            "weights has the labels of the rows of costs, but in another order. Pass "
            "weights.loc[costs.index]."
        )


def _as_array(costs: Any) -> NDArray[Any]:
    if hasattr(costs, "tocsr") or np.ma.is_masked(costs):
        raise OsmowaError(
            "costs must have a number in every place, so it cannot be sparse or masked. Pass a "
            "plain array, with inf where there is no way."
        )
    try:
        if hasattr(costs, "iloc") and hasattr(costs, "columns") and not _has_numpy_types(costs):
            costs = costs.to_numpy(np.float64, na_value=np.nan)
        array = np.asarray(costs)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise OsmowaError(
            f"costs must be a regular table of numbers: {error}. If a column holds names, make it "
            "the index."
        ) from error
    if array.dtype.kind == "m":
        raise OsmowaError("costs holds time spans. Pass seconds: costs / np.timedelta64(1, 's').")
    if array.dtype.kind not in "biuf":
        raise OsmowaError(f"costs must hold real numbers, not {array.dtype}.")
    if array.ndim != 2 or 0 in array.shape:
        raise OsmowaError(
            "costs must have a row for each demand point and a column for each site, not the "
            f"shape {array.shape}."
        )
    return array


def _has_numpy_types(frame: Any) -> bool:
    return all(isinstance(kind, np.dtype) for kind in frame.dtypes)


def _bad_cost(costs: Any, block: Block) -> OsmowaError:
    values = block.costs
    is_good = (values >= 0) & ((values <= MAX_MAGNITUDE) | np.isinf(values))
    row, column = np.argwhere(~is_good)[0]
    value = values[row, column]
    place = (
        f"costs, row {_name(costs, 'index', block.rows.start + row)}, "
        f"column {_name(costs, 'columns', column)}"
    )
    if np.isnan(value):
        return OsmowaError(
            f"{place}: the cost is missing (NaN). If that means that there is no way, put inf "
            "there: np.where(np.isnan(costs), np.inf, costs), or costs.fillna(np.inf)."
        )
    if value < 0:
        return OsmowaError(
            f"{place}: the cost {value:g} is negative. Costs are 0 or more, and inf where there is "
            "no way."
        )
    return OsmowaError(
        f"{place}: the cost {value:g} is above {MAX_MAGNITUDE:g}. Put inf where there is no way."
    )


def _name(costs: Any, axis: str, number: int) -> str:
    """A row's or column's number, with its label if a DataFrame gives it another."""
    label = str(getattr(costs, axis)[number]) if hasattr(costs, "iloc") else str(number)
    return label if label == str(number) else f"{number} ({label!r})"


@kernel
def _largest_finite(costs: FloatArray) -> tuple[float, bool]:
    """The largest finite cost, and whether all are whole."""
    largest, is_whole = 0.0, True
    for cost in costs.ravel():
        if largest < cost < np.inf:
            largest = cost
        is_whole &= cost == np.floor(cost)
    return largest, is_whole
