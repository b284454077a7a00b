"""What reading found out about a set of points, apart from the points themselves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.geo.crs import Metric, choose_metric
from osmowa.geo.points import Points
from osmowa.geo.tally import Row, Tally


@dataclass(frozen=True)
class Account:
    """What was read, kept and skipped.

    Attributes:
        counts: The rows of a `Tally`.
        notes: For each file, what was chosen or guessed in reading it.
    """

    counts: list[Row]
    notes: list[str]
    attribution: str | None
    is_weighted: bool

    @classmethod
    def join(cls, parts: Sequence["Account"]) -> Self:
        """The account of several readings together."""
        tally = Tally()
        for part in parts:
            tally.add_rows(part.counts)
        return cls(
            counts=tally.rows(),
            notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
            attribution=joined_credits(part.attribution for part in parts),
            is_weighted=any(part.is_weighted for part in parts),
        )

    @property
    def tally(self) -> Tally:
        tally = Tally()
        tally.add_rows(self.counts)
        return tally

    @property
    def points(self) -> int:
        """How many points were kept."""
        return self.tally.total("kept")

    def __str__(self) -> str:
        weights = " Each point counts by its weight." if self.is_weighted else ""
        return "\n".join([f"{self.tally}{weights}", *self.notes])


@dataclass(frozen=True, eq=False)
class Survey:
    """Where the demand lies, and what it is measured in.

    Attributes:
        metric: The CRS of the stored points, which is in degrees only if the user asked for that.
        map_crs: The CRS of sites and maps, which is always in metres.
        outline: The outermost points and a few others, in `map_crs`.
    """

    account: Account
    metric: Metric
    map_crs: CRS
    outline: FloatArray

    @classmethod
    def of(cls, account: Account, metric: Metric, lonlat: FloatArray) -> Self:
        """The survey of points that have the outline `lonlat`."""
        map_crs = metric.crs if metric.crs.is_projected else choose_metric(lonlat).crs
        return cls(account, metric, map_crs, Points(lonlat).to_crs(map_crs).xy)


def joined_credits(attributions: Iterable[str | None]) -> str | None:
    """Every credit once."""
    credits = [credit for text in attributions if text for credit in text.split("; ")]
    return "; ".join(dict.fromkeys(credits)) or None
