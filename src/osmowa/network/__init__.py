"""Shortest paths as the way to measure: searches, summaries, bounds and solvers on arrays."""
