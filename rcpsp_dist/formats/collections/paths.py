# moved
# ruff: noqa
from rcpsp_dist.formats.collections.gather import locate, matches
