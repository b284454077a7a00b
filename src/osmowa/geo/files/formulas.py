"""Keep a spreadsheet from running the text of a CSV file as a formula.

Text that starts like a formula is written with an apostrophe in front, which reading takes off
again. Text that would be mistaken for such a guarded cell gets one more, so nothing is lost.
"""

import re
from typing import Any

import pyarrow.compute as pc

# Chinese and Japanese spreadsheets take the full-width signs too.
_LIKE_A_FORMULA = r"'*(?:[\t\r\n]| *[-=+@－＝＋＠])"
_GUARDED = rf"^'({_LIKE_A_FORMULA})"
_NEEDS_GUARD = re.compile(_LIKE_A_FORMULA)
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def guarded(text: str) -> str:
    """The text as a CSV file must hold it. A negative number is no formula, and stays as it is."""
    is_risky = _NEEDS_GUARD.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if is_risky else text


def unguarded(text: str) -> str:
    """The text as it was before `guarded`."""
    return re.sub(_GUARDED, r"\1", text)


def has_guards(cells: Any) -> bool:
    """Whether any of the Arrow strings is guarded."""
    quoted = cells.filter(pc.starts_with(cells, "'"))
    return bool(pc.any(pc.match_substring_regex(quoted, _GUARDED)).as_py())


def without_guards(cells: Any) -> Any:
    """`unguarded` for a column of Arrow strings."""
    return pc.replace_substring_regex(cells, _GUARDED, r"\1", max_replacements=1)
