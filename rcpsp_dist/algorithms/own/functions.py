# moved
# ruff: noqa
from rcpsp_dist.algorithms.own.code import from_object
