"""Write an answer for colleagues: its tables, and its layers for a GIS."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from osmowa.base.files import whole_file
from osmowa.geo.files.writers.plain import DECIMALS
from osmowa.geo.files.writers.suffixes import GEOPACKAGE, WORKBOOK, holds_one_table
from osmowa.geo.files.writers.tables import write_tables
from osmowa.geo.points import OSM_TYPES
from osmowa.geo.store import geo_metadata, wkb_points
from osmowa.study.access.assignment import NO_SITE, Assignment
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer, Cell, Layout, Site
from osmowa.study.demand import MOST_LISTED_POINTS
from osmowa.study.exports import tables
from osmowa.study.exports.legend import legend_rows
from osmowa.study.exports.tables import Row, demand_columns, with_own
from osmowa.study.records import as_json
from osmowa.study.sites import plain_array
from osmowa.study.survey import Survey

Frames = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class MappedDemand:
    """The demand as a map shows it. `points` are all of them, unless the map has cells."""

    map: DemandMap
    points: Assignment | None

    @classmethod
    def of(cls, parts: Iterable[Assignment], survey: Survey) -> Self:
        if survey.account.points > MOST_LISTED_POINTS:
            return cls(DemandMap.of_cells(parts, survey.outline), None)
        whole = Assignment.join(list(parts))
        return cls(DemandMap.of_points(whole), whole)


def write_table(path: Path, rows: Sequence[Row]) -> None:
    write_tables(path, {path.stem: _frame(rows)})


def write_sites(path: Path, answer: Answer, layouts: Sequence[Layout]) -> None:
    """Write the sites of some layouts as one table."""
    _write(path, answer, {"sites": _sites_layer(answer, layouts)})


def write_answer(path: Path, answer: Answer, demand: MappedDemand | None) -> list[str]:
    """Write all that the format can hold, and give the names of the tables.

    A format of one table takes the sites, or the closures if there are only today's sites.
    """
    frames: Frames = {}
    layouts = [*answer.outcomes, *answer.plans]
    if layouts:
        layouts.sort(key=lambda each: each is not answer.headline)
        frames["sites"] = _sites_layer(answer, layouts)
    if answer.today:
        frames["closures"] = _located(tables.closure_rows(answer), answer.closures, answer)
    if holds_one_table(path):
        frames = dict([next(iter(frames.items()))])
    else:
        frames["access"] = _frame(tables.access_rows(answer))
        if answer.how_many:
            frames["how_many"] = _frame(tables.how_many_rows(answer))
    if demand:
        frames["demand"] = _demand_layer(answer, demand)
    if demand and path.suffix.lower() == GEOPACKAGE:
        frames["service_areas"] = _area_layer(answer, demand.map)
    if path.suffix.lower() == WORKBOOK:
        names = [name for frame in frames.values() for name in frame]
        frames["columns"] = _frame(legend_rows(answer, names))
    _write(path, answer, frames)
    return list(frames)


def written_to(
    path: Path, answer: Answer, parts: Iterable[Assignment], survey: Survey
) -> Iterator[Assignment]:
    """Pass the parts on, and write every point of them as GeoParquet on the way."""
    metadata = {"geo": geo_metadata(answer.crs), "attribution": answer.attribution or ""}
    with whole_file(path) as draft, ExitStack() as stack:
        writer = None
        for part in parts:
            columns = _point_columns(answer, part)
            if survey.account.points > MOST_LISTED_POINTS:
                costs = [name for name in columns if name.startswith(("cost_", "gain_"))]
                columns |= {name: _halved(columns[name]) for name in costs}
            table = pa.table(
                with_own({"geometry": wkb_points(part.points.xy)}, columns), metadata=metadata
            )
            if writer is None:
                repetitive = [name for name in columns if name.startswith(("site", "osm_type"))]
                writer = pq.ParquetWriter(
                    draft,
                    table.schema,
                    compression="none",
                    use_dictionary=repetitive,
                    write_statistics=False,
                )
                stack.enter_context(writer)
            writer.write_table(table)
            yield part


def _halved(costs: pa.Array) -> pa.Array:
    """Seven digits are plenty for a trip, and make a large file a third smaller."""
    return costs.cast(pa.float32()) if costs.type == pa.float64() else costs


def _write(path: Path, answer: Answer, frames: Frames) -> None:
    settings = answer.settings
    parameters: dict[str, Cell] = {"k": settings.k, "seed": settings.seed}
    optional = {"gap": settings.gap, "time_limit": settings.time_limit, "within": answer.within}
    parameters |= {name: value for name, value in optional.items() if value is not None}
    rows = tables.frontier_rows(answer)
    facts: dict[str, object] = {
        "kind": next(iter(frames)),
        "parameters": parameters,
        "travel": as_json(answer.travel),
        "objectives": rows,
    }
    if len(rows) == 1:
        parameters["objective"] = rows[0]["objective"]
        facts |= rows[0]
    write_tables(path, frames, attribution=answer.attribution, facts=facts)


def _frame(rows: Sequence[Row]) -> pd.DataFrame:
    """The rows as a frame, in which whole numbers stay whole beside empty cells."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        is_whole = {type(value) for value in values} == {int, type(None)}
        columns[name] = pd.Series(values, dtype="Int64" if is_whole else None)
    return pd.DataFrame(columns).round({"lon": DECIMALS, "lat": DECIMALS})


