# moved
# ruff: noqa
from rcpsp_dist.analysis.comparison.trend import trend
