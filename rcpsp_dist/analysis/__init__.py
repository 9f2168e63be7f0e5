"""Statistics, comparisons and the report, from a results folder alone."""
