"""A tuning's launch: the rounds that a results folder lacks, and then the test."""

import logging
from dataclasses import asdict
from itertools import count
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from rcpsp_dist.analysis.text import tuning as wording
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.folder import Place
from rcpsp_dist.results.launches import Outcome
from rcpsp_dist.results.status import Status
from rcpsp_dist.results.tuning import Round, TuningRecord
from rcpsp_dist.sweep.launcher import Launcher, stored_settings
from rcpsp_dist.sweep.options import Options
from rcpsp_dist.sweep.progress import Watcher
from rcpsp_dist.tuning import best_config
from rcpsp_dist.tuning.plan import describe, record_for, test_runs, tested_settings
from rcpsp_dist.tuning.race import Race
from rcpsp_dist.tuning.runs import Makespans, RunGrid, gaps, held_out_grid, round_grid
from rcpsp_dist.tuning.scores import scores_of

logger = logging.getLogger(__name__)


def launch(
    task: TuningTask, place: Place, options: Options, watch: Watcher
) -> tuple[TuningRecord, Status]:
    """`tune`, for a config that has been read. A signal shows only in the outcome."""
    with Launcher(task.experiment, place, options).held() as launcher:
        task = task.resuming(lambda: stored_settings(launcher.folder))
        record = record_for(task, launcher.earlier)
        logger.info("%s", describe(task, record, launcher.folder))
        status = _Tuner(task, record, launcher, watch).run()
    launcher.announce(status)
    return record, status


class _Tuner:
    """Goes through the rounds of the record, adds new ones, and then runs the test."""

    def __init__(
        self, task: TuningTask, record: TuningRecord, launcher: Launcher, watch: Watcher
    ) -> None:
        self._task, self._record, self._launcher, self._watch = task, record, launcher, watch
        self._makespans = Makespans(launcher.folder, record)
        self._grids = [self._plan_round(round_) for round_ in record.rounds]
        if record.decided:
            self._plan_test()

    def run(self) -> Status:
        launcher, record, facts = self._launcher, self._record, self._facts()
        to_do = facts["planned"] - self._makespans.stored
        with launcher.running(to_do, ["optuna", "scipy"], **facts):
            if not record.decided:
                launcher.folder.remove(best_config.FILE)  # it would be another tuning's
            # The model's matrices are small, and idle threads would spin on the workers' cores.
            with threadpool_limits(1, "blas"):
                self._race()
            if record.decided and record.leader:
                best_config.write(self._task, record.leader, launcher.folder)
                self._test()
            launcher.note(**self._facts())
            fault = wording.fault(record)
            outcome = Outcome.FAILED if fault else Outcome.DONE
            return launcher.end(self._makespans.stored, outcome, fault or "the tuning is done")

    def _race(self) -> None:
        """Until it is decided, or stopped."""
        record = self._record
        race, any_schedule = Race(self._task, record), False
        for number in count():
            if number == len(record.rounds):
                if record.decided or not (new := race.next_round()):
                    break
                self._grids.append(self._plan_round(new))
            round_, grid = record.rounds[number], self._grids[number]
            if is_new := not round_.ended:
                self._launcher.note(**self._facts())
            makespans = self._makespans.of(grid, self._launcher, self._watch)
            # Errors are kept after a stop too, or every launch would wait for the same timeouts.
            for index, error in zip(round_.candidates, self._makespans.errors(grid), strict=True):
                record.candidates[index].error = record.candidates[index].error or error
            if not round_.fatal_instances:
                round_.fatal_instances = self._makespans.fatal_instances(grid)
            if makespans is None:
                return
            any_schedule |= bool(np.isfinite(makespans).any())
            race.enter(round_, gaps(grid, makespans))
            if is_new:
                logger.info("%s", printable(wording.round_line(record, number)))
        if record.leader and not any_schedule:
            race.give_up("it found no schedule on any instance")
        if record.leader and not record.decided:
            record.effects = race.effects(record.leader)
        record.decided = True

    def _test(self) -> None:
        if not (tested := self._plan_test()):
            return
        grid, entries = tested
        self._launcher.note(**self._facts())
        if (makespans := self._makespans.of(grid, self._launcher, self._watch)) is not None:
            self._record.reference, self._record.scores = scores_of(
                grid.experiment, entries, makespans, self._makespans.errors(grid)
            )

    def _plan_round(self, round_: Round) -> RunGrid:
        grid = round_grid(self._task, self._record, round_)
        lost = [bool(self._record.candidates[index].error) for index in round_.candidates]
        self._makespans.add(grid, lost)
        return grid

    def _plan_test(self) -> tuple[RunGrid, list[int]] | None:
        if not (tested := tested_settings(self._task, self._record)):
            return None
        settings = [setting for _, setting in tested]
        self._record.tested = [setting.label for setting in settings]
        grid = held_out_grid(self._task, self._record, settings)
        self._makespans.add(grid)
        return grid, [entry for entry, _ in tested]

    def _facts(self) -> dict[str, Any]:
        """The fields of the launch record that change as the tuning goes on."""
        task, record = self._task, self._record
        training = record.spent if record.decided else task.budget
        return {
            "planned": training + test_runs(task, record) - self._makespans.given_up,
            "unplanned": self._makespans.unplanned,
            "tuning": asdict(record),
        }
