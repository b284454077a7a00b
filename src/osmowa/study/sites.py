"""Fixed sites, candidates and the sites of plans, which keep their rows and their own columns."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, concerning
from osmowa.base.files import whole_file
from osmowa.base.text import folded
from osmowa.geo.files.checks import require_near_demand
from osmowa.geo.options import Role
from osmowa.geo.osm.tags import filter_strings
from osmowa.geo.points import OSM_TYPES, WGS84, Points
from osmowa.geo.sources.addresses import without_logins
from osmowa.study.answer import Cell
from osmowa.study.records import as_json, from_json
from osmowa.study.settings import Selection
from osmowa.study.sources import account_of, open_selection
from osmowa.study.survey import Account, Survey

ROLE_TITLES = {
    Role.FIXED: "Fixed sites",
    Role.CANDIDATES: "Candidates",
    Role.PLANS: "Planned sites",
}
# These columns show a table of sites that osmowa placed, whatever format it has been saved in.
_PLACED_COLUMNS = {"objective", "site", "fixed"}
# In a stored list, this sets the users' columns apart from the coordinates.
_OWN = "own:"
_SITES_TABLE = "sites"
# The tags that sites from OSM data keep.
_OSM_KEYS = ("name",)
# A site's name is in the first of its columns that is not empty and matches one of these.
_NAME_WORDS = "name|nombre|nome?|naam|navn|namn|nimi|nazwa|n[aá]zev|название|имя|اسم"
_NAME_PATTERNS = (
    rf"{_NAME_WORDS}|名[稱称前字]?|이름|명칭",
    rf"(.*[\W_])?({_NAME_WORDS})([\W_].*)?|.*名[稱称]?|.*명",
    r"(site|facility|place|[ec]|eng)name|title|label|bezeichnung|denominaci[oó]n",
    r"site|facility|clinic|hospital|school|place|village|town|city|address",
)


@dataclass(frozen=True)
class Part:
    """The sites that one selection gave."""

    title: str
    count: int


@dataclass(frozen=True, eq=False)
class SiteList:
    """The fixed sites, the candidates or the sites of all plans, in the order of their sources.

    Attributes:
        columns: Their own columns. Each holds text, numbers or booleans, and may have gaps.
        parts: The selections that they came from, in order.
    """

    xy: FloatArray
    crs: CRS
    columns: dict[str, pa.Array]
    account: Account
    parts: list[Part]

    @property
    def part_rows(self) -> list[range]:
        """The rows of each part."""
        ends = accumulate((part.count for part in self.parts), initial=0)
        return [range(start, stop) for start, stop in pairwise(ends)]

    def coordinates(self, crs: CRS) -> FloatArray:
        return Points(self.xy, self.crs).to_crs(crs).xy

    def cells(self, row: int) -> dict[str, Cell]:
        """One site's own columns."""
        return {name: column[row].as_py() for name, column in self.columns.items()}

    def name(self, row: int) -> str | None:
        """One site's own name, if it has any."""
        return own_name(self.columns[key][row].as_py() for key in self._name_columns)

    @cached_property
    def _name_columns(self) -> list[str]:
        return name_columns(self.columns)

    def save(self, path: Path) -> None:
        arrays = {"x": self.xy[:, 0], "y": self.xy[:, 1]}
        arrays |= {_OWN + name: column for name, column in self.columns.items()}
        metadata = {
            "crs": self.crs.to_wkt(),
            "account": json.dumps(as_json(self.account)),
            "parts": json.dumps(as_json(self.parts)),
        }
        with whole_file(path) as draft:
            pq.write_table(pa.table(arrays, metadata=metadata), draft)

    @classmethod
    def load(cls, path: Path) -> Self:
        with pq.ParquetFile(path) as file:
            table = file.read()
        metadata = table.schema.metadata
        own = [name for name in table.column_names if name.startswith(_OWN)]
        return cls(
            xy=np.column_stack((table["x"], table["y"])),
            crs=CRS(metadata[b"crs"].decode()),
            columns={name.removeprefix(_OWN): table[name].combine_chunks() for name in own},
            account=from_json(Account, json.loads(metadata[b"account"])),
            parts=from_json(list[Part], json.loads(metadata[b"parts"])),
        )


# The lists that a study has, by role.
SiteLists = dict[Role, SiteList]


def require_near(sites: SiteLists, survey: Survey) -> None:
    """Refuse a selection that lies on another continent. Each is judged by itself."""
    demand = Points(survey.outline, survey.map_crs)
    for role, each in sites.items():
        for part, rows in zip(each.parts, each.part_rows, strict=True):
            with concerning(part.title, role):
                require_near_demand(Points(each.xy[rows.start : rows.stop], each.crs), demand)


