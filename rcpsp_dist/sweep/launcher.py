"""What every launch does, of a sweep or of a tuning: holds the folder, keeps its record, stops."""

import logging
import platform
import signal
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from rcpsp_dist.algorithms.own.base import files_of
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.code import CodeFile, store_code
from rcpsp_dist.results.failures import Failure
from rcpsp_dist.results.folder import Place, ResultsFolder, as_folder
from rcpsp_dist.results.instances import store_instances
from rcpsp_dist.results.launches import (
    Launch,
    Outcome,
    labels_of,
    new_launch_id,
    read_launches,
    rescue_folder,
    timestamp,
    write_ending,
    write_launch,
)
from rcpsp_dist.results.schema import FIRST_KIND
from rcpsp_dist.results.status import Status, status_of
from rcpsp_dist.results.writer import prepare_format
from rcpsp_dist.sweep.best_known import announce_beaten
from rcpsp_dist.sweep.executors import open_executor
from rcpsp_dist.sweep.on_ray.connection import check_address
from rcpsp_dist.sweep.on_ray.software import installed_version
from rcpsp_dist.sweep.options import Options, cpu_model
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import Progress, Watcher, clock
from rcpsp_dist.sweep.recorder import Recorder, instance_rows
from rcpsp_dist.sweep.stopping import Cause, Stopper
from rcpsp_dist.sweep.work import Attempt, Report
from rcpsp_dist.version import __version__

logger = logging.getLogger(__name__)

_SIGNALS = {Outcome.INTERRUPTED: signal.SIGINT, Outcome.TERMINATED: signal.SIGTERM}

_LIBRARIES = ("numpy", "numba", "pyarrow", "pydantic", "ray", "ortools")


