"""Keeps a Ray cluster supplied with batches, and collects what comes back."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError, RuntimeEnvSetupError

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.sweep.on_ray.batches import MAX_CRASHES, Batch, Batcher
from rcpsp_dist.sweep.on_ray.node_count import NodeCount
from rcpsp_dist.sweep.on_ray.payload import ONE_THREAD, Payload
from rcpsp_dist.sweep.on_ray.worker import MismatchError, execute_batch
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.recorder import Recorder
from rcpsp_dist.sweep.runner import Attempt
from rcpsp_dist.sweep.stopping import Cause, ClusterError, Stopper

logger = logging.getLogger(__name__)

REPORT_SECONDS = 2.0

_WAIT_SECONDS = 0.1
_PATIENCE_SECONDS = 3.0
_DEATHS_LOGGED = 2
_LOST_SECONDS = 45.0  # Ray itself ends a driver after 60 s without its head node


class Dispatcher:
    """One launch on a Ray that is connected. `limit` caps the CPUs used."""

    def __init__(
        self,
        plan: Plan,
        launch_id: str,
        payload: Payload,
        recorder: Recorder,
        stopper: Stopper,
        limit: int | None,
    ) -> None:
        self.largest = {"nodes": 0, "cpus": 0}
        self.batches = 0
        self._batcher = Batcher(plan)
        self._launch_id = launch_id
        self._recorder = recorder
        self._stopper = stopper
        self._limit = limit
        self._payload = [ray.put(payload)]
        # Ray would repeat a whole batch, the run that killed its worker included.
        options: dict[str, Any] = {"num_cpus": 1, "max_retries": 0, "enable_task_events": False}
        if payload.source:
            options["runtime_env"] = {"env_vars": ONE_THREAD}
        self._task = ray.remote(**options)(execute_batch)
        self._unreported: dict[Any, Sequence[int]] = {}  # by task
        self._started = time.monotonic()
        self._found_busy = False
        self._has_worker = False
        self._news = ""
        self._deaths = 0

    def run(self) -> None:
        """Returns when every run has been attempted, or soon after a stop."""
        try:
            with NodeCount() as node_count:
                self._found_busy = node_count.cpus > 0 and not ray.available_resources().get("CPU")
                # An empty batch comes back at once, which tells waiting from a long first run.
                self._submit(Batch([]))
                while not self._stopper.cause:
                    self._supply(node_count.cpus)
                    if not self._unreported:
                        return
                    self._collect()
                    self._observe(node_count)
                self._collect_last_reports()
        finally:
            self._cancel()

    def _supply(self, cpus: int) -> None:
        # A batch in reserve for each CPU hides the round trip, and tells an autoscaler to grow.
        cpus = max(cpus, 1)
        room = min(2 * cpus, self._limit or 2 * cpus)
        while len(self._unreported) < room and (batch := self._batcher.take(min(cpus, room))):
            self._submit(batch)

    def _submit(self, batch: Batch) -> None:
        task = self._task.remote(self._launch_id, self._payload, *batch, REPORT_SECONDS)
        self._unreported[task] = batch.runs
        self.batches += 1

    def _collect(self) -> None:
        tasks = list(self._unreported)
        # Waiting costs time for every task, so on a large cluster it should return many.
        ready, others = ray.wait(tasks, num_returns=1 + len(tasks) // 8, timeout=_WAIT_SECONDS)
        if ready and others:
            ready += ray.wait(others, num_returns=len(others), timeout=0)[0]
        for task in ready:
            self._receive(task)

    def _receive(self, task: Any) -> None:
        try:
            attempts = self._fetch(next(task))
        except StopIteration:
            self._batcher.give_back(self._unreported.pop(task))
        except (RayTaskError, RuntimeEnvSetupError) as error:
            raise _unfit_worker(error) from None
        except RayError as error:
            self._crashed(task, error)
            return
        else:
            self._unreported[task] = self._unreported[task][len(attempts) :]
            self._batcher.learn(attempts)
            self._recorder.add(attempts)
        self._has_worker = True

    def _fetch(self, report: Any) -> list[Attempt]:
        """A large report lies on its worker's node, which may be dead and not yet known to be."""
        while True:
            try:
                return ray.get(report, timeout=1)
            except GetTimeoutError:
                if self._stopper.cause:
                    raise

    def _crashed(self, task: Any, error: RayError) -> None:
        runs = self._unreported.pop(task)
        if self._stopper.cause:
            return  # the signal that stops us may have reached the workers too
        self._deaths += 1
        if self._deaths <= _DEATHS_LOGGED:
            logger.warning("a worker died (%s); its batch goes out again", type(error).__name__)
        if (culprit := self._batcher.crashed(runs)) is not None:
            reason = f"its worker died {MAX_CRASHES} times ({type(error).__name__})"
            self._recorder.add([Attempt(culprit, 0.0, error=reason)])

    def _observe(self, node_count: NodeCount) -> None:
        if node_count.silence > _LOST_SECONDS:
            raise ClusterError(f"Ray's head node has not answered for {_LOST_SECONDS:.0f} s")
        self.largest["nodes"] = max(self.largest["nodes"], node_count.nodes)
        self.largest["cpus"] = max(self.largest["cpus"], node_count.cpus)
        overdue = not self._has_worker and time.monotonic() - self._started > _PATIENCE_SECONDS
        if not node_count.cpus:
            news = "waiting for a CPU: the cluster has none"
        elif overdue and self._found_busy:
            news = f"waiting for a free CPU: the cluster has {node_count.cpus:,}, all in use"
        elif self._has_worker:
            cpus = min(node_count.cpus, self._limit or node_count.cpus)
            news = f"running on {counted(cpus, 'CPU')} of {counted(node_count.nodes, 'node')}"
        else:
            return
        if news != self._news:
            self._news = news
            logger.info("%s", news)

    def _collect_last_reports(self) -> None:
        """Every run that had finished when the stop came is reported within this time."""
        if self._stopper.cause is Cause.ERROR:
            return
        deadline = time.monotonic() + REPORT_SECONDS + 0.5
        while self._unreported and time.monotonic() < deadline and not self._stopper.insisted:
            self._collect()

    def _cancel(self) -> None:
        for task in self._unreported:
            with suppress(RayError):
                ray.cancel(task, force=True)


def _unfit_worker(error: RayError) -> Exception:
    """What an algorithm raises never gets here, so the fault lies with the worker's set-up."""
    cause = getattr(error, "cause", error)
    if isinstance(cause, MismatchError):
        return InputError(str(cause))
    last_line = str(cause).strip().rpartition("\n")[2]
    return ClusterError(f"a worker cannot run rcpsp-dist: {last_line}")
