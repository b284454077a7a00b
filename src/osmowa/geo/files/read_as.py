"""The record of how a file was read, for summaries and the provenance."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class ReadAs:
    """What was chosen in one file. A field that does not apply to its format is None.

    Attributes:
        file: Its path. A file in an archive follows the archive's path after a slash.
        coordinates: The columns of x and y, or the one column that holds both. A column with no
            name goes by its number.
        weight: The column of weights.
    """

    file: str
    sheet: str | None = None
    layer: str | None = None
    band: int | None = None
    coordinates: tuple[str, ...] | None = None
    weight: str | None = None
    encoding: str | None = None
    is_encoding_guessed: bool = False
    crs: str | None = None

    def to_json(self) -> dict[str, Any]:
        """The fields that apply, as JSON can hold them."""
        applying = {name: value for name, value in asdict(self).items() if value}
        if self.coordinates:
            applying["coordinates"] = list(self.coordinates)
        return applying

    def __str__(self) -> str:
        parts = []
        if self.sheet:
            parts.append(f"sheet {self.sheet!r}")
        if self.layer:
            parts.append(f"layer {self.layer!r}")
        if self.band:
            parts.append(f"band {self.band}")
        if self.coordinates:
            parts.append(f"coordinates from {' and '.join(map(repr, self.coordinates))}")
        if self.weight:
            parts.append(f"weights from {self.weight!r}")
        if self.encoding:
            guessed = " (a guess)" if self.is_encoding_guessed else ""
            parts.append(f"encoding {self.encoding}{guessed}")
        if self.crs:
            parts.append(f"CRS {self.crs}")
        return f"{self.file}: {', '.join(parts)}."
