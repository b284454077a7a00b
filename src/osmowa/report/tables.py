"""What each table shows: its caption, its columns and the text of its cells."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from csv import DictReader
from dataclasses import dataclass
from pathlib import Path

from osmowa.report.numbers import amount, percent, percent_at_most, plain_percent, share_of_n
from osmowa.report.printed import PRINTED, SOURCE, PrintedTable
from osmowa.study.travel.measurement import UNIT_NAMES

# A row of a CSV file, as text by column.
CsvRow = Mapping[str, str]
# A method counts as being of the certified coreset's size up to this many times that size.
_ABOUT_EQUAL_SIZE = 1.25


@dataclass(frozen=True)
class _Column:
    """A column's heading, and how its numbers are written. Without `write`, it holds text."""

    heading: str
    write: Callable[[float], str] | None = None

    def cell(self, value: str | float | None) -> str:
        if value is None:
            return ""
        return self.write(float(value)) if self.write else str(value)


_COLUMNS = {
    "method": _Column("method"),
    "objective": _Column("objective"),
    "eps": _Column("ε", plain_percent),
    "p_fraction": _Column("p", share_of_n),
    "alpha": _Column("α", "{:g}".format),
    "error": _Column("error", percent),
    "size": _Column("size", amount),
    "full_ms": _Column("all points (ms)", amount),
    "coreset_ms": _Column("coreset (ms)", amount),
    "samples": _Column("samples", amount),
    "cost": _Column("cost", amount),
    "gap": _Column("proven gap", percent_at_most),
    "mean_m": _Column("mean (m)", amount),
    "p90_m": _Column("90th percentile (m)", amount),
    "p99_m": _Column("99th percentile (m)", amount),
    "max_m": _Column("largest (m)", amount),
    "mean_s": _Column("mean (s)", amount),
    "p90_s": _Column("90th percentile (s)", amount),
    "p99_s": _Column("99th percentile (s)", amount),
    "max_s": _Column("largest (s)", amount),
    "straight_sites_cost": _Column("cost of straight-line sites", amount),
    "build_ms": _Column("build (ms)", amount),
    "random_error": _Column("random centers", percent),
    "near_optimal_error": _Column("good centers", percent),
    "worst_error": _Column("worst found", percent),
    "certified_eps": _Column("certificate", percent_at_most),
    "n": _Column("n", amount),
    "bound": _Column("lower bound", amount),
    "certified": _Column("certified", amount),
    "simultaneous": _Column("simultaneous", amount),
}
_CAPTIONS = {
    "frontier": (
        "The fairness frontier",
        "The best sites found for each objective, and the trips to them. No sites can lower a "
        "row's cost by more than its gap.",
    ),
    "accuracy": (
        "Error, size and time, as in the paper's Table 1",
        "The largest relative error of p-Centrum over random center sets from the bounding box, "
        "and the time to score them all.",
    ),
    "varying_p": (
        "Other values of p, as in the paper's Table 2a",
        "The largest error of each method's one coreset over the same center sets.",
    ),
    "power_law": (
        "Power-law weights, as in the paper's Table 2b",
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
        "The instance of the paper's Theorem 4.9",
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


def read_rows(path: Path) -> list[CsvRow]:
    return list(DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def lay_out(name: str, rows: Sequence[CsvRow], compare_with_paper: bool) -> Table:
    """The table of this name, from the rows of its CSV file."""
    title, caption = _CAPTIONS[name]
    caption = f"{caption} {_how_measured(rows[0])}"
    printed = PRINTED.get(name) if compare_with_paper else None
    headings, is_numeric, columns = [], [], []
    for field in rows[0]:
        if field not in _COLUMNS:
            continue
        column = _COLUMNS[field]
        headings.append(column.heading)
        is_numeric.append(column.write is not None)
        columns.append([column.cell(row[field]) for row in rows])
        if printed and field in printed.columns:
            headings.append(f"paper: {column.heading}")
            is_numeric.append(True)
            columns.append([column.cell(_printed_value(printed, row, field)) for row in rows])
    if printed:
        caption = f"{caption} {SOURCE}"
    cells = [list(row) for row in zip(*columns, strict=True)]
    return Table(title, caption, headings, is_numeric, cells)


def _how_measured(row: CsvRow) -> str:
    """The experiments' tables do not say, as they always have straight lines."""
    if "measured" not in row:
        return "Distances are straight lines."
    return f"Costs are {row['measured']}, in {UNIT_NAMES[row['unit']]}."


def _printed_value(printed: PrintedTable, row: CsvRow, field: str) -> float | None:
    """The paper's value, which stands only beside the method that has the paper's constants."""
    if row["method"] != "published":
        return None
    return printed.value(float(row[printed.key]), field)


def baseline_wins(records: Sequence[CsvRow]) -> list[str]:
    """Where another method has a lower error than the certified coreset of about its size."""
    tests = {
        "random_error": "On random centers",
        "near_optimal_error": "On good centers",
        "worst_error": "Under attack",
    }
    ours = {row["eps"]: row for row in records if row["method"] == "certified"}
    rivals = [
        row
        for row in records
        if row["method"] != "certified"
        and int(row["size"]) <= _ABOUT_EQUAL_SIZE * int(ours[row["eps"]]["size"])
    ]
    sentences = []
    for column, test in tests.items():
        wins = Counter(
            row["method"] for row in rivals if float(row[column]) < float(ours[row["eps"]][column])
        )
        listed = ", ".join(
            f"{method} (at {count} of {len(ours)} sizes)" for method, count in wins.items()
        )
        sentences.append(
            f"{test}, the certified coreset is beaten by {listed or 'no other method of its size'}."
        )
    return sentences
