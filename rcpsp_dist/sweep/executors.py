"""The ways to execute plans: in this process, on a Ray of our own, or on a user's cluster."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, Protocol

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.warm_up import compiling_ahead
from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.in_process import InProcess
from rcpsp_dist.sweep.on_ray.connection import joined_cluster, local_ray
from rcpsp_dist.sweep.options import Options, granted_cores
from rcpsp_dist.sweep.runner import activity_of, algorithms_of
from rcpsp_dist.sweep.stopping import Cause, ClusterError, Stopped, Stopper
from rcpsp_dist.sweep.work import Report, Work

if TYPE_CHECKING:
    from rcpsp_dist.sweep.on_ray.dispatch import Dispatcher


class Executor(Protocol):
    """Executes one plan after another. Its workers keep what they were sent and have compiled."""

    def execute(self, work: Work, launch_id: str, report: Report) -> None:
        """Returns when every run has been attempted and reported, or soon after a stop.

        Raises `ClusterError` if the launch cannot go on.
        """

    @property
    def activity(self) -> str:
        """What the user is waiting for, while no run has ended. Any thread may ask."""

    @property
    def used(self) -> dict[str, Any]:
        """What a launch record says of the cluster, over all plans so far."""


@contextmanager
def open_executor(options: Options, stopper: Stopper, most_runs: int) -> Iterator[Executor]:
    """It connects at its first run. A Ray of our own gets no more than `most_runs` cores.

    Leaving Ray can take seconds, so store the rows inside this block.
    """
    with ExitStack() as connection:
        if options.kind == "in_process":
            yield InProcess(stopper)
        else:
            yield _OnRay(options, stopper, most_runs, connection)


class _OnRay:
    def __init__(
        self, options: Options, stopper: Stopper, most_runs: int, connection: ExitStack
    ) -> None:
        self._options = options
        self._stopper = stopper
        self._most_runs = most_runs
        self._connection = connection
        self._dispatcher: Dispatcher | None = None
        self._algorithms: list[Algorithm] = []

    @property
    def activity(self) -> str:
        is_local = self._options.kind == "local"
        if not self._dispatcher:
            return "starting Ray" if is_local else "joining the cluster"
        if not self._dispatcher.has_worker:
            return "waiting for a worker"
        # A cluster's nodes have caches of their own, which we cannot see.
        return activity_of(self._algorithms) if is_local else "compiling or running the first"

    @property
    def used(self) -> dict[str, Any]:
        return self._dispatcher.used if self._dispatcher else {}

    def execute(self, work: Work, launch_id: str, report: Report) -> None:
        if work.to_do and not self._stopper.cause:
            self._algorithms = algorithms_of(work.experiment)
            if not self._dispatcher and self._options.kind == "local":
                self._connection.enter_context(compiling_ahead(self._algorithms))
            self._dispatcher = self._dispatcher or self._open_dispatcher()
            if self._dispatcher:
                self._dispatcher.execute(work, launch_id, report)

    def _open_dispatcher(self) -> "Dispatcher | None":
        self._connect()
        if self._stopper.cause:
            return None
        # Not before, because Ray reads its settings at import.
        from rcpsp_dist.sweep.on_ray.dispatch import open_dispatcher

        local = self._options.kind == "local"
        limit = None if local else self._options.cpus
        return self._connection.enter_context(open_dispatcher(self._stopper, limit, local))

    def _connect(self) -> None:
        options, stopper = self._options, self._stopper
        self._connection.callback(stopper.claim_signals)
        try:
            with suppress(Stopped), stopper.interruptible(once=True):
                if options.kind == "local":
                    cpus = min(options.cpus or granted_cores(), self._most_runs)
                    self._connection.enter_context(local_ray(cpus))
                elif options.address:
                    self._connection.enter_context(joined_cluster(options.address))
        except SystemExit as ended:
            if ended.code != signal.SIGTERM:  # how Ray's own handler passes it on
                raise
            stopper.stop(Cause.SIGTERM)
        except InputError:
            raise
        except Exception as error:
            if not stopper.cause:
                raise ClusterError(
                    f"Ray did not start: {str(error).rstrip('.')}. The machine may be busy, so try "
                    "again, or use --in-process, which needs no Ray"
                ) from error
        finally:
            stopper.claim_signals()
