"""``osmowa run``: Snakemake on the packaged workflow, with short progress and the answer."""

import hashlib
import json
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from threading import Event, Timer
from typing import TYPE_CHECKING

import click

from osmowa.base.errors import OsmowaError
from osmowa.base.files import write_text
from osmowa.workflow import home

if TYPE_CHECKING:
    from osmowa.cli.run_progress import Progress

_PROFILE_FLAGS = ("--profile", "--workflow-profile")
_CONFIG_FILE_FLAGS = ("--configfile", "--configfiles")
_CONFIG_FLAGS = ("--config", "-C")
_COPIES = Path(".snakemake/osmowa-configs")
_VERBOSE = "--verbose"
# The flags that only say what to build, and where. Any other brings Snakemake's own output.
_BUILDING_FLAGS = {
    *_PROFILE_FLAGS,
    *_CONFIG_FILE_FLAGS,
    *_CONFIG_FLAGS,
    *("--", "--directory", "-d", "--cores", "-c", "--jobs", "-j", "--local-cores", "--executor"),
    *("--resources", "--default-resources", "--set-resources", "--set-threads"),
    *("--force", "-f", "--forceall", "-F", "--forcerun", "-R", "--rerun-incomplete"),
    *("--keep-going", "-k", "--retries", "--latency-wait"),
}
_FLAG_BEFORE_A_VALUE = re.compile(r"--[\w-]+(?==)|-[Ccjd]")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument(
    "arguments", metavar="[--verbose] [SNAKEMAKE ARGUMENTS]", nargs=-1, type=click.UNPROCESSED
)
@click.make_pass_decorator(Event, ensure=True)
def run(interrupted: Event, arguments: tuple[str, ...]) -> None:
    """Run the study in this folder's config.yaml, and print the answer.

    \b
    Examples:
      osmowa run
      osmowa run --dry-run
      osmowa run --cores 4 --config k=5
      osmowa run --profile slurm

    Only what is out of date is made again. --verbose shows Snakemake's own output in place of the
    short progress. All other arguments go to Snakemake.
    """
    from osmowa.workflow.warm.control import JobServer

    try:
        with JobServer.warming_up() if is_brief(arguments) else nullcontext():
            is_done = _run_workflow(list(arguments), interrupted)
    finally:
        _cancel_timers()
        if interrupted.is_set():
            click.echo("Interrupted. The next run goes on from here.", err=True)
    sys.exit(0 if is_done else 1)


def is_brief(arguments: Sequence[str]) -> bool:
    """Whether these arguments leave the output to osmowa."""
    flags = [argument for argument in arguments if argument.startswith("-")]
    names = [found[0] if (found := _FLAG_BEFORE_A_VALUE.match(flag)) else flag for flag in flags]
    return _BUILDING_FLAGS.issuperset(names)


def _run_workflow(arguments: list[str], interrupted: Event) -> bool:
    """Run Snakemake in this process, and say whether it succeeded."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    from osmowa.cli.run_progress import Progress
    from osmowa.workflow.run import Run

    is_verbose = _VERBOSE in arguments
    if is_verbose:
        # A second one reaches Snakemake, and turns on its debugging output.
        arguments.remove(_VERBOSE)
    command = snakemake_arguments(arguments)
    try:
        parser, options = parse_args(command)
        # A profile may ask for a dry run, too.
        if not is_brief(arguments) or options.dryrun:
            return bool(args_to_api(options, parser))
        progress = Progress()
        output = nullcontext() if is_verbose else progress.in_place_of_snakemake()
        with Run.ended_by_caller() as runs, output:
            is_done = bool(args_to_api(options, parser))
    except Exception as error:
        if not interrupted.is_set():
            print_exception(error)
        return False
    if is_done:
        if not is_verbose and not progress.has_jobs:
            click.echo("Nothing to be done: the results are up to date.", err=True)
        runs[-1].print_success(sys.stdout, is_complete=set(options.targets) <= {"all"})
    elif not interrupted.is_set():
        # On this machine, a job's error has just been printed by the job itself.
        repeats_errors = is_verbose or options.executor != "local"
        if runs:
            runs[-1].print_failure(repeats_errors)
        if not is_verbose:
            _tell_failure(progress)
    return is_done


def _cancel_timers() -> None:
    """Snakemake leaves timers to wake its scheduler, and Python would wait for them at exit."""
    for thread in threading.enumerate():
        if isinstance(thread, Timer):
            thread.cancel()


def _tell_failure(progress: "Progress") -> None:
    for line in progress.failure_lines():
        click.echo(line, err=True)
    click.echo(
        "The run failed. Fix the error above and run again: finished steps are kept. "
        f"{_VERBOSE} shows more.",
        err=True,
    )


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """The user's arguments as Snakemake needs them."""

    def has(*starts: str) -> bool:
        return any(argument.startswith(starts) for argument in arguments)

    if not Path("config.yaml").exists() and not has(*_CONFIG_FLAGS, "--directory", "-d"):
        raise OsmowaError("There is no config.yaml in this folder. `osmowa init` writes one.")
    cores = [] if has("--cores", "-c", "--profile", "--jobs", "-j") else ["--cores", "all"]
    snakefile = str(home() / "Snakefile")
    # The default scheduler starts an integer program after every job, and finds no better order.
    settings = [*cores, "--scheduler", "greedy", "--rerun-incomplete"]
    return ["--snakefile", snakefile, *settings, *_translated(arguments)]


def _translated(arguments: Sequence[str]) -> Iterator[str]:
    """Each argument, with the values of flags translated however they are attached."""
    open_flag = None
    for argument in arguments:
        if attached := re.fullmatch(r"(--[\w-]+=|-C=?)(.+)", argument):
            start, value = attached.groups()
            yield start + _translated_value(start.rstrip("="), value)
            open_flag = None
        elif argument.startswith("-"):
            yield argument
            open_flag = argument
        else:
            yield _translated_value(open_flag, argument)


def _translated_value(flag: str | None, value: str) -> str:
    if flag in _PROFILE_FLAGS:
        packaged = home() / "workflow/profiles" / value
        return str(packaged) if packaged.is_dir() and not Path(value).exists() else value
    if flag in _CONFIG_FILE_FLAGS:
        return str(_plain_copy(Path(value)))
    if flag in _CONFIG_FLAGS:
        # Snakemake takes no key of one letter.
        return re.sub(r"^([kp])=", r"\1_=", value)
    return value


def _plain_copy(path: Path) -> Path:
    """A config as JSON. Snakemake's own reader takes only UTF-8, and makes `no` a boolean."""
    from osmowa.workflow.config_files import read_config

    text = json.dumps(read_config(path.expanduser()), default=str)
    copy = _COPIES / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    write_text(copy, text)
    return copy
