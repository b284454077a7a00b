"""One cell as people write it: a number, an angle, a pair of coordinates, a shape, or nothing."""

import math
import re
from typing import Any

from osmowa.base.text import folded
from osmowa.geo.files.tables.table import PADDING, is_number

_WORDS_FOR_NOTHING = {
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "<null>", "\\n", "none"),
    *("nil", "unknown", "missing", "no data", "not available", "not applicable", "tbd", "tbc"),
    *("n/d", "s/d", "k.a.", "不適用", "不适用", "不詳", "不明", "無", "无", "없음"),
}
_DIGIT = re.compile(r"\d")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
# One mark before three digits: 12.500 is twelve and a half, or twelve thousand five hundred.
DOUBTFUL_NUMBER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
# Groups of three digits, or of two before the last as in India, then maybe the other mark.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])(?:(?:\d{3}\1)*|(?:\d\d\1)+)\d{3}(?:(?!\1)[.,]\d*)?")

_HEMISPHERES = {
    **dict.fromkeys(("n", "north", "北緯", "北纬", "북위"), "n"),
    **dict.fromkeys(("s", "south", "南緯", "南纬", "남위"), "s"),
    **dict.fromkeys(("e", "east", "東經", "东经", "東経", "동경"), "e"),
    **dict.fromkeys(("w", "west", "西經", "西经", "西経", "서경"), "w"),
}
_HEMISPHERE = "|".join(sorted(_HEMISPHERES, key=len, reverse=True))
_LOOKALIKES = str.maketrans("º˚−–′’‘´`″”“", "°°--'''''\"\"\"")
_ANGLE = re.compile(
    rf"""(?P<before>{_HEMISPHERE})? \s* (?P<sign>[-+])? \s*
    (?: (?P<degrees>\d{{1,3}}) \s* (?:°|deg|d|度|도|[-:*\s]) \s*
        (?: (?P<minutes>\d\d?) \s* (?: (?P<letters>m) | ['分분:\s-] ) \s*
            (?P<seconds>\d\d?(?:\.\d+)?) \s* (?: (?(letters)s|(?!)) | '' | ["秒초] )?
          | (?P<decimal_minutes>\d\d?(?:\.\d+)?) \s* ['m分분]? )
      | (?P<decimal_degrees>\d{{1,3}}(?:\.\d*)?) \s* (?:°|deg|度|도)? )
    (?: [\s-]* (?P<after>{_HEMISPHERE}) )?""",
    re.VERBOSE,
)
# Tried in this order, so that a decimal comma or the spaces within an angle split nothing.
_PAIR_SEPARATORS = (
    r"\s*[;/|，]\s*",
    r"\s*,\s+",
    r"(?<=[nsew])[\s,]+(?=\d)(?=.*[nsew]$)",
    r"(?<=[\d°'\"′″])[\s,]+(?=[nsew]\s*\d)",
    r"\s+",
    r",",
)
# No angle or pair of them is longer. The limit keeps long prose away from the patterns.
_LONGEST_PAIR = 120
_WKT = re.compile(
    r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*Z?M?\s*(\(.*\)|EMPTY)",
    re.IGNORECASE | re.DOTALL,
)
_HEX_WKB = re.compile(r"(\\x|0x)?0[01](0[1-7]0{4}[02468ace]0|[02468ace]0{5}0[1-7]|e9030000)", re.I)
_SHORTEST_WKB = 21


def is_nothing(cell: Any) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    if isinstance(cell, str):
        text = folded(cell.strip(PADDING)[:_LONGEST_PAIR])
        return text in _WORDS_FOR_NOTHING or not text.strip("-–—_.?,;/()[] ")
    if isinstance(cell, list | dict | bytes):
        return not cell
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def parse_number(text: str, decimal: str | None) -> float:
    """A number with any decimal mark and grouping, or NaN.

    `decimal` settles a `DOUBTFUL_NUMBER`. Without it, that is NaN too.
    """
    text = folded(text.strip(PADDING)).replace("−", "-")
    ungrouped = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)
    grouped = _GROUPED.fullmatch(text)
    if re.match(DOUBTFUL_NUMBER, text):
        if decimal is None:
            return math.nan
        if decimal in text:
            grouped = None
    plain = (text.replace(grouped[1], "") if grouped else ungrouped).replace(",", ".")
    return float(plain) if _PLAIN_NUMBER.fullmatch(plain) else math.nan


