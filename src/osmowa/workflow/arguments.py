"""A job as command-line arguments, and back: ``FILES... -- STEP SETTINGS... LOG``.

Each path is an argument of its own, since one argument could not hold those of a thousand shards.
STEP is ``module:function``, and each of SETTINGS is a JSON object.
"""

import inspect
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

# With this among the FILES a job also prints its warnings, since nothing will gather them later.
PRINT_WARNINGS = "--print-warnings"


@dataclass(frozen=True)
class Job:
    """One call of a step.

    Attributes:
        arguments: Its files and settings by name, as JSON would hold them.
    """

    step: str
    arguments: dict[str, Any]
    log: Path
    prints_warnings: bool

    @classmethod
    def parse(cls, words: Sequence[str]) -> Self:
        divide = words.index("--")
        step, *settings, log = words[divide + 1 :]
        arguments = _parse_files(word for word in words[:divide] if word != PRINT_WARNINGS)
        for text in settings:
            arguments |= json.loads(text)
        return cls(step, arguments, Path(log), PRINT_WARNINGS in words[:divide])

    def bound(self) -> Callable[[], str | None]:
        """The step, ready to be called with each argument in the type that it declares.

        Raises:
            TypeError: If an argument is unknown, missing or of a wrong type.
        """
        # This imports NumPy, which must wait until the job has set its number of threads.
        from osmowa.study.records import typed_arguments

        function = resolve_name(self.step)
        arguments = typed_arguments(function, self.arguments)
        inspect.signature(function).bind(**arguments)
        return partial(function, **arguments)


def file_arguments(files: Mapping[str, str | Sequence[str]]) -> list[str]:
    """``name=path`` for one file. A list is ``name``, and then ``name=path`` for each file."""
    words = []
    for name, paths in files.items():
        if isinstance(paths, str):
            words.append(f"{name}={paths}")
        else:
            words += [name, *(f"{name}={path}" for path in paths)]
    return words


def _parse_files(words: Iterable[str]) -> dict[str, Any]:
    """A path or a list of paths for each name. An empty list is None: a file that is left out."""
    files: dict[str, Any] = {}
    for word in words:
        name, has_path, path = word.partition("=")
        if not has_path:
            files[name] = []
        elif name in files:
            files[name].append(path)
        else:
            files[name] = path
    return {name: paths or None for name, paths in files.items()}
