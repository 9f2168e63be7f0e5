# moved
# ruff: noqa
from rcpsp_dist.results.load import CLASS_COLUMNS, instance_classes
