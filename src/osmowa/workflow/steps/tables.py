"""From a CSV file to Markdown and LaTeX."""

from pathlib import Path

from osmowa.base.files import write_text
from osmowa.report.markup import to_latex, to_markdown
from osmowa.report.tables import lay_out, read_rows
from osmowa.study.answer import Answer
from osmowa.study.records import load_record
from osmowa.study.survey import Survey


def format_table(
    csv: Path,
    survey: Path,
    answer: Path | None,
    markdown: Path,
    latex: Path,
    label: str,
    compare_with_paper: bool,
) -> None:
    """`answer` is given if the table comes from it."""
    table = lay_out(csv.stem, read_rows(csv), compare_with_paper)
    account = load_record(survey, Survey).account
    remarks = [account.attribution]
    if answer:
        placed = load_record(answer, Answer)
        remarks = [placed.travel.cut_off_sentence, placed.attribution]
    about = " ".join(filter(None, [f"Data: {label}, {account.points:,} points.", *remarks]))
    write_text(markdown, to_markdown(table, about))
    write_text(latex, to_latex(table, about))
