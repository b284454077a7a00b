"""Join a user's table of costs to the demand and the sites, by their ids."""

from dataclasses import replace

import numpy as np
import pandas as pd

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.files.tables.table import listed_names, places_named
from osmowa.geo.options import Role
from osmowa.geo.points import WGS84, Points
from osmowa.geo.tally import Tally
from osmowa.study.settings import SKIP, MatrixSettings, Selection
from osmowa.study.sites import ROLE_TITLES, SiteLists
from osmowa.study.sources import open_selection
from osmowa.study.travel.matrix_file import CostRows, as_ids, read_cost_rows
from osmowa.study.travel.measurement import MATRIX, SECONDS, CutOff, Measurement
from osmowa.study.travel.on_matrix import COLUMN_ORDER, CostMatrix

# Without an option, the ids are in the first of these columns that there is.
_ID_COLUMNS = ("id", "osm_id")
_IDS_SHOWN = 3
# Sites of one id lie within so many degrees of each other: about 100 m.
_SAME_PLACE = 1e-3


def joined_matrix(
    demand: Selection, sites: SiteLists, settings: MatrixSettings
) -> tuple[CostMatrix, Measurement]:
    """The matrix for the demand and the sites. A pair that the table lacks has no way."""
    wanted = (settings.demand_id,) if settings.demand_id else None
    options = replace(demand.options, columns=wanted)
    points = Points.join(open_selection(replace(demand, options=options)).batches())
    demand_ids = _ids(points.columns, settings.demand_id, "Demand", "demand_id")
    site_ids = _site_ids(sites, settings.site_id)
    _require_one_place_each(demand_ids, points.to_crs(WGS84).xy, "points of demand", "demand_id")

    rows = read_cost_rows(settings)
    ends = [rows.origins, rows.destinations]
    if settings.direction == "from_site":
        ends.reverse()
    places = _places(ends[0], demand_ids, "demand", rows), _places(ends[1], site_ids, "site", rows)
    distinct = _spread(rows, *places, (len(demand_ids.categories), len(site_ids.categories)))
    costs = distinct[np.ix_(demand_ids.codes, site_ids.codes)]

    counts = [len(sites[role].xy) if role in sites else 0 for role in COLUMN_ORDER]
    starts = np.cumsum(counts) - counts
    has_way = np.isfinite(costs)
    # A search can open only the candidates, so a way to a plan's site alone is of no use to it.
    usable = starts[COLUMN_ORDER.index(Role.PLANS)] if Role.CANDIDATES in sites else None
    is_served = has_way[:, :usable].any(axis=1)
    _warn_of_idle_sites(site_ids[~has_way.any(axis=0)], rows)
    travel = Measurement(
        mode=MATRIX,
        measure="time" if rows.unit == SECONDS else "distance",
        unit=rows.unit,
        direction=settings.direction,
        cut_off=_cut_off(demand_ids, points.weights, is_served, rows, settings),
        counts=_tally(rows, *places).rows(),
        notes=[rows.note],
    )
    if travel.skipped_points:
        warn(travel.cut_off_sentence)
    served = np.flatnonzero(is_served)
    return CostMatrix(costs[served], points.weights[served], served, starts), travel


def _ids(
    columns: dict[str, np.ndarray], name: str | None, title: str, option: str
) -> pd.Categorical:
    names, wanted = list(columns), (name,) if name else _ID_COLUMNS
    found = [names[place] for each in wanted for place in places_named(names, each)]
    if not found:
        raise OsmowaError(
            f"{title}: there is no column {wanted[0]!r} to join the matrix by. The columns are: "
            f"{listed_names(names) or 'none'}.",
            f"Give {{{option}}} the column that holds the matrix's ids.",
        )
    ids = as_ids(columns[found[0]])
    if missing := np.count_nonzero(ids.isna()):
        raise OsmowaError(
            f"{title}: {found[0]!r} is empty for {missing:,} of {len(ids):,}, so the matrix cannot "
            "be joined to them.",
            f"Fill it in, or give {{{option}}} another column.",
        )
    return ids


