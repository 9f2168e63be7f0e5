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
from rcpsp_dist.sweep.launcher import Launcher
from rcpsp_dist.sweep.options import Options
from rcpsp_dist.sweep.progress import Watcher
from rcpsp_dist.tuning import best_config
from rcpsp_dist.tuning.lineup import Lineup, held_out_lineup, round_lineup
from rcpsp_dist.tuning.makespans import Makespans
from rcpsp_dist.tuning.plan import describe, record_for, test_runs, tested_settings
from rcpsp_dist.tuning.race import Race
from rcpsp_dist.tuning.scores import scores_of

logger = logging.getLogger(__name__)


def launch(
    task: TuningTask, place: Place, options: Options, watch: Watcher
) -> tuple[TuningRecord, Status]:
    """`tune`, for a config that has been read. A signal shows only in the outcome."""
    with Launcher(task.experiment, place, options).held() as launcher:
        record = record_for(task, launcher.earlier)
        logger.info("%s", describe(task, record, launcher.folder))
        status = _Tuner(task, record, launcher, watch).run()
    launcher.announce(status)
    return record, status


class _Tuner:
    def __init__(
        self, task: TuningTask, record: TuningRecord, launcher: Launcher, watch: Watcher
    ) -> None:
        self._task, self._record, self._launcher, self._watch = task, record, launcher, watch
        self._makespans = Makespans(launcher.folder, record)
        self._lineups = [self._line_up(round_) for round_ in record.rounds]
        if record.decided:
            self._line_up_test()

    def run(self) -> Status:
        launcher, record, facts = self._launcher, self._record, self._facts()
        revisions = {entry.name: entry.revision for entry in self._task.entries}
        to_do = facts["planned"] - self._makespans.stored
        with launcher.running(to_do, ["optuna", "scipy"], revisions=revisions, **facts):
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
        race = Race(self._task, record)
        for number in count():
            if number == len(record.rounds):
                if record.decided or not (new := race.next_round()):
                    break
                self._lineups.append(self._line_up(new))
            round_, lineup = record.rounds[number], self._lineups[number]
            if is_new := not round_.ended:
                self._launcher.note(**self._facts())
            makespans = self._makespans.of(lineup, self._launcher, self._watch)
            # After a stop too, or runs that time out could take up every launch anew.
            for index, error in zip(round_.candidates, self._makespans.errors(lineup), strict=True):
                record.candidates[index].error = record.candidates[index].error or error
            round_.fatal_instances = round_.fatal_instances or self._makespans.fatal_instances(
                lineup
            )
            if makespans is None:
                return
            # Over the critical path, so that no best known makespan steers the tuning.
            paths = np.array([case.instance.critical_path for case in lineup.cases])
            race.enter(round_, 100 * (makespans - paths) / paths.clip(1))
            if is_new:
                logger.info("%s", printable(wording.round_line(record, number)))
        if record.leader and not record.decided:
            record.effects = race.effects(record.leader)
        record.decided = True

    def _test(self) -> None:
        if not (tested := self._line_up_test()):
            return
        lineup, entries = tested
        self._launcher.note(**self._facts())
        if (makespans := self._makespans.of(lineup, self._launcher, self._watch)) is not None:
            self._record.reference, self._record.scores = scores_of(
                lineup.experiment, entries, makespans, self._makespans.errors(lineup)
            )

    def _line_up(self, round_: Round) -> Lineup:
        lineup = round_lineup(self._task, self._record, round_)
        lost = [bool(self._record.candidates[index].error) for index in round_.candidates]
        self._makespans.ask(lineup, lost)
        return lineup

    def _line_up_test(self) -> tuple[Lineup, list[int]] | None:
        if not (tested := tested_settings(self._task, self._record)):
            return None
        settings = [setting for _, setting in tested]
        self._record.tested = [setting.label for setting in settings]
        lineup = held_out_lineup(self._task, self._record, settings)
        self._makespans.ask(lineup)
        return lineup, [entry for entry, _ in tested]

    def _facts(self) -> dict[str, Any]:
        """The fields of the launch record that change as the tuning goes on."""
        task, record = self._task, self._record
        training = record.spent if record.decided else task.budget
        return {
            "planned": training + test_runs(task, record) - self._makespans.given_up,
            "unplanned": self._makespans.unplanned,
            "tuning": asdict(record),
        }
