"""Write a table in Markdown or LaTeX. Every word in it stays text."""

import re
import unicodedata

from osmowa.report.tables import Table

_LATEX_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "ε": r"$\varepsilon$",
    "α": r"$\alpha$",
    "©": r"\copyright{}",
    "“": "``",
    "”": "''",
    "ß": r"\ss{}",
}


def to_markdown(table: Table, about: str) -> str:
    """The table under its title, followed by its caption and by `about`."""
    rule = ["---:" if numeric else ":---" for numeric in table.is_numeric]
    lines = [f"| {' | '.join(row)} |" for row in (table.headings, rule, *table.rows)]
    about = re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", " ".join(about.split()))
    return "\n".join([f"**{table.title}**", "", *lines, "", f"{table.caption} {about}", ""])


def to_latex(table: Table, about: str) -> str:
    """A ``table`` environment that needs no package."""

    def heading(text: str) -> str:
        words = text.split() if len(text) > 8 else [text]
        return r"\shortstack[r]{" + r"\\".join(rf"\strut {_latex(word)}" for word in words) + "}"

    columns = "".join("r" if numeric else "l" for numeric in table.is_numeric)
    body = [" & ".join(map(_latex, row)) + r" \\" for row in table.rows]
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_latex(f'{table.title}. {table.caption} {about}')}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        " & ".join(map(heading, table.headings)) + r" \\",
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    return "".join(map(_latex_character, " ".join(unicodedata.normalize("NFC", text).split())))


def _latex_character(character: str) -> str:
    if character in _LATEX_SIGNS:
        return _LATEX_SIGNS[character]
    is_accented = "À" <= character <= "ÿ" and len(unicodedata.normalize("NFD", character)) == 2
    if " " <= character <= "~" or is_accented:
        return character
    code = f"[U+{ord(character):04X}]"
    # pdfLaTeX stops at a character that it has no font for; XeLaTeX and LuaLaTeX take any.
    return (
        rf"\ifdefined\Umathchar {character}\else{code}\fi{{}}" if character.isprintable() else code
    )
