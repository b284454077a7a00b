"""From the bytes of an OSM file to tables of objects, by way of OPL text."""
