"""How the workflow words errors and warnings."""

import json
import re

from osmowa.base.errors import Mention, OsmowaError, OsmowaWarning
from osmowa.study.settings import is_site_option

ERROR, WARNING = "Error: ", "Warning: "


def as_key(option: Mention) -> str:
    """An option as it is written in a config."""
    name = option.name
    if is_site_option(name, option.role):
        name = f"{option.role}.{name}"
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
