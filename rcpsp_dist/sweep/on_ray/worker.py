"""The Ray task: executes a batch, and reports as it goes."""

import functools
import os
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any, NamedTuple

import ray

from rcpsp_dist.sweep.on_ray.payload import Payload, Unpacker
from rcpsp_dist.sweep.on_ray.software import Software

if TYPE_CHECKING:
    from rcpsp_dist.sweep.runner import Attempt, Runner

_runners: dict[str, "Runner"] = {}


class Briefing(NamedTuple):
    """All that the batches of a plan share. Workers that use the driver's files get no software."""

    launch_id: str
    payload: Payload
    environment: dict[str, str]
    software: Software | None


def execute_batch(
    briefing: list[Any], runs: Sequence[int], seconds: float, report_seconds: float
) -> Iterator[list["Attempt"]]:
    """Yields the attempts at the first of `runs`, in order, and starts none after `seconds`.

    The searches go on in a second thread, so a run that hangs holds back no finished one.
    `briefing` is a reference inside a list, which Ray does not fetch for every task.
    """
    runner = _runner(briefing[0])
    finished: deque[Attempt] = deque()
    cancelled = threading.Event()

    def search() -> None:
        deadline = time.monotonic() + seconds
        for run in runs:
            finished.append(runner.attempt(run))
            if time.monotonic() > deadline or cancelled.is_set():
                return

    with ThreadPoolExecutor(1) as thread:
        searching = thread.submit(search)
        try:
            over = False
            while not over:
                over = bool(wait([searching], report_seconds).done)
                if finished:
                    yield [finished.popleft() for _ in range(len(finished))]
        finally:
            cancelled.set()
    searching.result()


def _runner(reference: Any) -> "Runner":
    if reference.hex() not in _runners:
        launch_id, payload, environment, software = ray.get(reference)
        if software:
            software.check()
        os.environ.update(environment)
        # Only now is it known that the libraries are there.
        from rcpsp_dist.sweep.runner import Runner

        _runners.clear()
        _runners[reference.hex()] = Runner(_unpacker(payload.sender).unpack(payload), launch_id)
    return _runners[reference.hex()]


@functools.lru_cache(maxsize=1)
def _unpacker(sender: str) -> Unpacker:
    return Unpacker(ray.get)
