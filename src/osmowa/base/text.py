"""Read text files however they were saved."""

import codecs
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from osmowa.base.compression import damaged, open_bytes
from osmowa.base.errors import OsmowaError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "gb18030",
    "big5hkscs",
    "cp932",
    "cp949",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "mac_roman",
    "cp850",
)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zero bytes in a text's `start` say so."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_text(path: Path, expected: Iterable[str] = ()) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed.

    A legacy code page is not marked in the file. The first is taken in which one of the `expected`
    words appears, and failing that Windows-1252.
    """
    with open_bytes(path) as file:
        data = file.read()
    wide = wide_encoding(data)
    try:
        return data.decode(wide or "utf-8").lstrip("\ufeff"), False
    except UnicodeDecodeError as error:
        if wide:
            raise damaged(path, f"it is not valid {wide}") from error
    words = [folded(word) for word in expected if not word.isascii()]
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if any(word in folded(data[:20_000].decode(encoding, "ignore")) for word in words):
                return data.decode(encoding), False
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True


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
