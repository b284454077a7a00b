"""What a command prints."""

import json
import re
import sys
from dataclasses import dataclass

import click

# A name from a user's file must not move a terminal's cursor, or change its colours.
_CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Summary:
    """What a command found: as data for ``--json``, and in lines of words."""

    data: object
    lines: list[str]

    def show(self, as_json: bool) -> None:
        text = json.dumps(self.data, indent=2) if as_json else "\n".join(self.lines)
        # A console that lacks a name's letters gets their codes.
        encoding = sys.stdout.encoding or "utf-8"
        printable = _CONTROL_CODES.sub(" ", text).encode(encoding, "backslashreplace")
        click.echo(printable.decode(encoding))
