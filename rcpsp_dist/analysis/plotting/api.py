# moved
# ruff: noqa
from rcpsp_dist.analysis.figures.plot import plot
