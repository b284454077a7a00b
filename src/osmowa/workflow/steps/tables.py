"""From a CSV file to Markdown and LaTeX."""

from pathlib import Path

from osmowa.base.files import write_text
from osmowa.report.markup import to_latex, to_markdown
from osmowa.report.tables import lay_out, read_rows
from osmowa.study.records import load_record
from osmowa.study.survey import Survey


def format_table(
    csv: Path, survey: Path, markdown: Path, latex: Path, label: str, compare_with_paper: bool
) -> None:
    table = lay_out(csv.stem, read_rows(csv), compare_with_paper)
    account = load_record(survey, Survey).account
    about = f"Data: {label}, {account.points:,} points. {account.attribution or ''}".strip()
    write_text(markdown, to_markdown(table, about))
    write_text(latex, to_latex(table, about))
