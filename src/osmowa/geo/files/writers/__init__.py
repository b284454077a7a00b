"""Named tables to CSV, xlsx, GeoPackage or GeoJSON. Start at `tables.write_tables`."""
