import inspect
import pickle

import pytest

from osmowa import OsmowaError, OsmowaWarning, read_points
from osmowa.base.errors import concerning, warn
from osmowa.cli.main import cli
from osmowa.cli.reading import as_flag, flag
from osmowa.geo.options import OPTIONS, Role, options_for
from osmowa.workflow.config import Region, Sites
from osmowa.workflow.wording import as_key

ADVICE = "Give {lon_column}, or {crs=auto}."


@pytest.mark.parametrize("role", Role)
def test_every_reading_option_is_a_flag_and_a_key(role):
    flags = {name for parameter in cli.commands["evaluate"].params for name in parameter.opts}
    assert {flag(name, role) for name in options_for(role)} <= flags
    assert set(options_for(role)) <= set((Region if role is Role.DEMAND else Sites).model_fields)


def test_every_reading_option_is_an_argument_of_read_points():
    arguments = inspect.signature(read_points).parameters
    for name, option in OPTIONS.items():
        assert arguments[name].default == option.default


def test_each_front_end_words_the_advice_in_its_own_way():
    error = pickle.loads(pickle.dumps(OsmowaError("{a}.csv is odd.", ADVICE)))
    assert error.options == ["lon_column", "crs"]
    assert str(error) == "{a}.csv is odd. Give `lon_column=`, or `crs='auto'`."
    assert error.worded(as_flag) == "{a}.csv is odd. Give --lon-column, or --crs auto."
    assert error.worded(as_key) == "{a}.csv is odd. Give `lon_column`, or `crs: auto`."
    off = OsmowaError(advice="{weight=False}")
    assert [str(off), off.worded(as_flag), off.worded(as_key)] == [
        "`weight=False`",
        "--weight none",
        "`weight: false`",
    ]


def test_advice_on_sites_names_their_own_options():
    with pytest.raises(OsmowaError) as raised, concerning("Here", Role.FIXED):
        raise OsmowaError("Odd.", ADVICE)
    with pytest.warns(OsmowaWarning) as warned, concerning("Here", Role.FIXED):
        warn("Odd.", ADVICE)
    for message in (raised.value, warned[0].message):
        assert message.worded(as_flag) == "Here: Odd. Give --fixed-lon-column, or --crs auto."
        assert message.worded(as_key) == "Here: Odd. Give `fixed.lon_column`, or `crs: auto`."
