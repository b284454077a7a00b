"""The evaluations, each from arrays to a data frame."""
