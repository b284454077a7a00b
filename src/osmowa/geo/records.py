"""What all files of points share: columns by name, numbers as typed, and checks on the rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from osmowa.arrays import BoolArray, FloatArray
from osmowa.errors import OsmowaError, suggestion
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import wrapped
from osmowa.limits import MAX_MAGNITUDE, MIN_WEIGHT
from osmowa.text import folded

# Names a row for the user, such as "clinics.csv, line 14".
Where = Callable[[int], str]

_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def find_column(names: Sequence[str], wanted: str | int, path: Path) -> int:
    """The place of a column given by its name, in any case, or by its number from 1."""
    for matches in (
        [place for place, name in enumerate(names) if name == wanted],
        [place for place, name in enumerate(names) if folded(name) == folded(str(wanted))],
        [int(wanted) - 1] if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names) else [],
    ):
        if len(matches) > 1:
            raise OsmowaError(f"{path} has several columns named {wanted!r}. Rename all but one.")
        if matches:
            return matches[0]
    listed = ", ".join(repr(name) for name in names[:20] if name) or "unnamed: give a number"
    raise OsmowaError(
        f"{path} has no column {wanted!r}.{suggestion(wanted, names)} Its columns are {listed}."
    )


def weight_column(names: Sequence[str], wanted: str | bool | None, path: Path) -> int | None:
    """The column asked for; by default, one that is named ``weight``; with False, none."""
    if isinstance(wanted, str | int) and not isinstance(wanted, bool):
        return find_column(names, wanted, path)
    is_there = "weight" in map(folded, names)
    return find_column(names, "weight", path) if wanted or (wanted is None and is_there) else None


def parse_number(text: str, decimal: str | None) -> float:
    """A number as people write it, or NaN.

    `decimal` is the file's decimal mark. Without one, ``1,234`` could be either and is refused.
    """
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", folded(text)).replace("−", "-")
    marks = re.findall(r"[.,]", text)
    if marks and marks[0] != decimal:
        group = re.escape(marks[0])
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+((?!{group})[.,]\d*)?", text):
            if len(marks) == 1 and decimal is None:
                return float(text) if marks == ["."] else np.nan
            text = text.replace(marks[0], "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else np.nan


def checked_points(points: Points, has_crs: bool, where: Where) -> Points:
    """The points of a file, if every one lies on the globe and has a usable weight."""
    x, y = points.xy.T

    def refuse(is_bad: BoolArray, message: Callable[[int], str]) -> None:
        for row in np.flatnonzero(is_bad)[:1]:
            raise OsmowaError(f"{where(row)}: {message(row)}")

    refuse(~np.isfinite(x + y), lambda _: "there is no finite coordinate. Mend or remove it.")
    if "weight" in points.columns:
        weights = points.weights
        is_usable = (weights == 0) | ((weights >= MIN_WEIGHT) & (weights <= MAX_MAGNITUDE))
        refuse(~is_usable, lambda row: f"the weight is {weights[row]:g}. Give a number, 0 or more.")
    if points.crs.is_geographic:
        refuse(
            (np.abs(y) > 90) | (x < -180) | (x > 360),
            lambda row: _off_globe(points.xy, row, has_crs),
        )
        return replace(points, xy=np.column_stack((wrapped(x), y)))
    refuse(
        ~np.isfinite(points.to_crs(WGS84).xy).all(axis=1),
        lambda row: (
            f"{x[row]:g}, {y[row]:g} is outside {points.crs.name}. Check the row and the CRS."
        ),
    )
    refuse(
        np.array(
            [
                len(x) > 1
                and np.abs(x).max() <= 180
                and np.abs(y).max() <= 90
                and _is_far_from_origin(points)
            ]
        ),
        lambda _: (
            f"the coordinates look like degrees, not {points.crs.name}. Set `source_crs` to EPSG:4326."
        ),
    )
    return points


def _is_far_from_origin(points: Points) -> bool:
    """Whether the points lie outside their CRS's area of use, as its origin mostly does."""
    area, (lon, lat) = points.crs.area_of_use, points[:1].to_crs(WGS84).xy[0]
    return area is not None and not (
        area.south <= lat <= area.north
        and (lon - area.west) % 360 <= (area.east - area.west) % 360.1
    )


def _off_globe(xy: FloatArray, row: int, has_crs: bool) -> str:
    x, y = xy[row]
    if abs(y) > 90 and (np.abs(xy) <= (90, 180)).all():
        return (
            f"latitude {y:g} is outside -90..90. The columns look swapped; swap them back, or name "
            "them with --lon-column and --lat-column (`lon_column` and `lat_column`)."
        )
    if np.median(np.abs(xy).max(axis=1)) > 360:
        cause = "though the CRS says so" if has_crs else "and the file names no CRS"
        return (
            f"{x:g}, {y:g} are not degrees, {cause}. Give the right one with --source-crs "
            "(`source_crs`), such as EPSG:2326."
        )
    if abs(y) > 90:
        return f"latitude {y:g} is outside -90..90. Mend or remove that row."
    return f"longitude {x:g} is outside -180..360. Mend or remove that row."
