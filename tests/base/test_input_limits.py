import bz2
import gzip
import io
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from osmowa import OsmowaError
from osmowa.base import compression, input_limits
from osmowa.base.compression import open_bytes
from osmowa.base.input_limits import (
    MAX_NESTING,
    require_shallow_json,
    require_short_lines,
    whole_lines,
)


def content(path):
    with open_bytes(path) as file:
        return file.read()


@given(st.text('[]{}"\\a香'))
def test_json_may_be_as_deep_as_the_limit_whatever_its_strings_hold(word):
    value = word
    for level in range(MAX_NESTING):
        value = [word, value] if level % 2 else {word: value}
    require_shallow_json(json.dumps(value, ensure_ascii=False), "a.json")
    with pytest.raises(OsmowaError, match=r"a\.json is nested more than 100"):
        require_shallow_json(json.dumps([word, value]).encode(), "a.json")


@given(st.lists(st.integers(0, 12)), st.integers(1, 10))
def test_lines_come_whole_up_to_the_limit(lengths, size):
    text = "\n".join("x" * length for length in lengths)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(input_limits, "MAX_LINE_BYTES", 10)
        blocks = whole_lines(io.BytesIO(text.encode()), "a", size)
        if max(lengths, default=0) > 10:
            with pytest.raises(OsmowaError, match="has a line"):
                list(blocks)
            with pytest.raises(OsmowaError, match="has a line"):
                require_short_lines(text, "a")
        else:
            blocks = list(blocks)
            require_short_lines(text, "a")
            assert b"".join(blocks) == text.encode()
            assert all(block.endswith(b"\n") for block in blocks[:-1])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_large_start_earns_no_allowance_for_expansion(write, monkeypatch, pack):
    for module in (compression, input_limits):
        monkeypatch.setattr(module, "HARMLESS_BYTES", 200_000)
    noise = random.Random(0).randbytes(500_000)
    # Level 1 keeps bz2's blocks shorter than a stretch, as they are at the real limit.
    start = pack(noise, compresslevel=1)
    assert content(write("a", start + pack(bytes(100_000)))) == noise + bytes(100_000)
    with pytest.raises(OsmowaError, match="unpacks to more than 200 times"):
        content(write("b", start + pack(bytes(1_000_000))))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_every_stream_is_read_and_a_damaged_one_is_not_taken_for_padding(write, pack):
    first, last = pack(b"first "), pack(b"last")
    assert content(write("a", first + pack(b"") + last + bytes(9))) == b"first last"
    for broken in (b"?" + last[1:], last[:12] + b"??" + last[14:], last[:-5]):
        with pytest.raises(OsmowaError, match="truncated or damaged"):
            content(write("b", first + broken))
