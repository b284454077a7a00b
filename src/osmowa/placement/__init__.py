"""Facility placement: search on a coreset, then polish, score and bound on all points."""
