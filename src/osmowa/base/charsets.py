"""Decode text in the encoding that is asked for, marked, declared or, failing those, likeliest."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What a guess chooses from. Among equally likely ones, the first wins.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "gb18030", "big5hkscs", "cp950", "cp949", "cp932", "euc_jp"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874", "mac_roman", "cp850"),
)
# Files that go by the name on the left often hold the further characters of the one on the right.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "shift_jis": "cp932"}
# A word with a byte outside ASCII. The second byte of a character may be any from "@" on.
_FOREIGN_WORD = re.compile(rb"(?<![@-\xff])[@-\x7f]*+[\x80-\xff][@-\xff]*")
# A guess rests on so many such words. More make it safer and slower.
_SAMPLE_WORDS = 1000
# Names of columns are looked for in so many bytes at the start.
_HEADER_BYTES = 20_000
# A code page stays in the running if at most this share of the words is invalid in it.
_MAX_SPOILED = 0.34
# Code pages whose scores differ by less than this are equally likely.
_TIE = 0.02
# The commonest code page by far keeps its place against a slightly better score.
_HEAD_STARTS = {"cp1252": 0.15}
# One that scores up to this much worse than the best may still win on other evidence.
_WITHIN_REACH = 0.3


@dataclass(frozen=True)
class Charset:
    """The encoding in which a text was read.

    Attributes:
        rivals: For a guess, the other code pages that would fit, likeliest first.
        spoiled: How many characters were invalid, and became U+FFFD.
    """

    name: str
    is_guessed: bool = False
    rivals: tuple[str, ...] = ()
    spoiled: int = 0


def to_utf8(
    data: bytes,
    name: object,
    asked: str | None = None,
    declared: str | None = None,
    expected: Iterable[str] = (),
) -> tuple[bytes, Charset]:
    """The text in UTF-8 with no byte-order mark, and the encoding that it came in.

    Args:
        name: The file, as messages name it.
        asked: The user's choice. Only a byte-order mark overrides it, so that one choice serves
            several files.
        declared: What the file says of itself. It counts unless the bytes contradict it.
        expected: Words that the text is likely to start with, as evidence for a guess.
    """
    if wide := wide_encoding(data):
        if len(data) % 2:
            raise damaged(name, f"it is not valid {wide}")
        return _recoded(data, wide)
    if data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
        if _is_mostly_utf8(data):
            return _recoded(data, "utf-8")
    if asked is not None:
        return _recoded(data, _variant(_asked_codec(asked), data))
    stated = codec_name(declared) if declared else None
    if _is_mostly_utf8(data) and (stated is None or _is_valid(data, "utf-8")):
        return _recoded(data, "utf-8")
    if stated == "utf-8" and _is_mostly_utf8(data, allowance=1):
        return _recoded(data, "utf-8")
    if stated and not stated.startswith(("utf", "ascii")):
        return _recoded(data, _variant(stated, data))
    best, *rivals = _likely_code_pages(data, expected)
    utf8, charset = _recoded(data, best)
    return utf8, Charset(best, is_guessed=True, rivals=tuple(rivals), spoiled=charset.spoiled)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zero bytes in a text's `start` say so."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    start = start[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def codec_name(label: str) -> str | None:
    """Python's name for an encoding such as ``Big5``, ``ANSI 1252`` or ``88591``, if it has one."""
    label = re.sub(r"^(ansi|oem|windows|ms)[ _-]?(?=\d)", "", label.strip().lower())
    label = re.sub(r"^8859-?", "iso8859-", label)
    try:
        b"a".decode(f"cp{label}" if label.isdecimal() else label, "replace")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(f"cp{label}" if label.isdecimal() else label).name


def _asked_codec(label: str) -> str:
    codec = codec_name(str(label))
    if codec is None:
        raise OsmowaError(
            f"{label!r} is no known encoding.",
            "Give {encoding} a name such as utf-8, cp1252, big5, gbk, cp949 or shift_jis.",
        )
    return codec


def _variant(codec: str, data: bytes) -> str:
    """The encoding itself, or the extension of it that the data needs."""
    if _is_valid(data, codec):
        return codec
    if codec in ("big5", "cp950"):
        return "cp950" if _is_valid(data, "cp950") else "big5hkscs"
    return _SUPERSETS.get(codec, codec)


def _recoded(data: bytes, codec: str) -> tuple[bytes, Charset]:
    if codec == "utf-8" and _is_valid(data, codec):
        return data, Charset(codec)
    text = data.decode(codec, "replace").lstrip("\ufeff")
    return text.encode(errors="replace"), Charset(codec, spoiled=text.count("\ufffd"))


def _is_valid(data: bytes, codec: str) -> bool:
    if codec == "utf-8" and data.isascii():
        return True
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True


def _foreign_words(data: bytes) -> list[bytes]:
    """The first distinct words that are not plain ASCII."""
    words = (found[0] for found in islice(_FOREIGN_WORD.finditer(data), 20 * _SAMPLE_WORDS))
    return list(dict.fromkeys(words))[:_SAMPLE_WORDS]


def _is_mostly_utf8(data: bytes, allowance: int = 0) -> bool:
    """Whether valid words match the invalid ones in number. Code pages seldom form valid UTF-8."""
    if _is_valid(data, "utf-8"):
        return True
    words = _foreign_words(data)
    # A fixed width may have cut a word's last character short.
    decoder = codecs.getincrementaldecoder("utf-8")
    texts = [decoder("replace").decode(word) for word in words]
    valid = sum(1 for text in texts if "\ufffd" not in text and not text.isascii())
    return valid + allowance >= len(words) - valid


def _likely_code_pages(data: bytes, expected: Iterable[str]) -> list[str]:
    """The code pages that could hold the data, likeliest first."""
    words = _foreign_words(data)
    scores = {page: score for page in _CODE_PAGES if (score := _oddness(words, page)) is not None}
    wanted = [_comparable(word) for word in expected if not word.isascii()]
    starts = {page: _comparable(data[:_HEADER_BYTES].decode(page, "replace")) for page in scores}
    for word in wanted:
        if showing := {page: scores[page] for page in scores if word in starts[page]}:
            scores = showing
            break
    if not scores:
        return [_CODE_PAGES[0]]
    least = min(scores.values())
    within_reach = [page for page in scores if scores[page] <= least + _WITHIN_REACH]
    return sorted(within_reach, key=lambda page: max(scores[page], least + _TIE))


def _oddness(words: list[bytes], page: str) -> float | None:
    """How unlike a language the words are in a code page. None rules the page out."""
    from charset_normalizer import from_bytes

    valid = [word for word in words if _is_valid(word, page)]
    spoiled = 1 - len(valid) / len(words)
    if spoiled > _MAX_SPOILED:
        return None
    sample = b" ".join(valid)
    match = from_bytes(
        sample,
        steps=1,
        chunk_size=len(sample),
        threshold=100.0,
        cp_isolation=[page],
        preemptive_behaviour=False,
    ).best()
    return None if match is None else match.chaos + spoiled - _HEAD_STARTS.get(page, 0.0)


def _comparable(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
