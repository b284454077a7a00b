"""The commands and their options. Heavy imports wait until a command runs."""

import sys
import warnings
from pathlib import Path
from typing import Any

import click

from osmowa import OsmowaError, OsmowaWarning, __version__
from osmowa.base.limits import checked_eps
from osmowa.cli.flags import CRS, JSON, SEED, K, checked, output_flag
from osmowa.cli.planning import cover, evaluate, solve
from osmowa.cli.project import init
from osmowa.cli.reading import as_flag, input_flags, take_input
from osmowa.cli.run import run
from osmowa.cli.travel import take_travel, travel_flags
from osmowa.study.settings import CoresetSettings, MatrixSettings
from osmowa.workflow.interrupts import INTERRUPTED, exit_on_interrupt
from osmowa.workflow.process import prepare_process, skip_last_collection

_PARQUET_OUTPUT = output_flag(".parquet", ".geoparquet", help="The .parquet file to write.")


def _parsed_eps(text: str) -> float:
    from osmowa.base.text import parse_share

    return checked_eps(parse_share(text))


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
      osmowa cover sample --tags building --within 400m --share 90%
      osmowa evaluate sample --tags building --fixed amenity=pharmacy
      osmowa regions kenya

    An INPUT is a file of OSM data or of points, a URL, geofabrik:ID, or `sample` for Helsinki.
    The exit code is 0 on success, 1 for bad data or a failed run, 2 for bad usage, and 130
    after an interrupt.
    """


@cli.command()
@_PARQUET_OUTPUT
@CRS
@input_flags
@JSON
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
@K
@click.option(
    "--eps",
    default="0.1",
    metavar="SHARE",
    callback=checked(_parsed_eps),
    help="The relative error, such as 0.1 or 10%.",
)
@_PARQUET_OUTPUT
@click.option(
    "--method",
    type=click.Choice(["certified", "lines", "published"]),
    default="certified",
    help="The construction.",
)
@click.option("-p", metavar="P", help="The one p for lines or published, such as 500 or 0.1n.")
@travel_flags
@SEED
@CRS
@input_flags
@JSON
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
    from osmowa.cli.coresets import make_coreset

    demand = take_input(reading)
    roads = take_travel(reading, demand)
    assert not isinstance(roads, MatrixSettings), "this command has no flags for a matrix"
    if roads and method != "certified":
        raise click.UsageError(
            f"--method {method} projects onto straight lines, so it has no guarantee on roads. "
            "Leave out --method or --travel."
        )
    settings = CoresetSettings(method, k, eps, p, seed)
    make_coreset(demand, crs, roads, settings, output).show(as_json)


@cli.command()
@click.argument("word")
@JSON
def regions(word: str, as_json: bool) -> None:
    """Find the id of a Geofabrik region. This needs no network.

    \b
    Example:
      osmowa regions georgia
    """
    from osmowa.cli.project import find_regions

    find_regions(word).show(as_json)


cli.add_command(solve)
cli.add_command(evaluate)
cli.add_command(cover)
cli.add_command(init)
cli.add_command(run)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    text = message.worded(as_flag) if isinstance(message, OsmowaWarning) else message
    click.echo(f"Warning: {text}", err=True)


def main() -> None:
    """Run a command, and turn what the user can mend into a message and an exit code."""
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", OsmowaWarning)
    prepare_process()
    try:
        with exit_on_interrupt() as interrupted:
            sys.exit(cli(prog_name="osmowa", standalone_mode=False, obj=interrupted))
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
    finally:
        skip_last_collection()
