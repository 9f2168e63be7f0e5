"""Joins results folders into a new one that holds each run once."""

from rcpsp_dist.results.merge.folders import Merged, merge

__all__ = ["Merged", "merge"]
