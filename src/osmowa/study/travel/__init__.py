"""Studies that measure by travel: on roads, or by a user's own matrix."""
