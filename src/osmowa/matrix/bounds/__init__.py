"""Proven lower bounds on the cost of the best k columns."""
