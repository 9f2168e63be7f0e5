# moved
# ruff: noqa
from rcpsp_dist.sweep.work import Attempt
