"""One reader for each kind of file. Each yields tables of cells."""
