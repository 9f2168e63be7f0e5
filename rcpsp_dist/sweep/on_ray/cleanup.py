# moved
# ruff: noqa
from rcpsp_dist.algorithms.guard import MARK
