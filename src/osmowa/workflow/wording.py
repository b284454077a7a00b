"""How the workflow words errors and warnings."""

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
    return f"`{name}: {'false' if option.value == 'False' else option.value}`"


def error_line(error: OsmowaError) -> str:
    return ERROR + error.worded(as_key)


def warning_line(warning: OsmowaWarning) -> str:
    """The warning on one line, by which it is found again in a job's log."""
    return WARNING + " ".join(warning.worded(as_key).splitlines())
