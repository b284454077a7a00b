"""Files that are not OSM data: what they hold, and how their rows become points."""
