"""Keeps a Ray cluster supplied with batches, and collects what comes back."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError, RuntimeEnvSetupError

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.sweep.on_ray.batches import MAX_CRASHES, Batch, Batcher
from rcpsp_dist.sweep.on_ray.node_count import NodeCount
from rcpsp_dist.sweep.on_ray.payload import Packer
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD, MismatchError, software_for
from rcpsp_dist.sweep.on_ray.worker import Briefing, execute_batch
from rcpsp_dist.sweep.runner import Attempt
from rcpsp_dist.sweep.stopping import Cause, ClusterError, Stopper
from rcpsp_dist.sweep.work import Report, Work

logger = logging.getLogger(__name__)

REPORT_SECONDS = 2.0

_WAIT_SECONDS = 0.1
_PATIENCE_SECONDS = 3.0
_DEATHS_LOGGED = 2
_LOST_SECONDS = 45.0  # Ray itself ends a driver after 60 s without its head node


class Dispatcher:
    """Executes plans on a Ray that is connected.

    `environment` holds variables for the workers, `remote` ones have libraries of their own, and
    `limit` caps the CPUs used.
    """

    def __init__(
        self, stopper: Stopper, environment: dict[str, str], remote: bool, limit: int | None
    ) -> None:
        self.used = {"nodes": 0, "cpus": 0, "batches": 0}
        self._stopper = stopper
        self._environment = environment
        self._remote = remote
        self._limit = limit
        self._packer = Packer(ray.put)
        self._node_count = NodeCount()
        # Ray would repeat a whole batch, the run that killed its worker included.
        options: dict[str, Any] = {"num_cpus": 1, "max_retries": 0, "enable_task_events": False}
        if remote:
            options["runtime_env"] = {"env_vars": ONE_THREAD}
        self._task = ray.remote(**options)(execute_batch)
        self._unreported: dict[Any, Sequence[int]] = {}  # by task
        self._started = time.monotonic()
        self._found_busy = False
        self._has_worker = False
        self._news = ""
        self._deaths = 0

    def __enter__(self) -> Self:
        self._node_count.__enter__()
        self._found_busy = self._node_count.cpus > 0 and not ray.available_resources().get("CPU")
        return self

    def __exit__(self, *_: object) -> None:
        self._node_count.__exit__()

    def execute(self, work: Work, launch_id: str, report: Report) -> None:
        """Returns when every run has been attempted, or soon after a stop."""
        software = software_for(work.experiment) if self._remote else None
        payload = self._packer.pack(work.experiment)
        self._briefing = [ray.put(Briefing(launch_id, payload, self._environment, software))]
        self._batcher, self._report = Batcher(work), report
        try:
            if not self._has_worker:
                # An empty batch comes back at once, which tells waiting from a long first run.
                self._submit(Batch([]))
            while not self._stopper.cause:
                self._supply(self._node_count.cpus)
                if not self._unreported:
                    return
                self._collect()
                self._observe(self._node_count)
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
        task = self._task.remote(self._briefing, *batch, REPORT_SECONDS)
        self._unreported[task] = batch.runs
        self.used["batches"] += 1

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
            self._report(attempts)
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
            self._report([Attempt(culprit, 0.0, error=reason)])

    def _observe(self, node_count: NodeCount) -> None:
        if node_count.silence > _LOST_SECONDS:
            raise ClusterError(f"Ray's head node has not answered for {_LOST_SECONDS:.0f} s")
        self.used["nodes"] = max(self.used["nodes"], node_count.nodes)
        self.used["cpus"] = max(self.used["cpus"], node_count.cpus)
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
        self._unreported.clear()


def _unfit_worker(error: RayError) -> Exception:
    """What an algorithm raises never gets here, so the fault lies with the worker's set-up."""
    cause = getattr(error, "cause", error)
    if isinstance(cause, MismatchError):
        return InputError(str(cause))
    last_line = str(cause).strip().rpartition("\n")[2]
    return ClusterError(f"a worker cannot run rcpsp-dist: {last_line}")
