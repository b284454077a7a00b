"""What every other part stands on: errors, limits, files, threads and compiled kernels."""
