"""From OSM data to a base map, and to the names that describe a place on it."""
