"""The Ray task: executes a batch, and reports as it goes."""

import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

import ray

if TYPE_CHECKING:
    from rcpsp_dist.sweep.runner import Attempt, Runner

_runners: dict[str, "Runner"] = {}


class MismatchError(Exception):
    """This worker's software is not the driver's."""


def execute_batch(
    launch_id: str, payload: list[Any], runs: Sequence[int], seconds: float, report_seconds: float
) -> Iterator[list["Attempt"]]:
    """Yields the attempts at the first of `runs`, in order, and starts none after `seconds`.

    The searches go on in a second thread, so a run that hangs holds back no finished one.
    `payload` is a reference inside a list, which Ray does not fetch for every task.
    """
    runner = _runner(launch_id, payload[0])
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


def _runner(launch_id: str, reference: Any) -> "Runner":
    if launch_id not in _runners:
        payload = ray.get(reference)
        if mismatch := payload.mismatch():
            raise MismatchError(mismatch)
        os.environ.update(payload.environment)
        # Only now is it known that the libraries are there.
        from rcpsp_dist.sweep.runner import Runner

        _runners.clear()
        _runners[launch_id] = Runner(pickle.loads(payload.experiment), launch_id)
    return _runners[launch_id]
