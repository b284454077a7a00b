"""The values printed in the paper. They were measured by its authors, on their own data."""

SOURCE = (
    "Columns marked “paper” are the values printed by Braverman, Jiang, Krauthgamer and Wu (ICML "
    "2019), for their own 1.5 million points, k = 2 and p = 0.1n."
)

# For each table: the column that names a row, the columns printed, and the rows.
PRINTED: dict[str, tuple[str, tuple[str, ...], dict[float, tuple[float, ...]]]] = {
    "accuracy": (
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
    "varying_p": (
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
    "power_law": (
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
