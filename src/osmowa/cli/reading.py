"""The flags for reading sources, as `osmowa.geo.options` declares them."""

import shlex
from collections.abc import Callable
from typing import Any

import click

from osmowa.base.errors import Mention
from osmowa.geo.options import Form, Option, ReadOptions, Role, options_for
from osmowa.study.settings import Selection, is_site_option

Command = Callable[..., Any]
OFF = "none"
# The roles whose flags have another name.
_ROLE_FLAGS: dict[str | None, str] = {Role.PLANS: "sites"}
_HELP_ENDINGS = {Form.FILTERS: " Repeatable.", Form.COLUMN: f" `{OFF}` turns it off."}


def flag(name: str, role: str | None = None) -> str:
    """``--layer``, or ``--fixed-layer`` for an option that the role's sites have of their own."""
    if is_site_option(name, role):
        name = f"{_ROLE_FLAGS.get(role, role)}_{name}"
    dashes = "-" if len(name) == 1 else "--"
    return dashes + name.replace("_", "-")


def as_flag(option: Mention) -> str:
    """An option as it is written on the command line."""
    name = flag(option.name, option.role)
    if option.value is None:
        return name
    value = OFF if option.value == "False" else shlex.quote(option.value)
    return f"{name} {value}"


def input_flags(command: Command) -> Command:
    """Gives a command INPUT and the flags for reading it, which `take_input` collects."""
    command = _reading_flags(command, Role.DEMAND)
    return click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)(command)


def site_flags(role: Role, help: str) -> Callable[[Command], Command]:
    """Gives a command the flags for a role's sites, which `take_sites` collects."""

    def decorate(command: Command) -> Command:
        command = _reading_flags(command, role)
        command = click.option(flag("objective", role), f"{role}_objective", hidden=True)(command)
        names = _sites_flag(role), str(role)
        return click.option(*names, metavar="SITES", multiple=True, help=help)(command)

    return decorate


def take_input(values: dict[str, Any]) -> Selection:
    """Remove what `input_flags` adds from a command's arguments, and return it."""
    return Selection(list(values.pop("inputs")), _take_options(values, Role.DEMAND))


def take_sites(values: dict[str, Any], role: Role, demand: Selection) -> list[Selection]:
    """Remove what `site_flags` adds from a command's arguments, and return it."""
    from osmowa.study.selections import site_selections

    texts, objective = values.pop(role), values.pop(f"{role}_objective")
    options = _take_options(values, role)
    selections = site_selections(demand, texts, options, objective)
    if not selections and (objective or options != ReadOptions()):
        name = _sites_flag(role)
        raise click.UsageError(f"The options that start with {name}- need {name} too.")
    return selections


def _sites_flag(role: Role) -> str:
    return f"--{_ROLE_FLAGS.get(role, role)}"


def _reading_flags(command: Command, role: Role) -> Command:
    """Help lists only the flags for demand."""
    for name, option in reversed(options_for(role).items()):
        command = _click_option(name, option, role)(command)
    return command


def _take_options(values: dict[str, Any], role: Role) -> ReadOptions:
    given = {}
    for name, option in options_for(role).items():
        value = values.pop(f"{role}_{name}")
        if option.form is Form.FILTERS:
            value = list(value) or None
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
