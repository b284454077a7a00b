"""The evidence on a file's encoding: its options, its column names, and where its points lie."""

from osmowa.base.charsets import Charset, to_utf8
from osmowa.base.compression import open_bytes
from osmowa.base.errors import warn
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.tables.names import HEADER_WORDS
from osmowa.geo.files.tables.table import Table, matching
from osmowa.geo.options import ReadOptions

# Rough boxes (west, south, east, north) and the code pages in use there. The first box that
# holds a point counts. They only choose among code pages that all fit the text.
_REGIONS = (
    ((113.5, 22.1, 114.5, 22.52), ("big5hkscs", "cp950")),  # Hong Kong and Macau
    ((119.9, 21.8, 122.1, 25.4), ("cp950", "big5hkscs")),  # Taiwan
    ((124.5, 33.0, 129.7, 39.5), ("cp949",)),  # Korea
    ((127.0, 24.0, 146.0, 45.6), ("cp932", "euc_jp")),  # Japan
    ((97.3, 5.6, 105.0, 20.5), ("cp874",)),  # Thailand
    ((102.1, 8.4, 109.5, 21.6), ("cp1258",)),  # Vietnam
    ((78.0, 18.0, 135.0, 49.0), ("gb18030",)),  # China
    ((34.2, 29.4, 35.7, 33.3), ("cp1255", "cp1256")),  # Israel and Palestine
    ((19.5, 34.8, 26.3, 41.2), ("cp1253",)),  # Greece
    ((26.0, 36.0, 44.8, 42.0), ("cp1254",)),  # Türkiye
    ((20.9, 54.3, 28.0, 59.7), ("cp1257", "cp1251")),  # the Baltic states
    ((14.0, 42.0, 29.7, 54.9), ("cp1251", "cp1250")),  # central and south-eastern Europe
    ((22.0, 41.0, 180.0, 78.0), ("cp1251",)),  # eastern Europe and northern Asia
    ((-13.0, 12.0, 63.0, 37.0), ("cp1256",)),  # northern Africa and western Asia
)


def read_utf8(
    source: Input, options: ReadOptions, declared: str | None = None
) -> tuple[bytes, ReadAs, Charset]:
    """A text file in UTF-8, and the record of its encoding."""
    with open_bytes(source.path) as file:
        utf8, charset = decoded(file.read(), source, options, declared)
    return utf8, read_in(source, charset), charset


def decoded(
    data: bytes, source: Input, options: ReadOptions, declared: str | None
) -> tuple[bytes, Charset]:
    asked = [options.weight, options.lon_column, options.lat_column, *(options.columns or ())]
    expected = [*(name for name in asked if isinstance(name, str)), *HEADER_WORDS]
    return to_utf8(data, source.name, options.encoding, declared, expected)


def read_in(source: Input, charset: Charset) -> ReadAs:
    return ReadAs(source.name, encoding=charset.name, is_encoding_guessed=charset.is_guessed)


def local_code_page(charset: Charset, lon: float, lat: float) -> str:
    """The code page in use at a place, if it fits the text, or else the one that was guessed."""
    fitting = (charset.name, *charset.rivals)
    for (west, south, east, north), pages in _REGIONS:
        if west <= lon <= east and south <= lat <= north:
            return next((page for page in pages if page in fitting), charset.name)
    return charset.name


def warn_of_encoding(table: Table) -> None:
    """Announce a guess, with a text that shows whether it is right, and any invalid bytes."""
    charset = table.charset
    if charset and charset.is_guessed:
        warn(
            f"{table.name} is not in UTF-8, and its encoding is guessed to be {charset.name}"
            f"{_example(table, '[^[:ascii:]]')}.",
            "If that is wrong, give the right one with {encoding}.",
        )
    if charset and charset.spoiled:
        warn(
            f"{table.name} has bytes that are not valid {charset.name}, and are read as \ufffd"
            f"{_example(table, chr(0xFFFD))}.",
            "Fix them, or if the file has another encoding, give it with {encoding}.",
        )


def _example(table: Table, pattern: str) -> str:
    """The first cell in which a pattern is found, in brackets."""
    for column in table.columns:
        is_found = matching(column.text(), pattern)
        if is_found.any():
            row = int(is_found.argmax())
            return f" ({table.unit} {table.numbers[row]}: {str(column.cell(row))[:40]!r})"
    return ""
