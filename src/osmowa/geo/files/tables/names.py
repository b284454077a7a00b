"""Which columns go by the name of a coordinate."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import product

# Words that name an axis wherever they stand in a name, as in decimallatitude or 地理經度.
_LONG_NAMES = {
    "x": (
        *("longitudine", "longitude", "longtitude", "longitute", "longitud", "längengrad"),
        *("laengengrad", "geografische länge", "lengtegraad", "lengdegrad", "længdegrad"),
        *("pituusaste", "długość geograficzna", "zeměpisná délka", "hosszúság", "boylam", "bujur"),
        *("kinh độ", "долгота", "довгота", "γεωγραφικό μήκος", "خط الطول", "קו אורך", "ลองจิจูด"),
        *("經度", "经度", "経度", "東經", "东经", "東経", "경도"),
    ),
    "y": (
        *("latitudine", "latitude", "lattitude", "latitute", "latitud", "breitengrad"),
        *("geografische breite", "breedtegraad", "breddegrad", "leveysaste"),
        *("szerokość geograficzna", "zeměpisná šířka", "szélesség", "enlem", "lintang", "vĩ độ"),
        *("широта", "γεωγραφικό πλάτος", "خط العرض", "קו רוחב", "ละติจูด"),
        *("緯度", "纬度", "北緯", "北纬", "위도"),
    ),
}
_LONG_MAP_NAMES = {
    "x": ("easting", "rechtswert", "ostwert", "坐標東", "座標東", "橫坐標", "橫座標", "横坐标"),
    "y": ("northing", "hochwert", "nordwert", "坐標北", "座標北", "縱坐標", "縱座標", "纵坐标"),
}
# Words that name an axis only on their own, or joined to a neutral word, as in xcoord.
_SHORT_NAMES = {"x": ("lon", "long", "lng"), "y": ("lat",)}
_SHORT_MAP_NAMES = {"x": ("x",), "y": ("y",)}
# Words that name an axis only if no word but neutral ones stands beside them.
_FAINT_MAP_NAMES = {"x": ("e", "east", "este", "ost"), "y": ("n", "north", "norte", "nord")}
# Words that say how a coordinate is given, and not what it is the coordinate of.
_NEUTRAL = (
    *("coordinates", "coordinate", "coordenada", "coordonnee", "koordinate", "coords", "coord"),
    *("koord", "cord", "coor", "geometry", "geom", "geo", "gps", "gis", "point", "position", "pos"),
    *("location", "loc", "centroid", "center", "centre", "intpt", "map", "decimal", "dec", "dd"),
    *("degrees", "deg", "wgs", "utm", "tm", "twd", "hk", "lv", "etrs", "epsg", "rd", "m", "ft"),
    *("坐標", "座標", "坐标", "좌표정보", "좌표"),
)
_ANY_NEUTRAL = "|".join(unicodedata.normalize("NFKD", word) for word in _NEUTRAL)
_BOTH_AXES = re.compile(
    r"wkt|wkb|geom|shape|coord|koord|location|position|posici|ubicaci|localisation|point|gps|geo"
    r"|lat.*(lon|lng)|(lon|lng).*lat|^x y$|[坐座][標标]|[經经][緯纬]|位置|"
    + unicodedata.normalize("NFKD", "좌표|위경도|координат")
)
# A longer text is a sentence, and no name.
_LONGEST_NAME = 60

# Words that a header in a legacy code page may hold, which then tell the code page.
HEADER_WORDS = (
    *(name for names in (*_LONG_NAMES.values(), *_LONG_MAP_NAMES.values()) for name in names),
    *("名稱", "名称", "地址", "住所", "坐標", "座標", "坐标", "좌표", "주소", "название", "адрес"),
)


class Rank(IntEnum):
    """How surely a name stands for the rows' own location. A higher rank beats a lower one."""

    VALUES_ALONE = 0  # any name, over cells that hold two coordinates
    QUALIFIED_XY = 1  # beds_x, school_x
    BOTH_AXES = 2  # location, lat_lon
    SHAPES = 3  # any name, over cells of WKT, WKB or GeoJSON
    QUALIFIED_DEGREES = 4  # from_lon, school_lon
    NEUTRAL_XY = 5  # XCOORD, POINT_X
    XY = 6  # x, easting
    NEUTRAL_DEGREES = 7  # decimalLongitude, GPS_Lon
    DEGREES = 8  # lon, 經度

    @property
    def is_xy(self) -> bool:
        return self in (Rank.QUALIFIED_XY, Rank.NEUTRAL_XY, Rank.XY)


@dataclass(frozen=True)
class Candidate:
    """Columns that may hold the location. `x` and `y` are the same if one column holds both."""

    x: int
    y: int
    rank: Rank

    @property
    def is_pair(self) -> bool:
        return self.x != self.y


@dataclass(frozen=True)
class AxisName:
    """What a name says: its axis, ``x`` or ``y``, and the words that go with it."""

    axis: str
    rank: Rank
    rest: tuple[str, ...]


