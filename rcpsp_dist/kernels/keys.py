# moved
# ruff: noqa
from rcpsp_dist.kernels.permissible import order_by_keys
