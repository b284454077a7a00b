"""The figures, as files for print."""
