"""Read text files however they were saved."""

import unicodedata
from decimal import Decimal
from pathlib import Path

from osmowa.base.charsets import to_utf8
from osmowa.base.compression import open_bytes
from osmowa.base.errors import OsmowaError


def read_text(path: Path) -> tuple[str, bool]:
    """The text, and whether it is in doubt: its encoding was guessed, or some of it is invalid."""
    with open_bytes(path) as file:
        utf8, charset = to_utf8(file.read(), path)
    return utf8.decode(), charset.is_guessed or charset.spoiled > 0


def folded(name: str) -> str:
    """A name as it is compared: without case, outer space or differences of Unicode form."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" \t\u200b\ufeff")


def as_word(value: object) -> str:
    """A value from YAML as the word that was most likely written, such as ``no`` for False."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


def parse_share(value: object) -> object:
    """Text such as ``10%``, ``0,1`` or ``1e-2`` as a number. Any other value stays as it is."""
    if not isinstance(value, str | bool):
        return value
    text = as_word(value).strip().replace(",", ".")
    try:
        return float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ValueError, ArithmeticError):
        raise OsmowaError(f"{value!r} is not a number. Write it like 0.1 or 10%.") from None
