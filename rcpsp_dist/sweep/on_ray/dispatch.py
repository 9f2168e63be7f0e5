"""Keeps a Ray cluster supplied with batches, and collects what comes back."""

import functools
import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import (
    GetTimeoutError,
    OutOfMemoryError,
    RayError,
    RayTaskError,
    RuntimeEnvSetupError,
)

from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.batches import Batch, Batcher, Costs, MemoryPressure
from rcpsp_dist.sweep.on_ray.nodes import Nodes
from rcpsp_dist.sweep.on_ray.payload import Packer
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD, MismatchError, software_for
from rcpsp_dist.sweep.on_ray.worker import PlanContext, execute_batch
from rcpsp_dist.sweep.stopping import Cause, ClusterError, Stopper
from rcpsp_dist.sweep.work import Attempt, Report, Work, crash_error, deliver

logger = logging.getLogger(__name__)

REPORT_SECONDS = 2.0

_WAIT_SECONDS = 0.1
_ENDING_SECONDS = 0.3
_DEATHS_LOGGED = 2


@dataclass
class _Outstanding:
    unreported: Sequence[int]
    width: int


class Dispatcher:
    """Executes plans on a Ray that is connected. `limit` caps the CPUs used."""

    def __init__(self, nodes: Nodes, stopper: Stopper, limit: int | None, local: bool) -> None:
        self.used = {"nodes": 0, "cpus": 0, "batches": 0}
        self._tasks = _Tasks(local)
        self._nodes = nodes
        self._stopper = stopper
        self._limit = limit
        self._memory = MemoryPressure()
        self._costs: Costs = {}
        self._outstanding: dict[Any, _Outstanding] = {}  # by task
        self.has_worker = False
        self._deaths = 0

    def execute(self, work: Work, launch_id: str, report: Report) -> None:
        """Returns when every run has been attempted, or soon after a stop."""
        self._tasks.begin_plan(work.experiment, launch_id)
        self._batcher, self._report = Batcher(work, self._costs), report
        try:
            if not self.has_worker:
                # An empty batch comes back at once, and shows that we have a worker.
                self._submit(Batch([]), width=1)
            while not self._stopper.cause:
                self._supply()
                if not self._outstanding:
                    self._costs |= self._batcher.costs_by_algorithm()
                    return
                self._collect()
                self._observe()
            self._collect_last_reports()
        finally:
            self._cancel()

    @property
    def _widest(self) -> int:
        return max(min(self._nodes.widest, self._limit or self._nodes.widest), 1)

    def _supply(self) -> None:
        width = min(self._memory.width, self._widest)
        at_once = max(self._nodes.cpus // width, 1)
        # One batch is queued for each that runs, so that no worker waits for the driver.
        room = min(2 * at_once, self._limit // width if self._limit else 2 * at_once)
        while len(self._outstanding) < room and (batch := self._batcher.take(min(at_once, room))):
            self._submit(batch, width)
        self._nodes.usable = self._batcher.batches_left() * width

    def _submit(self, batch: Batch, width: int) -> None:
        task = self._tasks.submit(batch, width, REPORT_SECONDS)
        self._outstanding[task] = _Outstanding(batch.runs, width)
        self.used["batches"] += 1

    def _collect(self) -> None:
        tasks = list(self._outstanding)
        # Waiting costs time for every task, so on a large cluster it should return many.
        ready, others = ray.wait(tasks, num_returns=1 + len(tasks) // 8, timeout=_WAIT_SECONDS)
        if ready and others:
            ready += ray.wait(others, num_returns=len(others), timeout=0)[0]
        for task in ready:
            self._receive(task)

    def _receive(self, task: Any) -> None:
        batch = self._outstanding[task]
        try:
            attempts = self._fetch(next(task))
        except StopIteration:
            self._batcher.give_back(self._outstanding.pop(task).unreported)
            self._memory.finished(batch.width)
        except (RayTaskError, RuntimeEnvSetupError) as error:
            raise _setup_error(error) from None
        except RayError as error:
            self._crashed(self._outstanding.pop(task), error)
            return
        else:
            batch.unreported = batch.unreported[len(attempts) :]
            self._batcher.learn(attempts)
            deliver(attempts, self._report)
        self.has_worker = True

    def _fetch(self, report: Any) -> list[Attempt]:
        """A large report lies on its worker's node, which may be dead and not yet known to be."""
        while True:
            try:
                return ray.get(report, timeout=1)
            except GetTimeoutError:
                if self._stopper.cause:
                    raise

    def _crashed(self, batch: _Outstanding, error: RayError) -> None:
        if self._stopper.cause:
            return  # the signal that stops us may have reached the workers too
        if not isinstance(error, OutOfMemoryError):
            reason = crash_error(type(error).__name__)
            self._deaths += 1
            if self._deaths <= _DEATHS_LOGGED:
                logger.warning("a worker died (%s); its batch goes out again", type(error).__name__)
        elif self._memory.killed(batch.width, self._widest):
            reason = "its node ran out of memory, even with no other run of this launch on it"
        else:
            self._batcher.give_back(batch.unreported)
            return
        if (culprit := self._batcher.crashed(batch.unreported)) is not None:
            self._report([Attempt(culprit, 0.0, error=reason)])

    def _observe(self) -> None:
        self._nodes.check_head()
        self._nodes.announce(self.has_worker)
        self.used["nodes"] = max(self.used["nodes"], self._nodes.count)
        self.used["cpus"] = max(self.used["cpus"], self._nodes.cpus)

    def _collect_last_reports(self) -> None:
        """Every run that had finished when the stop came is reported within this time."""
        if self._stopper.cause is Cause.ERROR:
            return
        deadline = time.monotonic() + REPORT_SECONDS + 0.5
        while self._outstanding and time.monotonic() < deadline and not self._stopper.asked_twice:
            self._collect()

    def _cancel(self) -> None:
        """Ray may abort the driver if a task is cancelled as it ends, so those get time to end.

        That is no rare chance: a task that has just reported its failure is about to.
        """
        tasks = {task.completed(): task for task in self._outstanding}
        running, self._outstanding = list(tasks), {}
        if tasks:
            with suppress(RayError):
                _, running = ray.wait(running, num_returns=len(tasks), timeout=_ENDING_SECONDS)
        for end in running:
            with suppress(RayError):
                ray.cancel(tasks[end], force=True)


class _Tasks:
    """Makes Ray tasks of batches. The workers of a `local` Ray use the driver's own files."""

    def __init__(self, local: bool) -> None:
        self._local = local
        self._packer = Packer(ray.put)
        self._context: list[Any] = []
        self._function = functools.cache(self._declare)

    def begin_plan(self, experiment: Experiment, launch_id: str) -> None:
        """The batches that follow are of this experiment."""
        payload = self._packer.pack(experiment)
        if self._local:
            # Our own Ray starts with another home, and its workers need the user's for their cache.
            home = os.path.expanduser("~")  # noqa: PTH111
            context = PlanContext(launch_id, payload, {"HOME": home}, None)
        else:
            context = PlanContext(launch_id, payload, {}, software_for(experiment))
        self._context = [ray.put(context)]

    def submit(self, batch: Batch, cpus: int, report_seconds: float) -> Any:
        """Returns the task, which yields references to lists of attempts."""
        return self._function(cpus).remote(self._context, *batch, report_seconds)

    def _declare(self, cpus: int) -> Any:
        # Ray would repeat a whole batch, the run that killed its worker included.
        options: dict[str, Any] = {"num_cpus": cpus, "max_retries": 0, "enable_task_events": False}
        if not self._local:
            options["runtime_env"] = {"env_vars": ONE_THREAD}
        return ray.remote(**options)(execute_batch)


@contextmanager
def open_dispatcher(stopper: Stopper, limit: int | None, local: bool) -> Iterator[Dispatcher]:
    """A `local` Ray is our own: its workers share our files, and it has no autoscaler."""
    with Nodes(limit, autoscaling=not local) as nodes:
        yield Dispatcher(nodes, stopper, limit, local)


def _setup_error(error: RayError) -> Exception:
    """What an algorithm raises never gets here, so the fault lies with the worker's set-up."""
    cause = getattr(error, "cause", error)
    if isinstance(cause, MismatchError):
        return InputError(str(cause))
    last_line = str(cause).strip().rpartition("\n")[2]
    return ClusterError(f"a worker cannot run rcpsp-dist: {last_line}")
