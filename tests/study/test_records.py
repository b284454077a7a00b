from dataclasses import dataclass

import numpy as np
import pytest
from pyproj import CRS

from osmowa import OsmowaError
from osmowa.base.arrays import FloatArray
from osmowa.geo.options import ReadOptions
from osmowa.study.records import load_record, save_record
from osmowa.study.settings import Selection


@dataclass
class Sample:
    crs: CRS
    xy: FloatArray | None
    selections: list[Selection]
    cells: dict[str, str | bool | int | float | None]


def test_a_record_comes_back_exactly(tmp_path):
    cells = {"text": "1", "flag": True, "whole": 2**60, "real": 0.1 + 0.2, "gap": None}
    options = ReadOptions(clip=[1, 2, 3, 4], weight=False, lon_column=2, columns=("name",))
    selection = Selection(["a"], options)
    saved = Sample(CRS(2326), np.random.default_rng(0).random((3, 2)), [selection], cells)
    save_record(tmp_path / "a.json", saved)
    loaded = load_record(tmp_path / "a.json", Sample)
    assert (loaded.crs, loaded.selections) == (saved.crs, saved.selections)
    assert np.array_equal(loaded.xy, saved.xy)
    assert repr(loaded.cells) == repr(cells)


@pytest.mark.parametrize("text", ["{", "[]", "{}", '{"sources": "a"}', '{"sources": [], "b": 1}'])
def test_a_file_of_another_shape_is_refused(write, text):
    with pytest.raises(OsmowaError, match="Delete it"):
        load_record(write("a.json", text), Selection)
