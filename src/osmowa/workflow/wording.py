"""How the workflow words errors and warnings."""

import json
import re
from dataclasses import fields

from osmowa.base.errors import Mention, OsmowaError, OsmowaWarning
from osmowa.study.settings import MatrixSettings, is_site_option

ERROR, WARNING = "Error: ", "Warning: "
# The options that a config holds under `travel`, with their keys there.
_TRAVEL_KEYS = {"roads": "source"} | {each.name: each.name for each in fields(MatrixSettings)}


def as_key(option: Mention) -> str:
    """An option as it is written in a config."""
    name = option.name
    if is_site_option(name, option.role):
        name = f"{option.role}.{name}"
    elif name in _TRAVEL_KEYS:
        name = f"travel.{_TRAVEL_KEYS[name]}"
    if option.value is None:
        return f"`{name}`"
    if option.value == "False":
        return f"`{name}: false`"
    # A column's name may hold signs that mean something in YAML, as #geo+lat does.
    is_plain = re.fullmatch(r"\w([\w.+-]|:(?=\w))*", option.value)
    return f"`{name}: {option.value if is_plain else json.dumps(option.value, ensure_ascii=False)}`"


def error_line(error: OsmowaError) -> str:
    return ERROR + error.worded(as_key)


def warning_line(warning: OsmowaWarning) -> str:
    """The warning on one line, by which it is found again in a job's log."""
    return WARNING + " ".join(warning.worded(as_key).splitlines())
