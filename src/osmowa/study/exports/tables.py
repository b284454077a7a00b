"""An answer as rows of tables. A column of costs ends in their unit, as ``mean_s`` does."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from osmowa.study.answer import TODAY, Answer, Cell, Change, Layout, Outcome, Proposal, Site

Row = dict[str, Cell]
Value = TypeVar("Value")
# A column of the user's own gets this in front, if a table has one of that name already.
_OWN_PREFIX = "own_"


def frontier_rows(answer: Answer, says_measure: bool = True) -> list[Row]:
    """Each objective's cost and gap."""
    rows = []
    for outcome in answer.outcomes:
        row: Row = {
            "objective": outcome.objective,
            "p": outcome.p,
            "cost": outcome.cost,
            "lower_bound": outcome.lower_bound,
            "gap": outcome.gap,
            **_trip_cells(answer, outcome),
        }
        if answer.settings.compare_straight:
            row["straight_sites_cost"] = outcome.straight_sites_cost
        rows.append(row | _measure_cells(answer) if says_measure else row)
    return rows


def site_rows(answer: Answer, layouts: Sequence[Layout]) -> list[Row]:
    """The new and the fixed sites of some layouts."""
    return [
        with_own(
            {
                "objective": layout.name,
                "site": site.number,
                "name": site.name or site.near,
                "fixed": site.is_fixed,
                **_served_cells(answer, site),
                **_change_cells(answer, site.loss, "loss"),
            },
            _own_cells(site),
        )
        for layout in layouts
        for site in layout.sites
    ]


def access_rows(answer: Answer) -> list[Row]:
    """How well each layout serves the demand."""
    rows = []
    for layout in answer.layouts:
        kind = {Outcome: "objective", Proposal: "plan"}.get(type(layout), TODAY)
        row: Row = {"name": layout.name, "kind": kind, "new_sites": len(layout.new_sites)}
        row |= _trip_cells(answer, layout)
        if answer.within is not None:
            row[f"within_{answer.travel.unit}"] = answer.within
            row["share_within"] = layout.access.share_within
        if answer.travel.is_matrix:
            row["unserved"] = layout.access.unserved
        if answer.today:
            row |= _change_cells(answer, layout.access.gain, "gain")
        if any(plan.comparisons for plan in answer.plans):
            row |= _comparison_cells(layout)
        rows.append(row | _measure_cells(answer))
    return rows


def closure_rows(answer: Answer) -> list[Row]:
    """What closing each of today's sites would cost, the least missed first."""
    rows = []
    for site in answer.closures:
        assert site.loss, "a closure is a site with a loss"
        access, loss = answer.layouts[0].access, site.loss
        row: Row = {"site": site.number, "name": site.name or site.near}
        row |= _served_cells(answer, site) | _change_cells(answer, loss, "loss")
        mean = access.trips.mean + loss.total / (answer.total - access.unserved)
        row[f"overall_mean_{answer.travel.unit}"] = None if loss.stranded else mean
        if access.share_within is not None and loss.crossing is not None:
            share = access.share_within - loss.crossing / answer.total
            row["overall_share_within"] = max(share, 0.0)
        rows.append(with_own(row, _own_cells(site)))
    return rows


def how_many_rows(answer: Answer) -> list[Row]:
    """The share within the limit for each number of new sites."""
    limit: Row = {f"within_{answer.travel.unit}": answer.within}
    return [{**vars(reach), **limit} for reach in answer.how_many]


def demand_columns(
    answer: Answer, costs: Mapping[str, NDArray[Any]], sites: Mapping[str, NDArray[Any]]
) -> dict[str, NDArray[Any]]:
    """The columns of a table of demand: today, the headline, and then each other layout."""
    unit, headline = answer.travel.unit, answer.headline
    after = costs[headline.name]
    columns: dict[str, NDArray[Any]] = {}
    if answer.today:
        columns |= {f"cost_today_{unit}": costs[TODAY], "site_today": sites[TODAY]}
    if headline is not answer.today:
        columns |= {f"cost_after_{unit}": after, "site": sites[headline.name]}
        if answer.today:
            columns[f"gain_{unit}"] = costs[TODAY] - after
    if answer.within is not None:
        columns["is_within"] = after <= answer.within * answer.leeway
    for layout in answer.layouts:
        if layout is not headline and layout is not answer.today:
            word = re.sub(r"\W+", "_", layout.name)
            own = {f"cost_{word}_{unit}": costs[layout.name], f"site_{word}": sites[layout.name]}
            columns = with_own(columns, own)
    return columns


def with_own(ours: Mapping[str, Value], own: Mapping[str, Value]) -> dict[str, Value]:
    """Our columns, and then the user's under names that differ from all before, in any case."""
    joined = dict(ours)
    taken = {name.casefold() for name in ours}
    for name, value in own.items():
        while name.casefold() in taken:
            name = _OWN_PREFIX + name
        joined[name] = value
        taken.add(name.casefold())
    return joined


def _own_cells(site: Site) -> Row:
    """The site's own columns, apart from the one that its name would only repeat."""
    return {
        key: value
        for key, value in site.columns.items()
        if key.casefold() != "name" or not (value is None or isinstance(value, str))
    }


def _trip_cells(answer: Answer, layout: Layout) -> Row:
    return {f"{name}_{answer.travel.unit}": value for name, value in vars(layout.trips).items()}


def _measure_cells(answer: Answer) -> Row:
    return {"unit": answer.travel.unit, "measured": answer.travel.title}


def _served_cells(answer: Answer, site: Site) -> Row:
    unit = answer.travel.unit
    return {
        "lon": site.lon,
        "lat": site.lat,
        "load": site.load,
        "share": site.share,
        f"mean_{unit}": site.mean,
        f"max_{unit}": site.max,
    }


def _change_cells(answer: Answer, change: Change | None, word: str) -> Row:
    unit, values = answer.travel.unit, dict(vars(change)) if change else {}
    if change and change.stranded and not change.mean:
        del values["mean"], values["max"]
    endings = {"weight": "weight", "share": "share", "mean": f"mean_{unit}", "max": f"max_{unit}"}
    if answer.within is not None:
        endings["crossing"] = "within"
    if answer.travel.is_matrix:
        endings["stranded"] = "served"
    return {f"{word}_{ending}": values.get(name) for name, ending in endings.items()}


def _comparison_cells(layout: Layout) -> Row:
    names = ("compared_on", "cost", "best_cost", "lower_bound", "excess")
    if not isinstance(layout, Proposal) or not layout.comparisons:
        return dict.fromkeys(names)
    main = layout.comparisons[0]
    values = (main.objective, main.cost, main.best_cost, main.lower_bound, main.excess)
    return dict(zip(names, values, strict=True))
