# moved
# ruff: noqa
from rcpsp_dist.sweep.options import granted_cores
