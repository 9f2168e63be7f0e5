"""The Ray task: executes a batch, and reports as it goes."""

import functools
import os
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import ray

from rcpsp_dist.algorithms.guard import Guard
from rcpsp_dist.sweep.on_ray.payload import Payload, unpack
from rcpsp_dist.sweep.on_ray.software import Software
from rcpsp_dist.sweep.work import Attempt

if TYPE_CHECKING:
    from rcpsp_dist.sweep.runner import Runner
    from rcpsp_dist.sweep.supervisor import Supervisor

_runners: dict[str, "Runner | Supervisor"] = {}


class PlanContext(NamedTuple):
    """All that the batches of a plan share. `software` is None on a local Ray."""

    launch_id: str
    payload: Payload
    environment: dict[str, str]
    software: Software | None


def execute_batch(
    context: list[Any], runs: Sequence[int], seconds: float, report_seconds: float
) -> Iterator[list[Attempt]]:
    """Yields the attempts at the first of `runs`, in order, and starts none after `seconds`.

    The searches go on in a second thread, so a run that hangs holds back no finished one.
    `context` is a reference inside a list, which Ray does not fetch for every task.
    """
    runner = _runner(context[0])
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


def _runner(reference: Any) -> "Runner | Supervisor":
    if reference.hex() not in _runners:
        launch_id, payload, environment, software = ray.get(reference)
        if software:
            software.check()
            _guard_descendants()
        os.environ.update(environment)
        _runners.clear()
        _runners[reference.hex()] = _new_runner(payload, launch_id)
    return _runners[reference.hex()]


def _new_runner(payload: Payload, launch_id: str) -> "Runner | Supervisor":
    """Its imports are late, since only now is it known that the libraries are there."""
    if not (payload.timeout or payload.memory):
        from rcpsp_dist.sweep.runner import Runner

        return Runner(unpack(payload, ray.get), launch_id)
    from rcpsp_dist.sweep.supervisor import Assignment

    whole = replace(payload, parcels={n: ray.get(parcel) for n, parcel in payload.parcels.items()})
    load = functools.partial(unpack, whole, dict)
    _supervisor().assign(Assignment(payload.timeout, payload.memory, launch_id, load))
    return _supervisor()


@functools.cache
def _guard_descendants() -> None:
    """A user's cluster outlives the launch, and so would a process that an algorithm detaches."""
    Guard().watch_descendants()


@functools.cache
def _supervisor() -> "Supervisor":
    from rcpsp_dist.sweep.supervisor import Supervisor

    return Supervisor()
