"""Intervals and tests on arrays. It knows nothing of runs."""
