"""The commands and their options. Heavy imports wait until a command runs."""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from osmowa import OsmowaError, OsmowaWarning, __version__
from osmowa.base.limits import checked_eps, checked_k, checked_seed
from osmowa.base.text import parse_share
from osmowa.cli.reading import Command, as_flag, reading_flags, take_options
from osmowa.geo.options import Role

INTERRUPTED = 130


def _checked(check: Callable[[Any], Any]) -> Command:
    """A callback that makes a failed check a usage error, before any work is done."""

    def callback(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
        try:
            return check(value)
        except OsmowaError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _readable_objective(text: str) -> str:
    from osmowa.objectives.parsing import parse_objective

    parse_objective(text, 1e18)
    return text


def _output(*suffixes: str, required: bool = True) -> Command:
    def check(path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise OsmowaError(f"the name must end in {suffixes[0]}, which is the format written.")
        return path

    kind = click.Path(dir_okay=False, path_type=Path)
    return click.option(
        "-o",
        "--output",
        type=kind,
        required=required,
        callback=_checked(check),
        help=f"The {suffixes[0]} file to write.",
    )


def _reading(command: Command) -> Command:
    """The input and the options for reading it."""
    command = click.option(
        "--crs",
        metavar="CRS",
        default="auto",
        help="The CRS to measure in: auto, one like EPSG:2326, or degrees.",
    )(command)
    command = reading_flags(Role.DEMAND)(command)
    return click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)(command)


_K = click.option(
    "-k", type=int, required=True, callback=_checked(checked_k), help="The number of sites."
)
_SEED = click.option(
    "--seed", default=0, callback=_checked(checked_seed), help="Fixes every random choice."
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")


def _print(summary: tuple[Any, str], as_json: bool) -> None:
    click.echo(json.dumps(summary[0], indent=2) if as_json else summary[1])


@click.group(
    context_settings={
        "help_option_names": ["-h", "--help"],
        "show_default": True,
        "max_content_width": 100,
    }
)
@click.version_option(__version__, "-V", "--version", message="osmowa %(version)s")
def cli() -> None:
    """Fair facility placement on OpenStreetMap data.

    \b
    Examples:
      osmowa init study && cd study && osmowa run
      osmowa solve sample -k 5 --tags building -o sites.geojson
      osmowa regions kenya

    An INPUT is a file of OSM data or of points, a URL, geofabrik:ID, or `sample` for Helsinki.
    The exit code is 0 on success, 1 for bad data or a failed run, and 2 for bad usage.
    """


@cli.command()
@_output(".parquet", ".geoparquet")
@_reading
@_JSON
def extract(as_json: bool, **options: Any) -> None:
    """Turn every object into a point in a metric CRS.

    \b
    Examples:
      osmowa extract geofabrik:monaco -o points.parquet
      osmowa extract city.osm.pbf --tags building --clip 7.4,43.7,7.5,43.8 -o homes.parquet
    """
    from osmowa.cli.inputs import extract_points

    _print(extract_points(reading=take_options(options, Role.DEMAND), **options), as_json)


@cli.command()
@_K
@click.option(
    "--eps",
    default="0.1",
    metavar="SHARE",
    callback=_checked(lambda text: checked_eps(parse_share(text))),
    help="The relative error, such as 0.1 or 10%.",
)
@_output(".parquet", ".geoparquet")
@click.option(
    "--method",
    type=click.Choice(["certified", "lines", "published"]),
    default="certified",
    help="The construction.",
)
@click.option("-p", metavar="P", help="The one p for lines or published, such as 500 or 0.1n.")
@_SEED
@_reading
@_JSON
def coreset(as_json: bool, **options: Any) -> None:
    """Shrink the points to a coreset, and prove its error.

    \b
    Examples:
      osmowa coreset points.parquet -k 2 --eps 0.1 -o coreset.parquet
      osmowa coreset sample -k 2 --method lines -p 0.1n -o lines.parquet
    """
    from osmowa.cli.answers import make_coreset

    _print(make_coreset(reading=take_options(options, Role.DEMAND), **options), as_json)


@cli.command()
@_K
@click.option(
    "--objective",
    default="median",
    callback=_checked(_readable_objective),
    help="median, center, centrum:500, centrum:0.1n, power:1.5 or centdian:0.3.",
)
@_output(".geojson", ".json", required=False)
@click.option(
    "--fixed",
    metavar="SITES",
    help="Facilities that exist already: a file, or a tag filter on INPUT.",
)
@click.option(
    "--candidates",
    metavar="SITES",
    help="The only sites allowed: a file, or a tag filter on INPUT.",
)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=click.FloatRange(0),
    help="Return the best answer found in this time.",
)
@_SEED
@_reading
@reading_flags(Role.FIXED)
@reading_flags(Role.CANDIDATES)
@_JSON
def solve(as_json: bool, **options: Any) -> None:
    """Place k sites, with a proven gap to the optimum.

    \b
    Examples:
      osmowa solve sample -k 5 --objective centrum:0.1n -o sites.geojson
      osmowa solve city.osm.pbf -k 3 --tags building --fixed amenity=hospital
      osmowa solve villages.csv -k 4 --weight population --candidates schools.gpkg

    The options for reading INPUT, from --tags on, also exist for the sites: put `fixed-` or
    `candidates-` in front, as in --fixed-lon-column or --candidates-layer.
    """
    from osmowa.cli.answers import place_sites

    readings = {role: take_options(options, role) for role in Role}
    _print(place_sites(readings=readings, **options), as_json)


@cli.command()
@click.argument("word")
@_JSON
def regions(word: str, as_json: bool) -> None:
    """Find the id of a Geofabrik region. This needs no network.

    \b
    Example:
      osmowa regions georgia
    """
    from osmowa.cli.project import find_regions

    _print(find_regions(word), as_json)


@cli.command()
@click.argument(
    "folder", metavar="[DIR]", type=click.Path(file_okay=False, path_type=Path), default="."
)
@click.option(
    "--preset",
    type=click.Choice(["paper"]),
    help="Start from the config for the paper's own data file.",
)
def init(folder: Path, preset: str | None) -> None:
    """Write a config.yaml to start from.

    \b
    Example:
      osmowa init study
    """
    from osmowa.cli.project import write_config

    click.echo(
        f"Wrote {write_config(folder, preset)}. Edit it, then start `osmowa run` in its folder."
    )


@cli.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", metavar="[SNAKEMAKE ARGUMENTS]", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run the whole workflow on the config.yaml in this folder.

    \b
    Examples:
      osmowa run
      osmowa run --dry-run
      osmowa run --cores 4 --config k=5
      osmowa run --profile slurm
    """
    from osmowa.cli.project import run_workflow

    run_workflow(list(arguments))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    text = message.worded(as_flag) if isinstance(message, OsmowaWarning) else message
    click.echo(f"Warning: {text}", err=True)


def main() -> None:
    """Run a command, and turn what the user can mend into a message and an exit code."""
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", OsmowaWarning)
    try:
        sys.exit(cli(prog_name="osmowa", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(INTERRUPTED)
    except OsmowaError as error:
        sys.exit(f"Error: {error.worded(as_flag)}")
    except MemoryError:
        sys.exit(
            "Error: out of memory. Narrow the input with --tags or --clip, or run it in shards."
        )
