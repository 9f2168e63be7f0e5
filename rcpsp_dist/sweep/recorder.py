"""Takes each attempt as it comes in, counts it, and has it stored within seconds."""

import json
import logging
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.errors import WriteError
from rcpsp_dist.results.failures import Failure, append_failures, rerun_command
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import instance_row, store_instances, stored_keys
from rcpsp_dist.results.launches import rescue_folder, timestamp
from rcpsp_dist.results.writer import PartWriter, Timetable
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import Progress, Watcher
from rcpsp_dist.sweep.stopping import Cause, Stopper
from rcpsp_dist.sweep.work import Attempt

logger = logging.getLogger(__name__)

# A launch gives up when this many new runs have failed, on this many instances, and none has not.
HOPELESS_RUNS = 20
HOPELESS_INSTANCES = 5

_TICK_SECONDS = 0.25
_MOST_UNWRITTEN = 50_000
_FAILURES_LOGGED = 3


def instance_rows(experiment: Experiment) -> Iterator[dict[str, Any]]:
    """The experiment's rows of `instances.parquet`."""
    for case in experiment.cases:
        yield instance_row(case.instance, case.instance_set, case.best_known, case.best_lower_bound)


class Recorder:
    """While it is entered, a thread writes, however long the launch waits for Ray or a run.

    Leaving writes the rest, and raises the error if a write has failed. Unless `give_up`, the
    launch goes on even if its first runs all fail.
    """

    def __init__(
        self,
        plan: Plan,
        folder: ResultsFolder,
        launch_id: str,
        stopper: Stopper,
        watch: Watcher,
        give_up: bool = True,
    ) -> None:
        self.done = 0
        self.failed = 0
        self.first_failed: Failure | None = None
        self._plan = plan
        self._folder = folder
        self._launch_id = launch_id
        self._stopper = stopper
        self._watch = watch
        self._give_up = give_up
        self._writer = PartWriter(folder, launch_id)
        self._spare = rescue_folder(launch_id)
        self._rows: list[dict[str, Any]] = []
        self._failures: list[Failure] = []
        self._writing = threading.Lock()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, daemon=True)
        self._error: Exception | None = None
        self._started = time.monotonic()
        self._first_ended: float | None = None
        self._new_failures = 0
        self._failing_cases: set[int] = set()
        self._hopeless_cases = min(HOPELESS_INSTANCES, plan.cases_with_new_runs())

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()
        try:
            if self._error:
                raise self._error
            self._write()
        except WriteError as error:
            raise WriteError(f"{error}{self._rescue()}") from error
        self._restore_instances()
        self._watch(self._progress())

    def add(self, attempts: Iterable[Attempt]) -> None:
        """From one thread only."""
        for attempt in attempts:
            if self._first_ended is None:
                self._first_ended = time.monotonic() - attempt.seconds
            if attempt.row is None:
                self._fail(attempt)
            else:
                self._rows.append(attempt.row)
                self.done += 1
        if len(self._rows) > _MOST_UNWRITTEN:
            self._write()  # a slow disk slows the launch, and does not fill the memory

    def _fail(self, attempt: Attempt) -> None:
        failure = self._failure(attempt)
        self._failures.append(failure)
        self.failed += 1
        self.first_failed = self.first_failed or failure
        if self.failed <= _FAILURES_LOGGED:
            run = f"{failure.setting} on {failure.instance}, seed {failure.seed}"
            command = rerun_command(self._folder, failure.run_id, failure.error)
            text = f"{run}: {failure.error.rstrip('.')}. To run it alone: {command}"
            logger.warning("a run failed: %s", printable(text))
        if self._give_up and not self.done and self._plan.is_new(attempt.run):
            self._new_failures += 1
            self._failing_cases.add(locate(self._plan.experiment, attempt.run)[0])
            widespread = len(self._failing_cases) >= self._hopeless_cases
            if widespread and self._new_failures >= HOPELESS_RUNS:
                self._stopper.stop(Cause.ALL_FAILING)

    def _failure(self, attempt: Attempt) -> Failure:
        experiment = self._plan.experiment
        case_index, setting_index, seed_index = locate(experiment, attempt.run)
        case, setting = experiment.cases[case_index], experiment.settings[setting_index]
        stop = setting.stop_for(case)
        return Failure(
            run_id=self._plan.id_of(attempt.run),
            launch_id=self._launch_id,
            failed_at=timestamp(),
            instance=case.instance.name,
            instance_hash=case.instance.content_hash,
            setting=setting.label,
            seed=experiment.seeds[seed_index],
            error=attempt.error,
            traceback=attempt.traceback,
            instance_set=case.instance_set,
            algorithm=setting.algorithm.name,
            revision=setting.algorithm.for_problem(case.instance).revision,
            params=json.dumps(setting.parameters.changed(), default=str),
            max_iterations=stop.iterations,
            max_schedules=stop.schedules,
            max_seconds=stop.seconds,
            target=stop.target,
        )

    def _keep_writing(self) -> None:
        timetable = Timetable(self._folder)
        due, closing = timetable.next_write(self._started), timetable.next_closing(self._started)
        try:
            while not self._over.wait(_TICK_SECONDS):
                now = time.monotonic()
                # After a stop, SIGKILL may follow at any moment.
                is_urgent = bool(self._stopper.cause)
                close = is_urgent or now >= closing
                if is_urgent or now + _TICK_SECONDS / 2 >= due or (close and self._writer.is_open):
                    self._write(close)
                    due = timetable.next_write(now)
                    closing = timetable.next_closing(now) if close else closing
                elif not self._rows and not self._failures:
                    due = timetable.next_write(now)
                self._watch(self._progress())
        except Exception as error:
            self._error = error
            self._stopper.stop(Cause.ERROR)

    def _write(self, close: bool = True) -> None:
        # `add` appends meanwhile, so only what was written is taken off the lists.
        with self._writing:
            rows, failures = self._rows[:], self._failures[:]
            self._writer.write(rows, close)
            del self._rows[: len(rows)]
            append_failures(self._folder, failures)
            del self._failures[: len(failures)]

    def _rescue(self) -> str:
        """Keeps on the local disk the rows that a bucket would not take, and says where."""
        if not self._rows or isinstance(self._folder.path, Path):
            return ""
        try:
            store_instances(self._spare, instance_rows(self._plan.experiment))
            PartWriter(self._spare, self._launch_id).write(self._rows)
        except WriteError:
            return ""
        rows = counted(len(self._rows), "row")
        return f". {self._spare} has the {rows} that it lacks, for `rcpsp-dist merge`"

    def _restore_instances(self) -> None:
        """A launch that overlapped with this one may have written its instances over ours."""
        ours = {(c.instance.name, c.instance.content_hash) for c in self._plan.experiment.cases}
        with suppress(InputError):  # the rows are stored, and the next launch does this too
            if not ours <= stored_keys(self._folder):
                store_instances(self._folder, instance_rows(self._plan.experiment))

    def _progress(self) -> Progress:
        now, ended = time.monotonic(), self.done + self.failed
        rate = ended / (now - self._first_ended) if self._first_ended else 0.0
        return Progress(ended, self.failed, self._plan.to_do, now - self._started, rate)
