"""The commands that answer a planner's questions: ``solve``, ``evaluate`` and ``cover``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from osmowa.base.errors import OsmowaError
from osmowa.cli.flags import CRS, JSON, SEED, K, checked, output_flag
from osmowa.cli.reading import Command, input_flags, site_flags, take_input, take_sites
from osmowa.cli.travel import matrix_flags, take_travel, travel_flags
from osmowa.geo.files.writers.suffixes import SUFFIXES
from osmowa.geo.options import Role
from osmowa.study.settings import MatrixSettings, SolveSettings

if TYPE_CHECKING:
    from osmowa.study.access.inquiry import Sources

# The total weight is not known yet, so an objective is checked against one that no p exceeds.
_ANY_TOTAL = 1e18


def _readable_objective(text: str) -> str:
    from osmowa.objectives.parsing import parse_any_objective

    parse_any_objective(text, _ANY_TOTAL)
    return text


def _readable_limit(text: str) -> str:
    from osmowa.objectives.cover import parse_limit

    parse_limit(text)
    return text


def _parsed_gap(text: str) -> float | None:
    from osmowa.base.text import parse_share
    from osmowa.placement.targets import checked_gap

    return checked_gap(parse_share(text))


def _parsed_share(text: str) -> float:
    from osmowa.base.text import parse_share

    share = parse_share(text)
    if not isinstance(share, float) or not 0 < share <= 1:
        raise OsmowaError(f"{text} is no share. Write it like 95% or 0.95.")
    return share


def _within(help: str, required: bool = False) -> Command:
    return click.option(
        "--within", metavar="LIMIT", required=required, callback=checked(_readable_limit), help=help
    )


_OBJECTIVE = click.option(
    "--objective",
    default="median",
    callback=checked(_readable_objective),
    help="median, center, centrum:500, centrum:0.1n, power:1.5, centdian:0.3 or cover:15min.",
)
_WITHIN = _within("Also give the share of the demand within this limit, such as 2km or 15min.")
_GAP = click.option(
    "--gap",
    metavar="SHARE",
    callback=checked(_parsed_gap),
    help="Work on until this gap is proved, such as 0.01 or 1%, or until --time-limit.",
)
_SHARED = (
    output_flag(
        *SUFFIXES,
        ".parquet",
        required=False,
        help="The file to write: .xlsx or .gpkg for everything, .csv or .geojson for the sites, "
        "or .parquet for the demand.",
    ),
    site_flags(
        Role.FIXED, "Facilities that exist already: a file, or a tag filter on INPUT. Repeatable."
    ),
    site_flags(
        Role.CANDIDATES, "The only sites allowed: a file, or a tag filter on INPUT. Repeatable."
    ),
    click.option(
        "--time-limit",
        metavar="SECONDS",
        type=click.FloatRange(0),
        help="Return the best answer found in this time.",
    ),
    travel_flags,
    matrix_flags,
    SEED,
    CRS,
    input_flags,
    JSON,
)


def _shared_flags(command: Command) -> Command:
    for decorate in reversed(_SHARED):
        command = decorate(command)
    return command


@click.command()
@K
@_OBJECTIVE
@_WITHIN
@_GAP
@click.option(
    "--compare-straight",
    is_flag=True,
    help="Also say what sites placed by straight lines would cost on the roads.",
)
@_shared_flags
def solve(
    k: int,
    objective: str,
    within: str | None,
    gap: float | None,
    compare_straight: bool,
    output: Path | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Place k sites, with a proven gap to the optimum.

    \b
    Examples:
      osmowa solve sample -k 5 --objective centrum:0.1n -o sites.geojson
      osmowa solve city.osm.pbf -k 3 --tags building --fixed amenity=hospital -o plan.xlsx
      osmowa solve villages.csv -k 4 --weight population --candidates schools.gpkg
      osmowa solve sample -k 3 --tags building --travel walk --within 5min -o plan.gpkg

    The options for reading INPUT, from --tags on, also exist for the sites: put `fixed-` or
    `candidates-` in front, as in --fixed-lon-column or --candidates-layer. --fixed-objective
    chooses one set from the sites.geojson of a workflow run.
    """
    from osmowa.cli.answers import place_sites

    settings = SolveSettings(
        k=k,
        objectives=[objective],
        seed=seed,
        time_limit=time_limit,
        gap=gap,
        compare_straight=compare_straight,
        within=within,
    )
    place_sites(_take_sources(flags, must_place=True), settings, output).show(as_json)


