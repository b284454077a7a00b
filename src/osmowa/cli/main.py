"""The commands and their options. Heavy imports wait until a command runs."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from osmowa import OsmowaError, OsmowaWarning, __version__
from osmowa.base.limits import checked_eps, checked_k, checked_seed
from osmowa.cli.project import init
from osmowa.cli.reading import Command, as_flag, input_flags, site_flags, take_input, take_sites
from osmowa.cli.run import run
from osmowa.cli.travel import take_travel, travel_flags
from osmowa.geo.options import Role
from osmowa.study.settings import CoresetSettings, SolveSettings
from osmowa.workflow.interrupts import INTERRUPTED

# The total weight is not known yet, so an objective is checked against one that no p exceeds.
_ANY_TOTAL = 1e18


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

    parse_objective(text, _ANY_TOTAL)
    return text


def _parsed_eps(text: str) -> float:
    from osmowa.base.text import parse_share

    return checked_eps(parse_share(text))


def _parsed_gap(text: str | None) -> float | None:
    if text is None:
        return None
    from osmowa.base.text import parse_share
    from osmowa.placement.targets import checked_gap

    return checked_gap(parse_share(text))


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


_CRS = click.option(
    "--crs",
    metavar="CRS",
    default="auto",
    help="The CRS to measure in: auto, one like EPSG:2326, or degrees.",
)
_K = click.option(
    "-k", type=int, required=True, callback=_checked(checked_k), help="The number of sites."
)
_SEED = click.option(
    "--seed", default=0, callback=_checked(checked_seed), help="Fixes every random choice."
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")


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
    The exit code is 0 on success, 1 for bad data or a failed run, 2 for bad usage, and 130
    after an interrupt.
    """


@cli.command()
@_output(".parquet", ".geoparquet")
@_CRS
@input_flags
@_JSON
def extract(output: Path, crs: str, as_json: bool, **reading: Any) -> None:
    """Turn every object into a point in a metric CRS.

    \b
    Examples:
      osmowa extract geofabrik:monaco -o points.parquet
      osmowa extract city.osm.pbf --tags building --clip 7.4,43.7,7.5,43.8 -o homes.parquet
    """
    from osmowa.cli.points import extract_points

    extract_points(take_input(reading), crs, output).show(as_json)


@cli.command()
@_K
@click.option(
    "--eps",
    default="0.1",
    metavar="SHARE",
    callback=_checked(_parsed_eps),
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
@travel_flags
@_SEED
@_CRS
@input_flags
@_JSON
def coreset(
    k: int,
    eps: float,
    output: Path,
    method: str,
    p: str | None,
    seed: int,
    crs: str,
    as_json: bool,
    **reading: Any,
) -> None:
    """Shrink the points to a coreset, and prove its error.

    \b
    Examples:
      osmowa coreset points.parquet -k 2 --eps 0.1 -o coreset.parquet
      osmowa coreset sample -k 2 --method lines -p 0.1n -o lines.parquet
    """
    from osmowa.cli.answers import make_coreset

    demand = take_input(reading)
    roads = take_travel(reading, demand)
    if roads and method != "certified":
        raise click.UsageError(
            f"--method {method} projects onto straight lines, so it has no guarantee on roads. "
            "Leave out --method or --travel."
        )
    settings = CoresetSettings(method, k, eps, p, seed)
    make_coreset(demand, crs, roads, settings, output).show(as_json)


@cli.command()
@_K
@click.option(
    "--objective",
    default="median",
    callback=_checked(_readable_objective),
    help="median, center, centrum:500, centrum:0.1n, power:1.5 or centdian:0.3.",
)
@_output(".geojson", ".json", required=False)
@site_flags(
    Role.FIXED, "Facilities that exist already: a file, or a tag filter on INPUT. Repeatable."
)
@site_flags(
    Role.CANDIDATES, "The only sites allowed: a file, or a tag filter on INPUT. Repeatable."
)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=click.FloatRange(0),
    help="Return the best answer found in this time.",
)
@click.option(
    "--gap",
    metavar="SHARE",
    callback=_checked(_parsed_gap),
    help="Work on until this gap is proved, such as 0.01 or 1%, or until --time-limit.",
)
@travel_flags
@click.option(
    "--compare-straight",
    is_flag=True,
    help="Also say what sites placed by straight lines would cost on the roads.",
)
@_SEED
@_CRS
@input_flags
@_JSON
def solve(
    k: int,
    objective: str,
    output: Path | None,
    time_limit: float | None,
    gap: float | None,
    compare_straight: bool,
    seed: int,
    crs: str,
    as_json: bool,
    **reading: Any,
) -> None:
    """Place k sites, with a proven gap to the optimum.

    \b
    Examples:
      osmowa solve sample -k 5 --objective centrum:0.1n -o sites.geojson
      osmowa solve city.osm.pbf -k 3 --tags building --fixed amenity=hospital
      osmowa solve villages.csv -k 4 --weight population --candidates schools.gpkg
      osmowa solve sample -k 3 --tags building --travel walk --gap 1%

    The options for reading INPUT, from --tags on, also exist for the sites: put `fixed-` or
    `candidates-` in front, as in --fixed-lon-column or --candidates-layer. --fixed-objective
    chooses one set from the sites.geojson of a workflow run.
    """
    from osmowa.cli.answers import place_sites

    demand = take_input(reading)
    sites = {role: take_sites(reading, role, demand) for role in (Role.FIXED, Role.CANDIDATES)}
    roads = take_travel(reading, demand)
    settings = SolveSettings(
        k, [objective], seed=seed, time_limit=time_limit, gap=gap, compare_straight=compare_straight
    )
    place_sites(demand, crs, sites, roads, settings, output).show(as_json)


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

    find_regions(word).show(as_json)


cli.add_command(init)
cli.add_command(run)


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
