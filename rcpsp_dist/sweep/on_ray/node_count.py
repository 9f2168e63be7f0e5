"""Keeps count of a cluster's nodes and CPUs, which come and go."""

import threading
import time
from contextlib import suppress
from typing import Self

import ray

from rcpsp_dist.sweep.on_ray.cpu_request import CpuRequest

_POLL_SECONDS = 1.0
_LEAVING_SECONDS = 3.0


class NodeCount:
    """It talks to the head node from a thread, because that hangs while the node is down.

    `widest` is the most CPUs on one node. `usable` is set to how many CPUs the work could use,
    and `request`, if any, follows it until the end.
    """

    def __init__(self, request: CpuRequest | None) -> None:
        self.nodes = 0
        self.cpus = 0
        self.widest = 0
        self.usable = 0
        self._request = request
        self._answered = time.monotonic()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_asking, daemon=True)

    def __enter__(self) -> Self:
        self._ask()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join(_LEAVING_SECONDS)

    @property
    def silence(self) -> float:
        """The seconds since the head node last answered."""
        return time.monotonic() - self._answered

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
        self.nodes, self.cpus, self.widest = len(cpus), sum(cpus), max(cpus, default=0)
        self._answered = time.monotonic()
