"""A sweep's launch: executes what a results folder lacks of an experiment."""

import logging
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import schema
from rcpsp_dist.results.failures import rerun_command
from rcpsp_dist.results.folder import Place
from rcpsp_dist.results.launches import Outcome
from rcpsp_dist.results.status import Status
from rcpsp_dist.sweep.launcher import Launcher, pass_on_signal
from rcpsp_dist.sweep.options import Options, launch_options, output_folder
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import Watcher, progress_in_python

logger = logging.getLogger(__name__)


def run(
    config: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    overrides: Sequence[str] = (),
    address: str | None = None,
    cpus: int | None = None,
    max_time: str | float | None = None,
    in_process: bool = False,
) -> Status:
    """Executes the runs of an experiment that its results folder lacks.

    A Ray connection that the caller has opened is used, and left open. SIGINT and SIGTERM take
    their usual effect once the finished runs are stored.

    Args:
        config: The path of a config, or a dict with the same keys. In a dict, an algorithm may be
            a function, and `instances` may hold instances.
        out: The results folder, on a disk or in a bucket. By default `outputs/NAME`.
        overrides: Texts as for `--set`, such as `stop.schedules=1000`.
        address: The `HOST:PORT` of a Ray cluster to join.
        cpus: How many cores to use. By default all.
        max_time: When to stop, in seconds or as text such as `1h30m`.
        in_process: Whether to run without Ray, for a debugger or a profiler.

    Returns:
        A `Status` with the `folder`, the `outcome`, and the counts `planned`, `done`, `failed` and
        `left`. Runs that fail raise nothing.

    Raises:
        InputError: On bad input.
        OSError: If the folder cannot be written.
        RuntimeError: If another launch holds the folder, or Ray fails.

    Example:
        >>> import tempfile
        >>> import rcpsp_dist as rd
        >>> config = {"instances": [rd.generate()], "algorithms": "ga", "stop": {"schedules": 50}}
        >>> with tempfile.TemporaryDirectory() as out:
        ...     status = rd.run(config | {"seeds": 3}, out, in_process=True)
        >>> status.outcome, status.done
        ('done', 3)
    """
    options = launch_options(address, cpus, max_time, in_process)
    experiment = read_experiment(config, overrides)
    with progress_in_python() as watch:
        _, status = launch(experiment, output_folder(out, experiment.name), options, watch)
    pass_on_signal(status)
    return status


def launch(
    experiment: Experiment, place: Place, options: Options, watch: Watcher
) -> tuple[Plan, Status]:
    """`run`, for an experiment that has been read. A signal shows only in the outcome."""
    with Launcher(experiment, place, options).held() as launcher:
        plan = Plan(launcher.resume(), launcher.folder)
        logger.info("%s", plan.describe())
        with launcher.running(plan.to_do, planned=plan.planned, unplanned=plan.unplanned):
            launcher.execute(plan, watch)
            status = launcher.end(plan.stored, Outcome.FAILED if launcher.failed else Outcome.DONE)
    launcher.announce(status)
    if first := launcher.first_failed:
        logger.warning(
            "%s failed, and the next launch tries again; the reasons are in %s. "
            "To run the first alone: %s",
            counted(status.failed, "run"),
            launcher.folder.locate(schema.ERRORS_FILE),
            rerun_command(launcher.folder, first.run_id, first.error),
        )
    return plan, status