def _site_ids(sites: SiteLists, name: str | None) -> pd.Categorical:
    """The ids of all sites, in `COLUMN_ORDER`."""
    ids, lonlat = [], []
    for role in COLUMN_ORDER:
        if role in sites:
            columns = {key: np.array(each.to_pylist()) for key, each in sites[role].columns.items()}
            ids += _ids(columns, name, ROLE_TITLES[role], "site_id").tolist()
            lonlat.append(sites[role].coordinates(WGS84))
    joined = pd.Categorical(ids)
    _require_one_place_each(joined, np.concatenate(lonlat), "sites", "site_id")
    return joined


def _require_one_place_each(
    ids: pd.Categorical, lonlat: FloatArray, noun: str, option: str
) -> None:
    """Points may share an id only if they are in one place, as a clinic that is a candidate is."""
    _, firsts = np.unique(ids.codes, return_index=True)
    is_apart = np.abs(lonlat - lonlat[firsts[ids.codes]]).max(axis=1) > _SAME_PLACE
    if is_apart.any():
        raise OsmowaError(
            f"Two {noun} in different places have the id {ids[is_apart][0]!r}, so the matrix "
            "cannot tell them apart.",
            f"Give each an id of its own, or give {{{option}}} another column.",
        )


def _places(ends: pd.Categorical, ids: pd.Categorical, kind: str, rows: CostRows) -> IntArray:
    """For one end of each trip, its place among the distinct `ids`, or -1."""
    places: IntArray = ends.set_categories(ids.categories).codes.astype(np.int64)
    if not (places >= 0).any():
        raise OsmowaError(
            f"{rows.table.name} has none of the {kind} ids, such as {_shown(ids)}, where they are "
            f"expected. It has {_shown(ends) or 'no rows'} there.",
            f"Check {{{kind}_id}}. If the trips start at the sites, set {{direction=from_site}}.",
        )
    return places


def _spread(
    rows: CostRows, demand: IntArray, sites: IntArray, shape: tuple[int, int]
) -> FloatArray:
    known = np.flatnonzero((demand >= 0) & (sites >= 0))
    cells = demand[known], sites[known]
    costs = np.full(shape, np.inf)
    costs[cells] = rows.costs[known]
    if len(clashes := known[costs[cells] != rows.costs[known]]):
        row = clashes[0]
        raise OsmowaError(
            f"{rows.table.where(row)}: the trip from {rows.origins[row]!r} to "
            f"{rows.destinations[row]!r} has another cost in another row. Keep one row for each "
            "pair, such as that of one departure time."
        )
    return costs


def _tally(rows: CostRows, demand: IntArray, sites: IntArray) -> Tally:
    tally, is_known = Tally(), (demand >= 0) & (sites >= 0)
    tally.add("kept", "row", np.count_nonzero(is_known))
    tally.add("noted", "row", np.count_nonzero(is_known & np.isinf(rows.costs)), "with no way")
    tally.add("skipped", "row", np.count_nonzero(demand < 0), "for no point of the demand")
    tally.add("skipped", "row", np.count_nonzero((demand >= 0) & (sites < 0)), "for no site")
    return tally


def _cut_off(
    ids: pd.Categorical,
    weights: FloatArray,
    is_served: BoolArray,
    rows: CostRows,
    settings: MatrixSettings,
) -> CutOff | None:
    if is_served.all():
        return None
    if not is_served.any():
        raise OsmowaError(f"{rows.table.name} has no cost between any of the demand and any site.")
    weight = float(weights[~is_served].sum())
    cut_off = CutOff(int(np.count_nonzero(~is_served)), weight, weight / float(weights.sum()), True)
    if settings.unreachable != SKIP:
        raise OsmowaError(
            f"{rows.table.name} has no way to any site for {cut_off.amount}, such as "
            f"{_shown(ids[~is_served])}.",
            "Let the router search farther, or leave that demand out with {unreachable=skip}.",
        )
    return cut_off


def _warn_of_idle_sites(ids: pd.Categorical, rows: CostRows) -> None:
    if len(ids):
        warn(
            f"{rows.table.name} has no cost for {len(ids):,} of the sites, such as {_shown(ids)}, "
            "so they serve nobody.",
            "Check {site_id}, and that the router was given every site.",
        )


def _shown(ids: pd.Categorical) -> str:
    return listed_names(ids.dropna().unique()[:_IDS_SHOWN])
