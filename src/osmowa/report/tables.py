"""What each table shows: its caption, its columns and the text of its cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from osmowa.report.numbers import amount, percent, percent_at_most, plain_percent, share_of_n
from osmowa.report.printed import PRINTED, SOURCE

# A column's heading, and how its numbers are written. Without a way, it holds text.
_Column = tuple[str, Callable[[float], str] | None]

_COLUMNS: dict[str, _Column] = {
    "method": ("method", None),
    "objective": ("objective", None),
    "eps": ("ε", plain_percent),
    "p_fraction": ("p", share_of_n),
    "alpha": ("α", "{:g}".format),
    "error": ("error", percent),
    "size": ("size", amount),
    "full_ms": ("all points (ms)", amount),
    "coreset_ms": ("coreset (ms)", amount),
    "samples": ("samples", amount),
    "cost": ("cost", amount),
    "gap": ("proven gap", percent_at_most),
    "mean_m": ("mean (m)", amount),
    "p90_m": ("90th percentile (m)", amount),
    "p99_m": ("99th percentile (m)", amount),
    "max_m": ("largest (m)", amount),
    "build_ms": ("build (ms)", amount),
    "random_error": ("random centers", percent),
    "near_optimal_error": ("good centers", percent),
    "worst_error": ("worst found", percent),
    "certified_eps": ("certificate", percent_at_most),
    "n": ("n", amount),
    "bound": ("lower bound", amount),
    "certified": ("certified", amount),
    "simultaneous": ("simultaneous", amount),
}
_CAPTIONS = {
    "frontier": (
        "The fairness frontier",
        "The best sites found for each objective, and the distances to them. No sites can lower a "
        "row's cost by more than its gap.",
    ),
    "accuracy": (
        "Table 1: error, size and time",
        "The largest relative error of p-Centrum over random center sets from the bounding box, "
        "and the time to score them all.",
    ),
    "varying_p": (
        "Table 2a: other values of p",
        "The largest error of each method's one coreset over the same center sets.",
    ),
    "power_law": (
        "Table 2b: power-law weights",
        "The largest error of the same coresets when the i-th largest distance counts i to the "
        "power -α.",
    ),
    "heuristic": ("The sampling heuristic", "The cost of the best of so many random center sets."),
    "comparison": (
        "Methods at equal size",
        "Each method is tuned to the size of the certified coreset for ε, or as near as it gets. "
        "The error on random centers is for the paper's one p. Those on good centers and the "
        "worst found are over p from 1 to n. The certificate bounds the error for all centers "
        "and objectives.",
    ),
    "hard_instance": (
        "The instance of Theorem 4.9",
        "Coreset sizes for k = 1 on n points whose p largest add up to the root of p. No "
        "simultaneous coreset is smaller than the lower bound. The region's data plays no part.",
    ),
}


@dataclass(frozen=True)
class Table:
    """A table as text, ready for any markup."""

    title: str
    caption: str
    headings: list[str]
    is_numeric: list[bool]
    rows: list[list[str]]


def lay_out(name: str, records: Sequence[Mapping[str, str]], compare_with_paper: bool) -> Table:
    """The table of this name, from the rows of its CSV file."""
    title, caption = _CAPTIONS[name]
    key, printed_columns, printed = (
        PRINTED[name] if compare_with_paper and name in PRINTED else ("", (), {})
    )
    columns: list[tuple[str, bool, list[str]]] = []
    for field in (field for field in records[0] if field in _COLUMNS):
        heading, write = _COLUMNS[field]
        cells = [write(float(row[field])) if write else row[field] for row in records]
        columns.append((heading, write is not None, cells))
        if write and field in printed_columns:
            values = (
                row["method"] == "published" and printed.get(float(row[key])) for row in records
            )
            cells = [write(row[printed_columns.index(field)]) if row else "" for row in values]
            columns.append((f"paper: {heading}", True, cells))
    headings, is_numeric, cell_lists = map(list, zip(*columns, strict=True))
    rows = [list(row) for row in zip(*cell_lists, strict=True)]
    return Table(title, f"{caption} {SOURCE}" if printed else caption, headings, is_numeric, rows)
