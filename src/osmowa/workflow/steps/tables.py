"""From a CSV file to Markdown and LaTeX."""

from csv import DictReader
from pathlib import Path

from osmowa.base.files import load_json, write_text
from osmowa.report.markup import to_latex, to_markdown
from osmowa.report.tables import lay_out


def format_table(
    csv: Path, survey: Path, markdown: Path, latex: Path, label: str, compare_with_paper: bool
) -> None:
    table, facts = lay_out(csv.stem, read_records(csv), compare_with_paper), load_json(survey)
    about = f"Data: {label}, {facts['points']:,} points. {facts['attribution'] or ''}".strip()
    write_text(markdown, to_markdown(table, about))
    write_text(latex, to_latex(table, about))


def read_records(csv: Path) -> list[dict[str, str]]:
    return list(DictReader(csv.read_text(encoding="utf-8").splitlines()))
