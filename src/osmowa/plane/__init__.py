"""Straight lines: distances, cells, the search for centers, and bounds on their cost."""
