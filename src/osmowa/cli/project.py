"""What ``osmowa init``, ``osmowa run`` and ``osmowa regions`` do."""

import os
import re
import sys
from pathlib import Path
from typing import Any, NoReturn

from osmowa.base.errors import OsmowaError
from osmowa.base.files import write_text
from osmowa.geo.sources import geofabrik
from osmowa.workflow import home


def write_config(folder: Path, preset: str | None) -> Path:
    """Copy the default config or a preset into the folder, unless it has one."""
    target = folder / "config.yaml"
    if target.exists():
        raise OsmowaError(
            f"{target} exists already, and is left as it is. Edit it, or choose another folder."
        )
    template = home() / (f"workflow/presets/{preset}.yaml" if preset else "config.yaml")
    write_text(target, template.read_text(encoding="utf-8"))
    return target


def run_workflow(arguments: list[str]) -> NoReturn:
    """Become Snakemake, on the packaged workflow."""

    def has(*options: str) -> bool:
        return any(argument.startswith(options) for argument in arguments)

    if not Path("config.yaml").exists() and not has("--config", "-C", "--directory", "-d"):
        raise OsmowaError("There is no config.yaml in this folder. `osmowa init` writes one.")
    for place, name in enumerate(arguments[1:], start=1):
        packaged = home() / "workflow/profiles" / name
        if arguments[place - 1] == "--profile" and not Path(name).exists() and packaged.is_dir():
            arguments[place] = str(packaged)
    arguments = [re.sub(r"^([kp])=", r"\1_=", argument) for argument in arguments]
    cores = [] if has("--cores", "-c", "--profile", "--jobs", "-j") else ["--cores", "all"]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(home() / "Snakefile")]
    os.execv(sys.executable, [*command, *cores, "--rerun-incomplete", *arguments])


def find_regions(word: str) -> tuple[list[dict[str, Any]], str]:
    """The Geofabrik regions that match a word."""
    found = geofabrik.search(word)
    if not found:
        raise OsmowaError(f"No Geofabrik region is like {word!r}. Try its country's English name.")
    rows: list[dict[str, Any]] = [
        {"source": f"geofabrik:{each.id}", "name": each.name, "path": each.path, "bytes": each.size}
        for each in found
    ]
    widths = {key: max(len(row[key]) for row in rows) for key in ("source", "name")}
    sizes = [f"{each.size / 1e6:,.0f} MB" if each.size else "" for each in found]
    lines = [
        f"{row['source']:<{widths['source']}}  {row['name']:<{widths['name']}}  {size:>9}  "
        f"{row['path']}"
        for row, size in zip(rows, sizes, strict=True)
    ]
    return rows, "\n".join(lines)
