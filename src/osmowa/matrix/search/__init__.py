"""Searches for good columns. None of them proves anything."""
