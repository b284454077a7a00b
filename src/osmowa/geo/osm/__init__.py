"""From an OSM file to one point for each object."""
