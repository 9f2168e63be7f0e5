# moved
# ruff: noqa
from rcpsp_dist.results.folder import output_place
