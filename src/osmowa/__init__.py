"""Fair facility placement on OpenStreetMap data."""
