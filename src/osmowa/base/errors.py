"""What osmowa raises and warns of."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class OsmowaError(ValueError):
    """A fault that the user can mend. The message names the cause and the mend."""


class OsmowaWarning(UserWarning):
    """The result stands, but may not be what the user meant."""


def warn(message: str) -> None:
    """Issue an `OsmowaWarning`."""
    warnings.warn(message, OsmowaWarning, stacklevel=3)


def suggestion(word: object, known: Iterable[str]) -> str:
    """`` Did you mean 'x'?`` for the nearest of the `known` words, or nothing if none is near."""
    near = get_close_matches(str(word).lower(), list(known), n=1, cutoff=0.5)
    return f" Did you mean {near[0]!r}?" if near else ""
