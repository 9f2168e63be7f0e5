# moved
# ruff: noqa
from rcpsp_dist.formats.collections.names import NameFilter
