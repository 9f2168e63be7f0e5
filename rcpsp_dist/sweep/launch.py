"""A launch: executes what a results folder lacks of an experiment."""

import logging
import platform
import signal
import socket
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import lock, schema
from rcpsp_dist.results.atomic import WriteError, writing
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import instance_row, store_instances
from rcpsp_dist.results.launches import (
    Launch,
    Outcome,
    new_launch_id,
    read_launches,
    timestamp,
    write_launch,
)
from rcpsp_dist.results.status import Status, status_of
from rcpsp_dist.sweep.executors import execute_in_process, execute_on_ray
from rcpsp_dist.sweep.new_records import announce_records
from rcpsp_dist.sweep.on_ray.cluster import check_address
from rcpsp_dist.sweep.on_ray.payload import installed_version
from rcpsp_dist.sweep.options import Options, launch_options, output_folder
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import ProgressLines, Watcher, clock
from rcpsp_dist.sweep.recorder import Recorder
from rcpsp_dist.sweep.stopping import Cause, Stopper
from rcpsp_dist.version import __version__

logger = logging.getLogger(__name__)

_SIGNALS = {Outcome.INTERRUPTED: signal.SIGINT, Outcome.TERMINATED: signal.SIGTERM}
_LIBRARIES = ("numpy", "numba", "pyarrow", "pydantic", "ray", "ortools")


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
    """Executes the runs of `config`, a path or a dict, that the folder `out` lacks.

    The arguments are the flags of `rcpsp-dist run`; `overrides` holds texts as for `--set`. A Ray
    connection that the caller has opened is used, and left open.

    Returns the `folder`, the `outcome`, and the counts `planned`, `done`, `failed` and `left`.
    Runs that fail raise nothing. Raises `InputError` on bad input, `OSError` if the folder cannot
    be written, and `RuntimeError` if another launch holds it or Ray fails. SIGINT and SIGTERM
    take their usual effect once the finished runs are stored.
    """
    options = launch_options(address, cpus, max_time, in_process)
    experiment = read_experiment(config, overrides)
    _, status = launch(experiment, output_folder(out, experiment.name), options, ProgressLines())
    if number := _SIGNALS.get(Outcome(status.outcome)):
        signal.raise_signal(number)
    return status


def launch(
    experiment: Experiment, path: Path, options: Options, watch: Watcher
) -> tuple[Plan, Status]:
    """`run`, for an experiment that has been read. A signal shows only in the outcome."""
    started, started_at = time.monotonic(), timestamp()
    # A wrong address must leave no folder behind, and finished work needs no cluster.
    resuming = path.exists()
    if options.address and not resuming:
        check_address(options.address)
    with _held_folder(path) as folder:
        plan = Plan(experiment, folder)
        if options.address and resuming and plan.to_do:
            check_address(options.address)
        logger.info("%s", plan.describe())
        cases = experiment.cases
        store_instances(
            folder, (instance_row(c.instance, c.instance_set, c.best_known) for c in cases)
        )
        status = _execute(plan, folder, _new_record(plan, options, started_at), options, watch)
    _log_ending(plan, status, time.monotonic() - started)
    if Outcome(status.outcome) not in _SIGNALS:
        announce_records(experiment, folder)
    return plan, status


@contextmanager
def _held_folder(path: Path) -> Iterator[ResultsFolder]:
    folder = ResultsFolder(path)
    read_launches(folder)  # refuses a newer format before anything is written
    with writing(path):
        for name in (schema.RUNS_FOLDER, schema.LAUNCHES_FOLDER):
            (path / name).mkdir(parents=True, exist_ok=True)
    with lock.hold(path):
        yield folder


def _new_record(plan: Plan, options: Options, started_at: str) -> Launch:
    libraries = {name: version for name in _LIBRARIES if (version := installed_version(name))}
    return Launch(
        launch_id=new_launch_id(),
        name=plan.experiment.name,
        config=plan.experiment.config,
        planned=plan.planned,
        unplanned=plan.unplanned,
        revisions={s.algorithm.name: s.algorithm.revision for s in plan.experiment.settings},
        started_at=started_at,
        host=socket.gethostname(),
        versions={"rcpsp-dist": __version__, "python": platform.python_version(), **libraries},
        cluster={"kind": options.kind if plan.to_do else "none"},
    )


def _execute(
    plan: Plan, folder: ResultsFolder, record: Launch, options: Options, watch: Watcher
) -> Status:
    if not plan.to_do:
        return status_of(folder, _end(folder, record, Outcome.DONE), plan.stored, 0, live=False)
    launch_id = record.launch_id
    with Stopper(options.deadline) as stopper, ExitStack() as connection:
        write_launch(folder, record)
        try:
            with Recorder(plan, folder, launch_id, stopper, watch) as recorder:
                if options.kind == "in_process":
                    used = execute_in_process(plan, launch_id, recorder, stopper)
                else:
                    used = execute_on_ray(plan, launch_id, recorder, stopper, options, connection)
        except Exception as error:
            with suppress(WriteError):
                _end(folder, record, Outcome.ABORTED, str(error))
            raise
        record = replace(record, cluster=record.cluster | used)
        record = _end(folder, record, *_outcome(plan, recorder, stopper.cause))
    return status_of(folder, record, plan.stored + recorder.done, recorder.failed, live=False)


def _outcome(plan: Plan, recorder: Recorder, cause: Cause | None) -> tuple[Outcome, str | None]:
    work_left = recorder.done + recorder.failed < plan.to_do
    match cause:
        case Cause.SIGINT:
            return Outcome.INTERRUPTED, "stopped by SIGINT"
        case Cause.SIGTERM:
            return Outcome.TERMINATED, "stopped by SIGTERM"
        case Cause.MAX_TIME if work_left:
            return Outcome.MAX_TIME, "stopped at the time limit"
        case Cause.ALL_FAILING if work_left:
            return Outcome.FAILED, "stopped early, because the first new runs all failed"
    return Outcome.FAILED if recorder.failed else Outcome.DONE, None


def _end(
    folder: ResultsFolder, record: Launch, outcome: Outcome, message: str | None = None
) -> Launch:
    record = replace(record, ended_at=timestamp(), outcome=outcome.value, message=message)
    write_launch(folder, record)
    return record


def _log_ending(plan: Plan, status: Status, seconds: float) -> None:
    if plan.to_do:
        logger.info("finished %s in %s", counted(status.done - plan.stored, "run"), clock(seconds))
    if status.failed:
        logger.warning(
            "%s failed, and the next launch tries again; the reasons are in %s",
            counted(status.failed, "run"),
            status.folder / schema.ERRORS_FILE,
        )
    if status.left:
        left = counted(status.left, "run")
        logger.warning("%s with %s left; the same command goes on", status.message, left)
