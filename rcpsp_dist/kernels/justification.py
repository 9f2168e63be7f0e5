# moved
# ruff: noqa
from rcpsp_dist.kernels.population import justify, turn
