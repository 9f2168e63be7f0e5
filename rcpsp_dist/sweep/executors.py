"""The ways to execute a plan: in this process, on a Ray of our own, or on a user's cluster."""

import os
import signal
from contextlib import ExitStack, suppress
from typing import Any

from rcpsp_dist.sweep.cores import granted_cores
from rcpsp_dist.sweep.on_ray.cluster import joined_cluster
from rcpsp_dist.sweep.on_ray.local_ray import local_ray
from rcpsp_dist.sweep.on_ray.payload import pack
from rcpsp_dist.sweep.options import Options
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.recorder import Recorder
from rcpsp_dist.sweep.runner import Runner
from rcpsp_dist.sweep.stopping import Cause, ClusterError, Stopped, Stopper


def execute_in_process(
    plan: Plan, launch_id: str, recorder: Recorder, stopper: Stopper
) -> dict[str, Any]:
    """Returns what the launch record says of the cluster."""
    runner = Runner(plan.experiment, launch_id)
    with suppress(Stopped):
        for run in plan.runs():
            with stopper.abruptly():
                attempt = runner.attempt(run)
            recorder.add([attempt])
    return {"nodes": 1, "cpus": 1}


def execute_on_ray(
    plan: Plan,
    launch_id: str,
    recorder: Recorder,
    stopper: Stopper,
    options: Options,
    connection: ExitStack,
) -> dict[str, Any]:
    """The same on Ray. It stays connected until `connection` closes, so rows are written first."""
    local = options.kind == "local"
    # Our own Ray starts with another home, and its workers need the user's for their cache.
    environment = {"HOME": os.path.expanduser("~")} if local else {}  # noqa: PTH111
    payload = pack(plan.experiment, environment, remote=not local)
    _connect(options, min(options.cpus or granted_cores(), plan.to_do), stopper, connection)
    if stopper.cause:
        return {}
    # Not before, because Ray reads its settings at import.
    from rcpsp_dist.sweep.on_ray.dispatch import Dispatcher

    limit = None if local else options.cpus
    dispatcher = Dispatcher(plan, launch_id, payload, recorder, stopper, limit)
    dispatcher.run()
    return dispatcher.largest | {"batches": dispatcher.batches}


def _connect(options: Options, local_cpus: int, stopper: Stopper, connection: ExitStack) -> None:
    connection.callback(stopper.claim_signals)
    try:
        with suppress(Stopped), stopper.abruptly(once=True):
            if options.kind == "local":
                connection.enter_context(local_ray(local_cpus))
            elif options.address:
                connection.enter_context(joined_cluster(options.address))
    except SystemExit as ended:
        if ended.code != signal.SIGTERM:  # how Ray's own handler passes it on
            raise
        stopper.stop(Cause.SIGTERM)
    except Exception as error:
        if not stopper.cause:
            raise ClusterError(f"Ray did not start: {error}") from error
    finally:
        stopper.claim_signals()
