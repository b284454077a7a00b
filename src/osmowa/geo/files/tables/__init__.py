"""From a table of cells, whatever file it came in, to points."""
