"""Ordered weights, rankings and their costs. Nothing here knows how a distance is measured."""
