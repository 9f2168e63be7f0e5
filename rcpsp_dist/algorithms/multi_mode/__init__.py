"""The searches that also choose each job's mode, and what they share: prices and repair."""
