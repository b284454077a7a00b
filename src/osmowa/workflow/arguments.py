"""A job's named files as command-line arguments, and back.

Each path is an argument of its own, since one argument could not hold those of a thousand shards.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any


def file_arguments(files: Mapping[str, str | Sequence[str]]) -> list[str]:
    """``name=path`` for one file. A list is ``name``, and then ``name=path`` for each file."""
    arguments = []
    for name, paths in files.items():
        arguments += [] if isinstance(paths, str) else [name]
        arguments += [f"{name}={path}" for path in ([paths] if isinstance(paths, str) else paths)]
    return arguments


def parse_files(arguments: Iterable[str]) -> dict[str, Any]:
    """A path or a list of paths for each name."""
    files: dict[str, Any] = {}
    for name, has_path, path in (argument.partition("=") for argument in arguments):
        if name in files:
            files[name].append(Path(path))
        else:
            files[name] = Path(path) if has_path else []
    return files
