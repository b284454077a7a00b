"""What a command prints."""

import json
from dataclasses import dataclass

import click


@dataclass(frozen=True)
class Summary:
    """What a command found: as data for ``--json``, and in lines of words."""

    data: object
    lines: list[str]

    def show(self, as_json: bool) -> None:
        click.echo(json.dumps(self.data, indent=2) if as_json else "\n".join(self.lines))
