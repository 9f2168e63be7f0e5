# moved
# ruff: noqa
from rcpsp_dist.sweep.on_ray.connection import check_address