class Launcher:
    """One launch. Within `held` it may read the folder, and within `running` execute plans.

    `done` and `failed` count its own runs, as does `first_failed`. `earlier` holds
    the records of the launches before it.
    """

    record: Launch
    earlier: list[Launch]

    def __init__(self, experiment: Experiment, place: Place, options: Options) -> None:
        self.folder = as_folder(place)
        self.stopper = Stopper(options.deadline)
        self.done = self.failed = 0
        self.first_failed: Failure | None = None
        self._experiment = experiment
        self._options = options
        self._started, self._started_at = time.monotonic(), timestamp()
        self._unchecked_address = options.address
        self._files: dict[str, dict[str, CodeFile]] = {}  # by algorithm and path

    @contextmanager
    def held(self) -> Iterator[Self]:
        """Raises `FolderBusyError` if another launch holds the folder."""
        if not self.folder.exists():
            self._check_address()  # a wrong one must leave no folder behind
        read_launches(self.folder)  # refuses a newer format before anything is written
        with self.folder.held():
            self.earlier = read_launches(self.folder)
            yield self

    @contextmanager
    def running(
        self, most_runs: int, libraries: Sequence[str] = (), **facts: Any
    ) -> Iterator[None]:
        """Writes the record, with these fields of `Launch`. Call `end` inside the block."""
        if most_runs:
            self._check_address()  # finished work needs no cluster
        version = prepare_format(self.folder, has_rows_to_add=most_runs > 0)
        store_instances(self.folder, instance_rows(self._experiment), version)
        cluster = {"kind": self._options.kind, "cpu_model": cpu_model()}
        self.record = Launch(
            launch_id=new_launch_id(),
            name=self._experiment.name,
            config=self._experiment.config,
            started_at=self._started_at,
            host=socket.gethostname(),
            versions=_versions([*_LIBRARIES, *libraries]),
            cluster=cluster if most_runs else {"kind": "none"},
            format_version=version,
            **facts,
        )
        self._add_settings(self._experiment)
        rescue = rescue_folder(self.record.launch_id)  # now, since a run may change directory
        with (
            self.stopper,
            self.folder.store.patiently(lambda: bool(self.stopper.cause)),
            open_executor(self._options, self.stopper, most_runs) as self._executor,
        ):
            self.note()
            try:
                yield
            except Exception as error:
                self.record = replace(
                    self.record,
                    ended_at=timestamp(),
                    outcome=Outcome.ABORTED.value,
                    message=str(error),
                )
                write_ending(self.folder, self.record, rescue)
                raise

    def resume(self) -> Experiment:
        """The experiment with the run ids that the held folder has for it."""
        self._experiment = self._experiment.resuming(lambda: stored_settings(self.folder))
        return self._experiment

    def note(self, **facts: Any) -> None:
        """Changes fields of the record, in the folder too."""
        self.record = replace(self.record, **facts)
        write_launch(self.folder, self.record)

    def execute(self, plan: Plan, watch: Watcher, listener: Report | None = None) -> None:
        """The plan's rows are stored when it returns, which is early after a stop.

        A `listener` hears of every attempt, and judges for itself when failures are too many.
        """
        before = self.record
        self._add_settings(plan.experiment)  # a tuning learns its settings as it goes
        if not plan.to_do:
            return
        if self.record != before:
            self.note()
        launch_id, give_up = self.record.launch_id, listener is None

        def show(progress: Progress) -> None:
            watch(
                progress if progress.ended else progress._replace(activity=self._executor.activity)
            )

        with Recorder(plan, self.folder, launch_id, self.stopper, show, give_up) as recorder:

            def report(attempts: Sequence[Attempt]) -> None:
                recorder.add(attempts)
                if listener:
                    listener(attempts)

            self._executor.execute(plan, launch_id, report)
        self.done += recorder.done
        self.failed += recorder.failed
        self.first_failed = self.first_failed or recorder.first_failed
        self.record = replace(self.record, cluster=self.record.cluster | self._executor.used)

    def end(self, stored: int, outcome: Outcome, message: str | None = None) -> Status:
        """A stop overrules `outcome`. `stored` counts the planned runs of earlier launches."""
        work_left = stored + self.done + self.failed < self.record.planned
        match self.stopper.cause:
            case Cause.SIGINT:
                outcome, message = Outcome.INTERRUPTED, "stopped by SIGINT"
            case Cause.SIGTERM:
                outcome, message = Outcome.TERMINATED, "stopped by SIGTERM"
            case Cause.MAX_TIME if work_left:
                outcome, message = Outcome.MAX_TIME, "stopped at the time limit"
            case Cause.ALL_FAILING if work_left:
                message = "stopped early, because the first new runs all failed"
        self.note(ended_at=timestamp(), outcome=outcome.value, message=message)
        return status_of(self.folder, self.record, stored + self.done, self.failed, live=False)

    def announce(self, status: Status) -> None:
        """Logs how the launch ended, and any new best makespan."""
        if self.record.cluster["kind"] != "none":
            seconds = time.monotonic() - self._started
            logger.info("finished %s in %s", counted(self.done, "run"), clock(seconds))
        if status.left:
            left = counted(status.left, "run")
            logger.warning("%s with %s left; the same command goes on", status.message, left)
        if Outcome(status.outcome) not in _SIGNALS:
            announce_beaten(self._experiment, self.folder)

    def _add_settings(self, experiment: Experiment) -> None:
        """Adds their code, revisions and labels to the record. Only the code is written."""
        record = self.record
        by_kind = dict(record.revisions_by_kind)
        for kind, revisions in _revisions_by_kind(experiment).items():
            by_kind[kind] = by_kind.get(kind, {}) | revisions
        labelled = labels_of(self.earlier)
        dropped = {each.label: None for each in experiment.settings if each.label in labelled}
        self.record = replace(
            record,
            code=record.code | self._store_code(experiment),
            revisions=by_kind.get(FIRST_KIND) or next(iter(by_kind.values()), {}),
            revisions_by_kind=by_kind,
            labels=record.labels | dropped | experiment.labels,
        )

    def _store_code(self, experiment: Experiment) -> dict[str, list[dict[str, Any]]]:
        """The entries of `Launch.code` for the algorithms that have brought new files."""
        grown = {}
        for setting in experiment.settings:
            for file in files_of(setting.algorithm):
                files = self._files.setdefault(setting.algorithm.name, {})
                if file.path not in files:
                    files[file.path] = CodeFile(file.path, file.content, file.executable)
                    grown[setting.algorithm.name] = files
        return {name: store_code(self.folder, files.values()) for name, files in grown.items()}

    def _check_address(self) -> None:
        if self._unchecked_address:
            check_address(self._unchecked_address)
        self._unchecked_address = None


def stored_settings(folder: ResultsFolder) -> set[str]:
    """The distinct values of the column `setting`."""
    tables = folder.tables(["setting"])
    return {label for table in tables for label in table["setting"].unique().to_pylist()}


def pass_on_signal(status: Status) -> None:
    """Lets the signal that stopped a launch take its usual effect."""
    if number := _SIGNALS.get(Outcome(status.outcome)):
        signal.raise_signal(number)


def _revisions_by_kind(experiment: Experiment) -> dict[str, dict[str, int]]:
    algorithms = {setting.algorithm.name: setting.algorithm for setting in experiment.settings}
    samples = {case.instance.kind: case.instance for case in experiment.cases}
    return {
        kind: {name: each.for_problem(sample).revision for name, each in algorithms.items()}
        for kind, sample in samples.items()
    }


def _versions(libraries: Sequence[str]) -> dict[str, str]:
    installed = {name: version for name in libraries if (version := installed_version(name))}
    return {"rcpsp-dist": __version__, "python": platform.python_version(), **installed}
