# moved
# ruff: noqa
from rcpsp_dist.results.writer import Timetable
