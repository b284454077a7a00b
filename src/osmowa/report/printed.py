"""The values printed in the paper. They were measured by its authors, on their own data."""

from dataclasses import dataclass

SOURCE = (
    "Columns marked “paper” are the values printed by Braverman, Jiang, Krauthgamer and Wu (ICML "
    "2019), for their own 1.5 million points, k = 2 and p = 0.1n."
)


@dataclass(frozen=True)
class PrintedTable:
    """One of the paper's tables.

    Attributes:
        key: The column of our table that names a row.
        rows: For each value of that, the printed values of the `columns`.
    """

    key: str
    columns: tuple[str, ...]
    rows: dict[float, tuple[float, ...]]

    def value(self, key: float, column: str) -> float | None:
        """The printed value, if the paper has this row."""
        return self.rows[key][self.columns.index(column)] if key in self.rows else None


PRINTED = {
    "accuracy": PrintedTable(
        "eps",
        ("error", "size", "full_ms", "coreset_ms"),
        {
            0.5: (0.179, 122, 143_910, 16),
            0.3: (0.143, 256, 147_216, 15),
            0.2: (0.106, 475, 131_718, 16),
            0.1: (0.070, 1603, 134_512, 63),
            0.05: (0.028, 5385, 130_633, 203),
        },
    ),
    "varying_p": PrintedTable(
        "p_fraction",
        ("error",),
        {
            0.01: (0.040,),
            0.05: (0.066,),
            0.2: (0.050,),
            0.3: (0.041,),
            0.4: (0.036,),
            0.5: (0.033,),
            1.0: (0.045,),
        },
    ),
    "power_law": PrintedTable(
        "alpha",
        ("error",),
        {
            0.5: (0.032,),
            1.0: (0.090,),
            1.5: (0.111,),
            2.0: (0.115,),
            2.5: (0.116,),
            3.0: (0.117,),
            3.5: (0.117,),
        },
    ),
}
