"""Makes a Ray task of a batch."""

import functools
import os
from typing import Any

import ray

from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.sweep.on_ray.batches import Batch
from rcpsp_dist.sweep.on_ray.payload import Packer
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD, software_for
from rcpsp_dist.sweep.on_ray.worker import Briefing, execute_batch


class Tasks:
    """Those of one connection. The workers of a `local` Ray use the driver's own files."""

    def __init__(self, local: bool) -> None:
        self._local = local
        self._packer = Packer(ray.put)
        self._briefing: list[Any] = []
        self._function = functools.cache(self._declare)

    def brief(self, experiment: Experiment, launch_id: str) -> None:
        """The batches that follow are of this experiment."""
        payload = self._packer.pack(experiment)
        if self._local:
            # Our own Ray starts with another home, and its workers need the user's for their cache.
            home = os.path.expanduser("~")  # noqa: PTH111
            briefing = Briefing(launch_id, payload, {"HOME": home}, None)
        else:
            briefing = Briefing(launch_id, payload, {}, software_for(experiment))
        self._briefing = [ray.put(briefing)]

    def submit(self, batch: Batch, cpus: int, report_seconds: float) -> Any:
        """Returns the task, which yields references to lists of attempts."""
        return self._function(cpus).remote(self._briefing, *batch, report_seconds)

    def _declare(self, cpus: int) -> Any:
        # Ray would repeat a whole batch, the run that killed its worker included.
        options: dict[str, Any] = {"num_cpus": cpus, "max_retries": 0, "enable_task_events": False}
        if not self._local:
            options["runtime_env"] = {"env_vars": ONE_THREAD}
        return ray.remote(**options)(execute_batch)