def parse_degrees(text: str, hemispheres: str = "ewns") -> float:
    """Decimal degrees, or degrees with minutes and seconds; or NaN.

    Of the letters of the compass, only those in `hemispheres` may go with them.
    """
    if len(text) > _LONGEST_PAIR:
        return math.nan
    # No one groups the digits of a number of degrees, so any mark is a decimal one.
    text = " ".join(folded(text.strip(PADDING).translate(_LOOKALIKES)).split()).replace(",", ".")
    if _PLAIN_NUMBER.fullmatch(text):
        return float(text)
    angle = _ANGLE.fullmatch(text)
    if not angle or (angle["before"] and angle["after"]):
        return math.nan
    minutes = float(angle["minutes"] or angle["decimal_minutes"] or 0)
    seconds = float(angle["seconds"] or 0)
    hemisphere = _HEMISPHERES.get(angle["before"] or angle["after"])
    is_contradictory = angle["sign"] == "-" and hemisphere in ("n", "e")
    if max(minutes, seconds) > 60 or is_contradictory or (hemisphere or "") not in hemispheres:
        return math.nan
    size = float(angle["degrees"] or angle["decimal_degrees"]) + minutes / 60 + seconds / 3600
    return -size if angle["sign"] == "-" or hemisphere in ("s", "w") else size


def rough_number(cell: Any) -> float:
    """A cell as a coordinate of any kind, or NaN. This serves to tell what a column holds."""
    if is_number(cell):
        return float(cell) if abs(cell) < 1e300 else math.nan
    if not isinstance(cell, str) or len(cell) > _LONGEST_PAIR or not _DIGIT.search(cell):
        return math.nan
    degrees = parse_degrees(cell)
    return parse_number(cell, ".") if math.isnan(degrees) else degrees


def split_pair(cell: Any) -> tuple[str, str] | None:
    """The two coordinates in a cell such as ``22.3, 114.17`` or ``22°18'N 114°10'E``, as text.

    They may be in brackets, also after an address, and a height or an accuracy may follow them.
    """
    if isinstance(cell, list) and len(cell) in (2, 3):
        cell = "; ".join(map(str, cell))
    if not isinstance(cell, str) or not _DIGIT.search(cell):
        return None
    text = cell.strip(PADDING)
    if bracketed := re.search(r"[(\[]([^()\[\]]*)[)\]]$", text[-_LONGEST_PAIR:]):
        text = bracketed[1].strip()
    # 22,3 and 22 18 each are one angle.
    if len(text) > _LONGEST_PAIR or not math.isnan(rough_number(text)):
        return None
    text = text.removeprefix("geo:")
    for separator in _PAIR_SEPARATORS:
        parts = re.split(separator, text, flags=re.IGNORECASE)
        is_all_numbers = not any(math.isnan(rough_number(part)) for part in parts)
        if 2 <= len(parts) <= 4 and is_all_numbers:
            return parts[0], parts[1]
    return None


def is_shape(cell: Any) -> bool:
    """Whether a cell holds a geometry: WKT, WKB as bytes or in hex digits, or GeoJSON."""
    if isinstance(cell, dict):
        return "type" in cell and ("coordinates" in cell or "geometries" in cell)
    if isinstance(cell, bytes):
        return len(cell) >= _SHORTEST_WKB and bool(_HEX_WKB.match(cell[:5].hex()))
    if not isinstance(cell, str):
        return False
    text = cell.strip(PADDING)
    is_geojson = text.startswith("{") and text.endswith("}") and '"coordinates"' in text
    is_hex = len(text) >= 2 * _SHORTEST_WKB and text[2:].isalnum() and _HEX_WKB.match(text)
    return bool(is_geojson or is_hex or _WKT.fullmatch(text))
