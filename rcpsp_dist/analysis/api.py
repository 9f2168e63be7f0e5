# moved
# ruff: noqa
from rcpsp_dist.analysis.ranking.result import rank
from rcpsp_dist.analysis.summary.result import summarize
