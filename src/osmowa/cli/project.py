"""Starting a project: ``osmowa init``, and the search behind ``osmowa regions``."""

from pathlib import Path

import click

from osmowa.base.errors import OsmowaError
from osmowa.base.files import write_text
from osmowa.cli.summary import Summary
from osmowa.workflow import home


@click.command()
@click.argument(
    "folder", metavar="[DIR]", type=click.Path(file_okay=False, path_type=Path), default="."
)
@click.option(
    "--preset",
    type=click.Choice(["clinics", "paper"]),
    help="clinics: new clinics beside existing ones, on foot. It runs offline, on the sample. "
    "paper: the paper's experiments on its authors' own data file.",
)
def init(folder: Path, preset: str | None) -> None:
    """Write a config.yaml to start from.

    Without a preset, it reproduces the paper on Hong Kong.

    \b
    Example:
      osmowa init study --preset clinics
    """
    click.echo(
        f"Wrote {write_config(folder, preset)}. Edit it, then start `osmowa run` in its folder."
    )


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


def find_regions(word: str) -> Summary:
    """The Geofabrik regions that match a word."""
    from osmowa.geo.sources import geofabrik

    found = geofabrik.search(word)
    if not found:
        raise OsmowaError(f"No Geofabrik region is like {word!r}. Try its country's English name.")
    id_width = max(len(region.id) for region in found)
    name_width = max(len(region.name) for region in found)
    rows, lines = [], []
    for region in found:
        source = f"geofabrik:{region.id}"
        rows.append(
            {"source": source, "name": region.name, "path": region.path, "bytes": region.size}
        )
        size = f"{region.size / 1e6:,.0f} MB" if region.size else ""
        names = f"geofabrik:{region.id:<{id_width}}  {region.name:<{name_width}}"
        lines.append(f"{names}  {size:>9}  {region.path}")
    return Summary(rows, lines)
