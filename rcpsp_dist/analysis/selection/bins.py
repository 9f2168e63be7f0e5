# moved
# ruff: noqa
from rcpsp_dist.analysis.selection.groups import binned, in_bin