@click.command()
@site_flags(
    Role.PLANS, "A plan of new sites: a file, or a tag filter on INPUT. Repeat it to compare plans."
)
@_OBJECTIVE
@_WITHIN
@click.option(
    "--best/--no-best",
    default=True,
    help="Whether to search for the best plan of as many sites, to compare with.",
)
@_GAP
@_shared_flags
def evaluate(
    objective: str,
    within: str | None,
    best: bool,
    gap: float | None,
    output: Path | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Score a plan, or say what each existing site is worth.

    \b
    Examples:
      osmowa evaluate city.osm.pbf --tags building --fixed amenity=clinic --sites proposal.csv
      osmowa evaluate sample --tags building --fixed amenity=pharmacy --travel walk

    With --sites, it scores those beside the --fixed ones, and says how far they are from the best
    plan of as many sites under --objective. With --fixed alone, it says who would lose, and how
    much, if each of them closed.

    The options for reading INPUT also exist for the sites: put `sites-`, `fixed-` or `candidates-`
    in front, as in --sites-sheet.
    """
    from osmowa.cli.answers import plan_names, score_plans

    sources = _take_sources(flags, must_place=False)
    plans = sources.sites[Role.PLANS]
    if not plans and not sources.sites[Role.FIXED]:
        raise click.UsageError("Give the --sites of a plan, the --fixed ones of today, or both.")
    can_place = sources.sites[Role.CANDIDATES] or not isinstance(sources.travel, MatrixSettings)
    settings = SolveSettings(
        k=0,
        objectives=[objective] if plans and best and can_place else [],
        seed=seed,
        time_limit=time_limit,
        gap=gap,
        within=within,
        plans=plan_names(plans, objective),
    )
    score_plans(sources, settings, output).show(as_json)


@click.command()
@_within("The longest trip that is good enough, such as 2km or 15min.", required=True)
@click.option(
    "--share",
    default="100%",
    metavar="SHARE",
    callback=checked(_parsed_share),
    help="How much of the demand must be within the limit, such as 95% or 0.95.",
)
@_shared_flags
def cover(
    within: str,
    share: float,
    output: Path | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find how few sites bring the demand within a limit.

    \b
    Examples:
      osmowa cover sample --tags building --within 400m --share 90%
      osmowa cover city.osm.pbf -t building --fixed amenity=clinic --travel drive --within 5min

    It also proves a number of sites that no fewer can match. If the --candidates cannot reach the
    share, it reaches all that they can, and says who is left out.
    """
    from osmowa.cli.answers import count_sites

    settings = SolveSettings(k=0, seed=seed, time_limit=time_limit, within=within)
    count_sites(_take_sources(flags, must_place=True), settings, share, output).show(as_json)


def _take_sources(flags: dict[str, Any], must_place: bool) -> "Sources":
    from osmowa.study.access.inquiry import Sources

    demand = take_input(flags)
    roles = [role for role in (Role.FIXED, Role.CANDIDATES, Role.PLANS) if role in flags]
    sites = {role: take_sites(flags, role, demand) for role in roles}
    travel = take_travel(flags, demand)
    if must_place and isinstance(travel, MatrixSettings) and not sites[Role.CANDIDATES]:
        raise click.UsageError(
            "A --matrix has costs only to certain sites. Name their file in --candidates, which "
            "may be INPUT itself."
        )
    return Sources(demand, flags["crs"], sites, travel)
