"""Names in any script, as far as the installed fonts can draw them."""

import unicodedata
from functools import cache

import matplotlib as mpl
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

# Matplotlib ships this font. It has Latin, Greek, Cyrillic, Armenian and Georgian.
HOUSE_FONT = "DejaVu Sans"
# Fonts whose names begin so are asked for the letters that it lacks, in this order.
_OTHER_FONTS = (
    *("Noto Sans", "Source Han Sans", "WenQuanYi", "Droid Sans Fallback"),
    *("PingFang", "Hiragino Sans", "Apple SD Gothic", "Arial Unicode"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),
)
# Older versions put letters side by side as they are stored. That garbles the scripts from Hebrew
# and Arabic to Myanmar, and Khmer and Mongolian.
_FIRST_TO_SHAPE_TEXT = (3, 11)
_SHAPED_SCRIPTS = (range(0x0590, 0x10A0), range(0x1780, 0x18B0))
# Matplotlib warns of a font that lacks the weight which is asked for.
_REGULAR = 400
# The mean width of a letter, against the size of the font.
_LETTER_WIDTH, _WIDE_LETTER_WIDTH = 0.6, 1.0


def legible(text: str, otherwise: str | None = None) -> str:
    """The text if it can be drawn, or else `otherwise`, or else those of its words that can."""
    for choice in (text, otherwise):
        if choice and _can_draw(choice):
            return choice
    return " ".join(filter(_can_draw, text.split()))


def fonts_for(text: str) -> list[str]:
    """The families that together draw a `legible` text."""
    return list(dict.fromkeys([HOUSE_FONT, *filter(None, map(_font_with, text))]))


def heaviest_weight(text: str) -> str:
    """Bold if the house font has every letter in bold, since another font may have no bold."""
    bold = get_font(findfont(FontProperties(family=[HOUSE_FONT], weight="bold")))
    return "bold" if all(bold.get_char_index(ord(letter)) for letter in text) else "normal"


def text_width(text: str) -> float:
    """About how wide a line is, against the size of its font. Measuring it would be slow."""
    return sum(
        _WIDE_LETTER_WIDTH if unicodedata.east_asian_width(letter) in "WF" else _LETTER_WIDTH
        for letter in text
    )


def _can_draw(text: str) -> bool:
    return all(map(_font_with, text))


@cache
def _font_with(letter: str) -> str | None:
    needs_shaping = any(ord(letter) in script for script in _SHAPED_SCRIPTS)
    if needs_shaping and mpl.__version_info__ < _FIRST_TO_SHAPE_TEXT:
        return None
    for family in _families():
        if get_font(findfont(FontProperties(family=[family]))).get_char_index(ord(letter)):
            return family
    return None


@cache
def _families() -> list[str]:
    installed = sorted({font.name for font in fontManager.ttflist if font.weight == _REGULAR})
    others = [name for start in _OTHER_FONTS for name in installed if name.startswith(start)]
    return [HOUSE_FONT, *others]
