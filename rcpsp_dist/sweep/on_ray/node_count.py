"""Keeps count of a cluster's nodes and CPUs, which come and go."""

import threading
import time
from contextlib import suppress
from typing import Self

import ray

_POLL_SECONDS = 1.0


class NodeCount:
    """It asks from a thread, because the question hangs while the head node is down."""

    def __init__(self) -> None:
        self.nodes = 0
        self.cpus = 0
        self._answered = time.monotonic()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_asking, daemon=True)

    def __enter__(self) -> Self:
        self._ask()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join(_POLL_SECONDS)

    @property
    def silence(self) -> float:
        """The seconds since the head node last answered."""
        return time.monotonic() - self._answered

    def _keep_asking(self) -> None:
        while not self._over.wait(_POLL_SECONDS):
            with suppress(Exception):  # it shows as silence
                self._ask()

    def _ask(self) -> None:
        nodes = [node for node in ray.nodes() if node["Alive"]]
        self.nodes = len(nodes)
        self.cpus = sum(int(node["Resources"].get("CPU", 0)) for node in nodes)
        self._answered = time.monotonic()
