"""Asks a cluster's autoscaler for the CPUs that the remaining work can use."""

import time

MOST_CPUS = 2000  # more than one driver keeps busy with short runs
STEP_SECONDS = 15.0  # an autoscaler looks every 5 s


class CpuRequest:
    """The batches in reserve already ask for twice the present CPUs. This asks for more.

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
