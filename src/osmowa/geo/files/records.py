"""What all files of points share: columns by name, numbers as typed, and checks on the rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, suggestion
from osmowa.base.limits import MAX_MAGNITUDE, MIN_WEIGHT
from osmowa.base.text import folded
from osmowa.geo.crs import is_in_area
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import wrapped

# Names a row for the user, such as "clinics.csv, line 14".
Where = Callable[[int], str]

# A file's own columns of these names would be taken for ours.
RESERVED_COLUMNS = ("weight", "geometry", "osm_type")
NAME_THE_COLUMNS = (
    "Name or number the right columns with --lon-column and --lat-column (in a config or in "
    "Python, `lon_column` and `lat_column`)."
)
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


def parse_degrees(text: str, hemispheres: str = "") -> float:
    """Degrees, or NaN. They may have a degree sign, and one of the two letters of `hemispheres`."""
    text, sign = folded(text), 1
    if text[:1].isdigit() and text[-1] in hemispheres:
        text, sign = text[:-1], -1 if text[-1] == hemispheres[1] else 1
    # No one groups the digits of a number of degrees, so any mark is a decimal one.
    return sign * parse_number(text.rstrip("° ").replace(",", "."), ".")


def checked_points(points: Points, has_crs: bool, where: Where) -> Points:
    """The points of a file, if every one lies on the globe and has a usable weight."""
    x, y = points.xy.T

    def refuse(is_bad: ArrayLike, message: Callable[[int], str]) -> None:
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
    lonlat = points.to_crs(WGS84).xy
    refuse(
        ~np.isfinite(lonlat).all(axis=1),
        lambda row: (
            f"{x[row]:g}, {y[row]:g} is outside {points.crs.name}. Check the row and the CRS."
        ),
    )
    lon, lat = lonlat[0]
    if (np.abs(points.xy) <= (180, 90)).all() and not is_in_area(points.crs, lon, lat, 0):
        raise OsmowaError(
            f"{where(0)}: the coordinates look like degrees, not like {points.crs.name}. "
            "Set `source_crs` to EPSG:4326."
        )
    return points


def _off_globe(xy: FloatArray, row: int, has_crs: bool) -> str:
    x, y = xy[row]
    if abs(y) > 90 and (np.abs(xy) <= (90, 180)).all():
        return f"latitude {y:g} is outside -90..90. The columns look swapped. {NAME_THE_COLUMNS}"
    if np.median(np.abs(xy).max(axis=1)) > 360:
        cause = "though the CRS says so" if has_crs else "and the file names no CRS"
        return (
            f"{x:g}, {y:g} are not degrees, {cause}. Give the right one with --source-crs "
            "(`source_crs`), such as EPSG:2326."
        )
    if abs(y) > 90:
        return f"latitude {y:g} is outside -90..90. Mend or remove that row."
    return f"longitude {x:g} is outside -180..360. Mend or remove that row."
