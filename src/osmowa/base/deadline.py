"""The time limit of a search."""

import math
import time
from dataclasses import dataclass
from numbers import Real

from osmowa.base.errors import OsmowaError


@dataclass(frozen=True)
class Deadline:
    """The moment after which a search returns the best that it has."""

    moment: float = math.inf

    @classmethod
    def after(cls, seconds: object) -> "Deadline":
        """The deadline so many seconds from now, or none for None."""
        if seconds is None:
            return NEVER
        if not isinstance(seconds, Real) or not float(seconds) >= 0:
            raise OsmowaError(f"time_limit must be seconds, 0 or more, not {seconds!r}.")
        return cls(time.monotonic() + float(seconds))

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.moment

    @property
    def is_set(self) -> bool:
        return self.moment < math.inf

    @property
    def seconds_left(self) -> float:
        return self.moment - time.monotonic()

    def sooner(self, seconds: float) -> "Deadline":
        """A deadline so many seconds before this one."""
        return Deadline(self.moment - seconds)

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after `fraction` of the time that is left."""
        now = time.monotonic()
        return Deadline(now + fraction * (self.moment - now))


NEVER = Deadline()
