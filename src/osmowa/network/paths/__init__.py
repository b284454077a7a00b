"""Shortest paths: by Dijkstra's search for a few, and by sweeps over a hierarchy for many."""
