"""The flags that several commands share. Each is checked before any work is done."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_k, checked_seed
from osmowa.cli.reading import Command


def checked(check: Callable[[Any], Any]) -> Command:
    """A callback that makes a failed check a usage error. A flag that is left out passes."""

    def callback(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
        try:
            return None if value is None else check(value)
        except OsmowaError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def output_flag(*suffixes: str, help: str, required: bool = True) -> Command:
    """``-o``, for a file that ends in one of the `suffixes`."""

    def check(path: Path) -> Path:
        if path.suffix.lower() not in suffixes:
            endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
            raise OsmowaError(f"the name must end in {endings}, which says what format to write.")
        return path

    kind = click.Path(dir_okay=False, path_type=Path)
    return click.option(
        "-o", "--output", type=kind, required=required, callback=checked(check), help=help
    )


CRS = click.option(
    "--crs",
    metavar="CRS",
    default="auto",
    help="The CRS to measure in: auto, one like EPSG:2326, or degrees.",
)
K = click.option(
    "-k", type=int, required=True, callback=checked(checked_k), help="The number of sites."
)
SEED = click.option(
    "--seed", default=0, callback=checked(checked_seed), help="Fixes every random choice."
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
