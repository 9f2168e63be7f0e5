# moved
# ruff: noqa
from rcpsp_dist.tuning.api import Tuning, tuning_of
