"""What osmowa raises and warns of, and how its advice names an option to each kind of user."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Self

_MENTION = re.compile(r"\{(\w+)(?:=([^{}]+))?\}")


@dataclass(frozen=True)
class Mention:
    """An option that a piece of advice names.

    Attributes:
        name: The option's name in Python, such as ``lon_column``.
        value: The value to give it, if the advice says. ``"False"`` turns the option off.
        role: ``"fixed"`` or ``"candidates"``, if the advice is about those sites.
    """

    name: str
    value: str | None = None
    role: str | None = None


# How one front end spells an option: as a flag, a config key or an argument.
Wording = Callable[[Mention], str]


def as_argument(option: Mention) -> str:
    """An option as it is written in a call: ``lon_column=`` or ``crs='auto'``."""
    if option.value is None:
        return f"`{option.name}=`"
    value = option.value if option.value == "False" else repr(option.value)
    return f"`{option.name}={value}`"


class _Advising(Exception):  # noqa: N818, as warnings derive from it too
    """A cause, and advice whose options each front end words in its own way.

    Attributes:
        cause: Plain text, which may quote the user's files.
        advice: Text in which ``{layer}`` names an option, and ``{crs=auto}`` also gives a value.
        role: ``"fixed"`` or ``"candidates"``, if it arose while those sites were read.
    """

    def __init__(self, cause: object = "", advice: str = "", role: str | None = None) -> None:
        self.cause, self.advice, self.role = str(cause), advice, role
        super().__init__(self.worded(as_argument))

    @property
    def options(self) -> list[str]:
        """The names of the options that the advice concerns."""
        return [found[1] for found in _MENTION.finditer(self.advice)]

    def worded(self, wording: Wording) -> str:
        """The whole message, with the options spelled by `wording`."""

        def spelled(found: re.Match[str]) -> str:
            return wording(Mention(found[1], found[2], self.role))

        return f"{self.cause} {_MENTION.sub(spelled, self.advice)}".strip()

    def at(self, place: object, role: str | None = None) -> Self:
        """The same message, with the place that it is about in front."""
        return type(self)(f"{place}: {self.cause}".strip(), self.advice, role or self.role)


class OsmowaError(_Advising, ValueError):
    """A fault that the user can fix. The message names the cause and what to do."""


class OsmowaWarning(_Advising, UserWarning):
    """The result stands, but may not be what the user meant."""


def warn(cause: str, advice: str = "") -> None:
    """Issue an `OsmowaWarning`."""
    warnings.warn(OsmowaWarning(cause, advice), stacklevel=3)


@contextmanager
def concerning(place: str, role: str) -> Iterator[None]:
    """Mark the errors and warnings from inside as being about a role's sites, at `place`."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OsmowaWarning)
            yield
    except OsmowaError as error:
        raise error.at(place, role) from error
    finally:
        for warning in caught:
            message = warning.message
            if isinstance(message, OsmowaWarning):
                message = message.at(place, role)
            warnings.warn(message, stacklevel=3)


def suggestion(word: object, known: Iterable[str]) -> str:
    """`` Did you mean 'x'?`` for the nearest of the `known` words, or nothing if none is near."""
    near = get_close_matches(str(word).lower(), list(known), n=1, cutoff=0.5)
    return f" Did you mean {near[0]!r}?" if near else ""
