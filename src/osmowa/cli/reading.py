"""The flags for reading sources, as `osmowa.geo.options` declares them."""

from collections.abc import Callable
from typing import Any

import click

from osmowa.base.errors import Mention
from osmowa.geo.options import Form, Option, ReadOptions, Role, options_for

Command = Callable[..., Any]
OFF = "none"
_HELP_ENDINGS = {Form.FILTERS: " Repeatable.", Form.COLUMN: f" `{OFF}` turns it off."}


def flag(name: str, role: str | None = None) -> str:
    """``--layer``, or ``--fixed-layer`` for an option that the role's sites have of their own."""
    if role and role != Role.DEMAND and name in options_for(role):
        name = f"{role}_{name}"
    dashes = "-" if len(name) == 1 else "--"
    return dashes + name.replace("_", "-")


def as_flag(option: Mention) -> str:
    """An option as it is written on the command line."""
    name = flag(option.name, option.role)
    if option.value is None:
        return name
    return f"{name} {OFF if option.value == 'False' else option.value}"


def reading_flags(role: Role) -> Callable[[Command], Command]:
    """Gives a command a flag for each of a role's options. Help lists only those for demand."""

    def decorate(command: Command) -> Command:
        for name, option in reversed(options_for(role).items()):
            command = _click_option(name, option, role)(command)
        return command

    return decorate


def take_options(values: dict[str, Any], role: Role) -> ReadOptions:
    """Remove the values of a role's flags from a command's arguments, and return them."""
    given = {}
    for name, option in options_for(role).items():
        value = values.pop(f"{role}_{name}")
        if option.form is Form.FILTERS:
            value = list(value)
        elif option.form in (Form.AREA, Form.COLUMN) and value == OFF:
            value = False
        given[name] = value
    return ReadOptions(**given)


def _click_option(name: str, option: Option, role: Role) -> Callable[[Command], Command]:
    flags = [flag(name, role)]
    if option.short_flag and role is Role.DEMAND:
        flags.append(option.short_flag)
    kinds = {Form.CHOICE: click.Choice(option.choices), Form.NUMBER: click.IntRange(1)}
    is_repeatable = option.form is Form.FILTERS
    return click.option(
        *flags,
        f"{role}_{name}",
        type=kinds.get(option.form, click.STRING),
        default=() if is_repeatable else option.default,
        multiple=is_repeatable,
        metavar=option.metavar,
        help=option.help + _HELP_ENDINGS.get(option.form, ""),
        hidden=role is not Role.DEMAND,
    )