def named_candidates(names: Sequence[str]) -> list[Candidate]:
    """All pairs of columns, and all single ones, whose names suggest a location."""
    axes = {place: axis for place, name in enumerate(names) if (axis := axis_named(name))}
    xs = [place for place in axes if axes[place].axis == "x"]
    ys = [place for place in axes if axes[place].axis == "y"]
    pairs: list[tuple[int, int]] = []
    # A column that has its like, as from_lon has from_lat, pairs with no other.
    for is_match in (_is_alike, _is_same_kind):
        found = [(x, y) for x, y in product(xs, ys) if is_match(axes[x], axes[y])]
        pairs += found
        xs = [x for x in xs if all(x != paired for paired, _ in found)]
        ys = [y for y in ys if all(y != paired for _, paired in found)]
    # A longitude with no latitude may go with y, even if y has an x, which may number the rows.
    for x, y in product(axes, axes):
        is_lone = (x in xs and axes[x].rank > Rank.XY) or (y in ys and axes[y].rank > Rank.XY)
        is_in_order = (axes[x].axis, axes[y].axis) == ("x", "y")
        if is_lone and is_in_order and Rank.XY in (axes[x].rank, axes[y].rank):
            pairs.append((x, y))
    singles = [place for place, name in enumerate(names) if place not in axes and _is_both(name)]
    return [
        *(Candidate(x, y, min(axes[x].rank, axes[y].rank)) for x, y in pairs),
        *(Candidate(place, place, Rank.BOTH_AXES) for place in singles),
    ]


@lru_cache(maxsize=4096)
def axis_named(name: str) -> AxisName | None:
    """The one axis that a name stands for, if it does."""
    if len(name) > _LONGEST_NAME:
        return None
    for is_degrees in (True, False):
        found = list(_mentions(_plain(name), is_degrees))
        if len({axis for axis, _ in found}) == 1:
            axis, rest = found[0]
            return AxisName(axis, _rank(rest, is_degrees), rest)
        if found:
            return None
    words = _plain(name).split()
    for axis, faint in _FAINT_MAP_NAMES.items():
        rest = tuple(word for word in words if word not in faint)
        if len(rest) == len(words) - 1 and all(map(_is_neutral, rest)):
            return AxisName(axis, Rank.QUALIFIED_XY, rest)
    return None


def first_axis(name: str) -> str | None:
    """The axis that a name such as ``lat_lon`` puts first, if it names both."""
    plain = _plain(name)
    if re.search(r"lat.*(lon|lng)|[緯纬].*[經经経]|^y x$", plain):
        return "y"
    return "x" if re.search(r"(lon|lng).*lat|^x y$", plain) else None


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    """A name as words in lower case, without accents. Capitals, digits and scripts part words."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", name))
    bare = "".join(letter for letter in name.casefold() if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[a-z]+|\d+|[^\W\da-z_]+", bare))


def _mentions(plain: str, is_degrees: bool) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each axis that a plain name mentions, with the other words."""
    long_names = _LONG_NAMES if is_degrees else _LONG_MAP_NAMES
    short_names = _SHORT_NAMES if is_degrees else _SHORT_MAP_NAMES
    if re.search(r"[經经][緯纬]", plain) or _plain("위경도") in plain:
        plain = "lon lat"
    for axis in ("x", "y"):
        short = "|".join(short_names[axis])
        patterns = (
            *(f"({re.escape(_plain(name))})" for name in long_names[axis]),
            rf"\b(?:{_ANY_NEUTRAL})?({short})(?:{_ANY_NEUTRAL})?\b",
        )
        for pattern in patterns:
            if found := re.search(pattern, plain):
                rest = f"{plain[: found.start(1)]} {plain[found.end(1) :]}"
                yield axis, tuple(rest.split())
                break


def _rank(rest: tuple[str, ...], is_degrees: bool) -> Rank:
    if not rest:
        return Rank.DEGREES if is_degrees else Rank.XY
    # One letter is a unit or a direction, as in "Longitude (°E)".
    if all(_is_neutral(word) or (is_degrees and len(word) == 1) for word in rest):
        return Rank.NEUTRAL_DEGREES if is_degrees else Rank.NEUTRAL_XY
    return Rank.QUALIFIED_DEGREES if is_degrees else Rank.QUALIFIED_XY


def _is_neutral(word: str) -> bool:
    return word.isdecimal() or bool(re.fullmatch(f"({_ANY_NEUTRAL})+", word))


def _is_both(name: str) -> bool:
    return len(name) <= _LONGEST_NAME and bool(_BOTH_AXES.search(_plain(name)))


def _is_same_kind(x: AxisName, y: AxisName) -> bool:
    """Whether both are degrees, or both are on a map and say nothing of what they belong to."""
    if x.rank.is_xy and y.rank.is_xy:
        return Rank.QUALIFIED_XY not in (x.rank, y.rank)
    return not x.rank.is_xy and not y.rank.is_xy


def _is_alike(x: AxisName, y: AxisName) -> bool:
    return x.rest == y.rest and x.rank == y.rank
