"""Tells the user what a launch runs on, or waits for."""

import logging
import time

from rcpsp_dist.problem.text import counted
from rcpsp_dist.sweep.on_ray.node_count import NodeCount

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 3.0


class News:
    """Says each thing once. `busy` is whether all CPUs were in use when the launch joined."""

    def __init__(self, limit: int | None, busy: bool) -> None:
        self._limit = limit
        self._busy = busy
        self._started = time.monotonic()
        self._latest = ""

    def tell(self, count: NodeCount, has_worker: bool) -> None:
        """Logs a line if anything has changed."""
        if not count.cpus:
            news = "waiting for a CPU: the cluster has none"
        elif has_worker:
            cpus = min(count.cpus, self._limit or count.cpus)
            news = f"running on {counted(cpus, 'CPU')} of {counted(count.nodes, 'node')}"
        elif self._busy and time.monotonic() - self._started > _PATIENCE_SECONDS:
            news = f"waiting for a free CPU: the cluster has {count.cpus:,}, all in use"
        else:
            return
        if news != self._latest:
            self._latest = news
            logger.info("%s", news)
