"""Whether a new sweep is worse than an old one: `compare`, and `trend` for a series."""
