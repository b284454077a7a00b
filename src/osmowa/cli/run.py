"""What ``osmowa run`` does: Snakemake, on the packaged workflow."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from osmowa.base.errors import OsmowaError
from osmowa.base.files import write_text
from osmowa.workflow import home
from osmowa.workflow.interrupts import exit_on_interrupt

_PROFILE_FLAGS = ("--profile", "--workflow-profile")
_CONFIG_FILE_FLAGS = ("--configfile", "--configfiles")
_CONFIG_FLAGS = ("--config", "-C")
_COPIES = Path(".snakemake/osmowa-configs")


def run_workflow(arguments: Sequence[str]) -> None:
    """Run Snakemake in this process, which exits with its code."""
    with exit_on_interrupt():
        command = snakemake_arguments(arguments)
        from snakemake.cli import main

        main(command)


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """The user's arguments as Snakemake needs them."""

    def has(*starts: str) -> bool:
        return any(argument.startswith(starts) for argument in arguments)

    if not Path("config.yaml").exists() and not has(*_CONFIG_FLAGS, "--directory", "-d"):
        raise OsmowaError("There is no config.yaml in this folder. `osmowa init` writes one.")
    cores = [] if has("--cores", "-c", "--profile", "--jobs", "-j") else ["--cores", "all"]
    snakefile = str(home() / "Snakefile")
    return ["--snakefile", snakefile, *cores, "--rerun-incomplete", *_translated(arguments)]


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
