"""An answer as tables and files, for Excel and for a GIS."""