def _sites_layer(answer: Answer, layouts: Sequence[Layout]) -> gpd.GeoDataFrame:
    sites = [site for layout in layouts for site in layout.sites]
    return _located(tables.site_rows(answer, layouts), sites, answer)


def _located(rows: Sequence[Row], sites: Sequence[Site], answer: Answer) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy([site.x for site in sites], [site.y for site in sites])
    return gpd.GeoDataFrame(_frame(rows), geometry=points, crs=answer.crs)


def _point_columns(answer: Answer, part: Assignment) -> dict[str, pa.Array]:
    own = dict(part.points.columns)
    own.pop("weight", None)
    columns = _arrays(answer, part.points.weights, part.is_linked, part.costs, part.sites)
    arrays = {name: plain_array(values) for name, values in own.items()}
    if "osm_type" in own and own["osm_type"].dtype.kind == "i":
        arrays["osm_type"] = pa.array(OSM_TYPES).take(arrays["osm_type"])
    return with_own(columns, arrays)


def _arrays(
    answer: Answer,
    weights: NDArray[Any],
    is_linked: NDArray[Any],
    costs: Mapping[str, NDArray[Any]],
    sites: Mapping[str, NDArray[Any]],
) -> dict[str, pa.Array]:
    """Our own columns of a table of demand, which are empty where there is no cost or site."""
    columns = {"weight": weights, **demand_columns(answer, costs, sites)}
    if answer.travel.cut_off and not answer.travel.is_matrix:
        columns["straight_link"] = is_linked
    arrays = {}
    for name, values in columns.items():
        is_empty = values == NO_SITE if values.dtype.kind == "i" else np.isnan(values)
        arrays[name] = pa.array(values, mask=is_empty if is_empty.any() else None)
    return arrays


def _demand_layer(answer: Answer, demand: MappedDemand) -> gpd.GeoDataFrame:
    spots = demand.map
    if demand.points:
        columns = _point_columns(answer, demand.points)
    else:
        columns = _arrays(answer, spots.weights, spots.linked > 0, spots.costs, spots.sites)
        columns["cell_m"] = pa.array(np.full(len(spots.xy), spots.cell))
    whole_numbers = {pa.int32(): pd.Int32Dtype(), pa.int64(): pd.Int64Dtype()}
    frame = pa.table(columns).to_pandas(types_mapper=whole_numbers.get, use_threads=False)
    after = None if answer.headline is answer.today else answer.headline
    for column, layout in {"site_today": answer.today, "site": after}.items():
        if layout and f"{column}_name" not in frame:
            titles = frame[column].map({site.number: site.title for site in layout.sites})
            frame.insert(list(frame).index(column) + 1, f"{column}_name", titles)
    return gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(*spots.xy.T), crs=answer.crs)


def _area_layer(answer: Answer, demand: DemandMap) -> gpd.GeoDataFrame:
    """The headline's areas come last, so that a GIS draws them on top."""
    rows: list[Row] = []
    shapes = []
    for layout in sorted(answer.layouts, key=lambda each: each is answer.headline):
        areas = demand.areas(layout.name)
        for site in layout.sites:
            if site.number in areas:
                row: Row = {"objective": layout.name, "site": site.number, "name": site.title}
                rows.append(row | {"fixed": site.is_fixed, "load": site.load})
                shapes.append(areas[site.number])
    return gpd.GeoDataFrame(_frame(rows), geometry=shapes, crs=answer.crs)
