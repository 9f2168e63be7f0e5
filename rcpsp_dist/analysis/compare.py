# moved
# ruff: noqa
from rcpsp_dist.analysis.comparison.compare import compare
