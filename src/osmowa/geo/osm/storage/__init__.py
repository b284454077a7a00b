"""The files of an index: tables that grow on disk, their merging, and stored tags."""