def name_columns(columns: Iterable[str]) -> list[str]:
    """The columns that may hold names, the likeliest first."""
    keys = list(columns)
    found = (key for each in _NAME_PATTERNS for key in keys if re.fullmatch(each, folded(key)))
    return list(dict.fromkeys(found))


def own_name(cells: Iterable[object]) -> str | None:
    """The first of these cells that holds text, on one line."""
    return next((" ".join(c.split()) for c in cells if isinstance(c, str) and c.strip()), None)


def load_sites(role: Role, selections: Sequence[Selection]) -> SiteList:
    """The sites of all selections, one after another."""
    parts, accounts, origins = [], [], []
    for selection in selections:
        with concerning(_title(role, selection), role):
            points, account = _read_sites(selection)
            if selection.objective or role is not Role.CANDIDATES:
                points, account = _of_one_objective(points, account, selection)
        parts.append(points)
        accounts.append(account)
        sources = ", ".join(without_logins(selection.sources))
        origins.append(Part(f"{_title(role, selection)} from {sources}", len(points)))
    crs = parts[0].crs if all(part.crs == parts[0].crs for part in parts) else WGS84
    names = dict.fromkeys(name for part in parts for name in part.columns)
    return SiteList(
        xy=np.concatenate([part.to_crs(crs).xy for part in parts]),
        crs=crs,
        columns={name: _joined_column(parts, name) for name in names},
        account=Account.join(accounts),
        parts=origins,
    )


def _read_sites(selection: Selection) -> tuple[Points, Account]:
    """Of several sheets or layers, the one named ``sites`` is taken, as osmowa writes it."""
    if open_selection(selection).is_osm:
        return _read(selection, columns=_OSM_KEYS)
    try:
        return _read(selection)
    except OsmowaError as error:
        for option in {"sheet", "layer"}.intersection(error.options):
            if getattr(selection.options, option) is None:
                with suppress(OsmowaError):
                    return _read(selection, **{option: _SITES_TABLE})
        raise


def _read(selection: Selection, **options: Any) -> tuple[Points, Account]:
    reader = open_selection(replace(selection, options=replace(selection.options, **options)))
    return Points.join(reader.batches()), account_of(reader, is_weighted=False)


def _title(role: Role, selection: Selection) -> str:
    """What a message calls these sites. The readers' own messages name the file."""
    filters = " or ".join(filter_strings(selection.options.tags or []))
    return f"{ROLE_TITLES[role]} ({filters})" if filters else ROLE_TITLES[role]


def _of_one_objective(
    points: Points, account: Account, selection: Selection
) -> tuple[Points, Account]:
    """The workflow writes a plan for each objective into one file, and only one can be built."""
    objective, name = selection.objective, ", ".join(without_logins(selection.sources))
    if not points.columns.keys() >= _PLACED_COLUMNS:
        if objective:
            raise OsmowaError(
                f"{name} holds no sites that osmowa placed.", "Leave out {objective}."
            )
        return points, account
    objectives = points.columns["objective"].astype(str)
    held = list(dict.fromkeys(objectives))
    if objective is None and len(held) == 1:
        return points, account
    if objective not in held:
        raise OsmowaError(
            f"{name} holds a separate set of sites for each of {', '.join(held)}.",
            "Choose one of these with {objective}.",
        )
    is_kept = objectives == objective
    others = np.count_nonzero(~is_kept)
    tally = account.tally
    tally.add("kept", "row", -others)
    tally.add("skipped", "row", others, "of another objective")
    return points[is_kept], replace(account, counts=tally.rows())


def _joined_column(parts: Sequence[Points], name: str) -> pa.Array:
    """A column of all parts, empty where one lacks it, and as text where their types differ."""
    pieces = [_own_column(part, name) for part in parts]
    types = {piece.type for piece in pieces} - {pa.null()}
    common = types.pop() if len(types) == 1 else pa.string()
    return pa.concat_arrays([piece.cast(common) for piece in pieces])


def _own_column(points: Points, name: str) -> pa.Array:
    if name not in points.columns:
        return pa.nulls(len(points))
    values = points.columns[name]
    if name == "osm_type" and values.dtype.kind == "i":
        return pa.array(OSM_TYPES).take(values)
    return plain_array(values)


def plain_array(values: NDArray[Any]) -> pa.Array:
    """Numbers, booleans and text stay as they are. Anything else, such as dates, becomes text."""
    if values.dtype.kind in "biuf":
        return pa.array(values, from_pandas=True)
    with suppress(pa.ArrowException, OverflowError):
        array = pa.array(values, from_pandas=True)
        if array.type in (pa.null(), pa.string(), pa.bool_(), pa.int64(), pa.float64()):
            return array
    from pandas import isna

    return pa.array([str(value) for value in values], pa.string(), mask=isna(values))
