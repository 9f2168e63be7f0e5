"""Watches a cluster's nodes, which come and go, and asks its autoscaler for more."""

import logging
import threading
import time
from contextlib import suppress
from typing import Self

import ray

from rcpsp_dist.problem.text import counted
from rcpsp_dist.sweep.stopping import ClusterError

logger = logging.getLogger(__name__)

LOST_SECONDS = 45.0  # Ray itself ends a driver after 60 s without its head node
MOST_CPUS = 2000  # more than one driver keeps busy with short runs
STEP_SECONDS = 15.0  # an autoscaler looks every 5 s

_POLL_SECONDS = 1.0
_LEAVING_SECONDS = 3.0
_PATIENCE_SECONDS = 3.0  # before we say that we are waiting for a busy cluster
_LONGEST_STEP_SECONDS = 2.0  # between two checks; in a longer gap the driver itself stood still


class Nodes:
    """The cluster as it is now. A thread asks the head node, since that hangs while it is down.

    `limit` caps the CPUs that the launch uses. `widest` is the most CPUs on one node. The caller
    sets `usable` to how many CPUs its work could use, and with `autoscaling` we ask for those.
    """

    def __init__(self, limit: int | None, autoscaling: bool) -> None:
        self.count = self.cpus = self.widest = self.usable = 0
        self._limit = limit
        self._request = CpuRequest(limit) if autoscaling else None
        self._joined = self._checked = time.monotonic()
        self._silent_seconds = 0.0
        self._announced = ""
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_asking, daemon=True)

    def __enter__(self) -> Self:
        self._ask()
        self._was_busy = self.cpus > 0 and not ray.available_resources().get("CPU")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join(_LEAVING_SECONDS)

    def check_head(self) -> None:
        """Call it often. Raises `ClusterError` once the head node has long been silent.

        Time in which the driver was paused, as by SIGSTOP, is not held against the head.
        """
        now = time.monotonic()
        step, self._checked = min(now - self._checked, _LONGEST_STEP_SECONDS), now
        self._silent_seconds += step
        if self._silent_seconds > LOST_SECONDS:
            raise ClusterError(f"Ray's head node has not answered for {LOST_SECONDS:.0f} s")

    def announce(self, has_worker: bool) -> None:
        """Logs what the launch runs on or waits for, if that has changed."""
        if not self.cpus:
            line = "waiting for a CPU: the cluster has none"
        elif has_worker:
            cpus = min(self.cpus, self._limit or self.cpus)
            line = f"running on {counted(cpus, 'CPU')} of {counted(self.count, 'node')}"
        elif self._was_busy and time.monotonic() - self._joined > _PATIENCE_SECONDS:
            line = f"waiting for a free CPU: the cluster has {self.cpus:,}, all in use"
        else:
            return
        if line != self._announced:
            self._announced = line
            logger.info("%s", line)

    def _keep_asking(self) -> None:
        while not self._over.wait(_POLL_SECONDS):
            with suppress(Exception):  # a lost head shows as silence, and a request is only a hint
                self._ask()
                if self._request:
                    self._request.renew(self.cpus, self.usable)
        if self._request:
            with suppress(Exception):
                self._request.withdraw()

    def _ask(self) -> None:
        cpus = [int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]]
        self.count, self.cpus, self.widest = len(cpus), sum(cpus), max(cpus, default=0)
        self._silent_seconds = 0.0


class CpuRequest:
    """Asks the autoscaler for more than twice the present CPUs, which our queued batches ask for.

    Version 2 of Ray's autoscaler ignores a request that it cannot meet in full, and does not tell
    its maximum. So the request is halved step by step, and is made afresh when nodes come or go.
    Nodes that are on their way still arrive.
    """

    def __init__(self, limit: int | None) -> None:
        self._limit = limit or MOST_CPUS
        self._asked = 0
        self._cpus: int | None = None
        self._next_step = 0.0
        self._ceiling = self._limit

    def renew(self, cpus: int, usable: int) -> None:
        """`cpus` is what the cluster has now."""
        wanted, now = min(usable, self._limit), time.monotonic()
        if cpus != self._cpus or wanted <= cpus:
            self._cpus, self._ceiling, self._next_step = cpus, self._limit, now + STEP_SECONDS
        elif now >= self._next_step:
            self._ceiling, self._next_step = min(wanted, self._ceiling) // 2, now + STEP_SECONDS
        wanted = min(wanted, self._ceiling)
        self._set(wanted if wanted > cpus else 0)

    def withdraw(self) -> None:
        """A request belongs to the cluster, and would outlive the launch."""
        self._set(0)

    def _set(self, cpus: int) -> None:
        if cpus != self._asked:
            from ray.autoscaler.sdk import request_resources  # slow to import, and rarely needed

            request_resources(num_cpus=cpus)
            self._asked = cpus
