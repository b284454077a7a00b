"""How a study's costs were measured. Every output carries this record, or its words."""

from dataclasses import dataclass, field

from osmowa.geo.tally import Row, Tally

# The modes beside those of roads.
STRAIGHT, MATRIX = "straight", "matrix"
METRES, SECONDS, DEGREE = "m", "s", "degree"
UNIT_NAMES = {METRES: "metres", SECONDS: "seconds", DEGREE: "degrees"}
_ADJECTIVES = {
    STRAIGHT: "straight-line",
    MATRIX: "travel",
    "drive": "driving",
    "walk": "walking",
    "cycle": "cycling",
}
_DIRECTIONS = {"to_site": " to the nearest site", "from_site": " from the nearest site", None: ""}


@dataclass(frozen=True)
class CutOff:
    """The demand that only a straight link joins to the main roads, or that a matrix misses.

    Attributes:
        share: Its share of the weight of all demand.
        is_skipped: Whether it is left out of every cost.
    """

    points: int
    weight: float
    share: float
    is_skipped: bool

    @property
    def amount(self) -> str:
        """Such as ``12 points (0.4% of the demand)``."""
        noun = "point" if self.points == 1 else "points"
        return f"{self.points:,} {noun} ({100 * self.share:.3g}% of the demand)"


@dataclass(frozen=True)
class Measurement:
    """The fields are the keys under ``travel`` in summaries and files.

    Attributes:
        mode: `STRAIGHT`, `MATRIX`, or a mode of travel on roads.
        unit: That of every cost: `METRES` or `SECONDS`. A coreset may have `DEGREE`.
        speeds: The speeds that the user set, in km/h.
        counts: The ways of the roads, or the rows of the matrix, that were used and left out.
        notes: What was chosen in reading a matrix.
    """

    mode: str = STRAIGHT
    measure: str = "distance"
    unit: str = METRES
    direction: str | None = None
    speeds: dict[str, float] = field(default_factory=dict)
    cut_off: CutOff | None = None
    counts: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    attribution: str | None = None

    @property
    def is_straight(self) -> bool:
        return self.mode == STRAIGHT

    @property
    def is_matrix(self) -> bool:
        return self.mode == MATRIX

    @property
    def skipped_points(self) -> int:
        return self.cut_off.points if self.cut_off and self.cut_off.is_skipped else 0

    @property
    def title(self) -> str:
        """What a point's cost is, such as ``driving time to the nearest site``."""
        origin = " as given by a matrix" if self.is_matrix else ""
        return f"{_ADJECTIVES[self.mode]} {self.measure}{_DIRECTIONS[self.direction]}{origin}"

    @property
    def cut_off_sentence(self) -> str:
        """How much demand is cut off, and what became of it. Empty where none can be."""
        if self.cut_off is None:
            return ""
        if not self.cut_off.points:
            return "No demand depends on a straight link."
        amount = self.cut_off.amount
        if self.is_matrix:
            return f"Left out, with no way to any site in the matrix: {amount}."
        if self.cut_off.is_skipped:
            return f"Left out, as only a straight link reaches the main roads from there: {amount}."
        return f"Joined to the main roads only by a straight link, at walking speed: {amount}."

    def __str__(self) -> str:
        lines = [f"Costs are {self.title}, in {UNIT_NAMES[self.unit]}."]
        if self.counts:
            tally = Tally()
            tally.add_rows(self.counts)
            lines.append(f"{'Rows of the matrix' if self.is_matrix else 'Ways'}: {tally}")
        return "\n".join(filter(None, [*lines, *self.notes, self.cut_off_sentence]))


STRAIGHT_LINES = Measurement()
