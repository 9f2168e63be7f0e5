"""Tuning: proposes settings, has `sweep` run them in rounds, and names a winner."""
