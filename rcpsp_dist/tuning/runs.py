"""A tuning's runs: those of a round or of the test, and their makespans."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rcpsp_dist.analysis.selection.traces import TIMED_COLUMNS, makespans_in_time
from rcpsp_dist.experiment.model import Case, RunnableSetting
from rcpsp_dist.experiment.run_ids import Identities, run_id
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.tuning import TEST, Round, TuningRecord, among
from rcpsp_dist.sweep.launcher import Launcher
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import Progress, Watcher
from rcpsp_dist.sweep.work import Attempt

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_ROWS = pa.schema(map(schema.RUNS.field, ["run_id", *TIMED_COLUMNS]))


class RunGrid:
    """Every setting on the same blocks, where a block is an instance with a seed.

    The blocks are the cases with the first seed, then with the next, until there are enough.
    `runs` (the runs' numbers in `experiment`) and `ids` have a row a setting and a column a block.
    """

    def __init__(
        self,
        task: TuningTask,
        settings: Sequence[RunnableSetting],
        cases: Sequence[Case],
        seeds: Sequence[int],
        blocks: int,
    ) -> None:
        self.experiment = replace(task.experiment, cases=cases, settings=settings, seeds=seeds)
        seed, case = np.divmod(np.arange(blocks), len(cases))
        self.cases = [cases[index] for index in case]
        self.runs = (case * len(settings) + np.arange(len(settings))[:, None]) * len(seeds) + seed
        pairs = list(zip(self.cases, (seeds[index] for index in seed), strict=True))
        self.ids = np.array(
            [[run_id(own.stem(c), s) for c, s in pairs] for own in map(Identities, settings)]
        )


def round_grid(task: TuningTask, record: TuningRecord, round_: Round) -> RunGrid:
    """Each round takes the next instances, so that the tuning comes to see them all."""
    racing = [record.candidates[index] for index in round_.candidates]
    settings = [task.entries[candidate.entry].setting(candidate.values) for candidate in racing]
    order = np.roll(_mixed_order(task), -round_.first_block)[: round_.blocks]
    cases = [task.training[index] for index in order]
    return RunGrid(task, settings, cases, record.round_seeds(round_), round_.blocks)


def held_out_grid(
    task: TuningTask, record: TuningRecord, settings: Sequence[RunnableSetting]
) -> RunGrid:
    """Every test instance, with seeds that the training never had."""
    seeds = record.seeds(TEST)[: task.test_seeds]
    return RunGrid(task, settings, task.test, seeds, len(task.test) * len(seeds))


def _mixed_order(task: TuningTask) -> np.ndarray:
    """An order of the training instances in which any few mix small and large, loose and tight."""

    def hardness(index: int) -> tuple[int, float, str]:
        instance = task.training[index].instance
        tightness = instance.lower_bound / max(instance.critical_path, 1)
        return instance.jobs, tightness, instance.content_hash

    graded = np.array(sorted(range(len(task.training)), key=hardness))
    offset = np.random.default_rng(task.seed).random()
    return graded[np.argsort((offset + _GOLDEN_RATIO * np.arange(len(graded))) % 1, kind="stable")]


class Makespans:
    """Reads makespans from the folder, and has `sweep` run the runs that it lacks.

    It also counts, for the launch record, which of the folder's rows are this tuning's.
    """

    def __init__(self, folder: ResultsFolder, record: TuningRecord) -> None:
        self._known: dict[str, float] = {}  # infinite for a run with no schedule
        self._errors: dict[str, str] = {}
        self._planned: set[str] = set()
        self._given_up: set[str] = set()
        self._rows = 0
        self._started, self._first_ended = time.monotonic(), (0.0, 0)
        ours = range(record.first_seed, record.seeds(TEST).stop)
        # All columns are read, so that no run counts as stored in a part that is damaged.
        for table in folder.tables():
            self._rows += len(table)
            self._learn(table.select(_ROWS.names).filter(among(table["seed"].to_numpy(), ours)))
        self._earlier = set(self._known)

    @property
    def stored(self) -> int:
        """How many of the tuning's runs were there before this launch."""
        return len(self._planned & self._earlier)

    @property
    def unplanned(self) -> int:
        return self._rows - self.stored

    @property
    def given_up(self) -> int:
        """How many runs failed in an earlier launch, and are not tried again."""
        return len(self._given_up)

    def add(self, grid: RunGrid, lost: Sequence[bool] = ()) -> None:
        """Counts its runs as this tuning's. A setting that has `lost` is not run again."""
        self._planned.update(grid.ids.flat)
        self._given_up.update(set(grid.ids[np.flatnonzero(lost)].flat) - self._known.keys())

    def of(self, grid: RunGrid, launcher: Launcher, watch: Watcher) -> np.ndarray | None:
        """NaN for a run that failed, and infinity for one that found no schedule.

        Returns None if the launch was stopped before all had ended.
        """
        ids = dict(zip(grid.runs.ravel().tolist(), grid.ids.ravel().tolist(), strict=True))

        def listen(attempts: Sequence[Attempt]) -> None:
            self._learn(pa.Table.from_pylist([each.row for each in attempts if each.row], _ROWS))
            for attempt in attempts:
                # The signal that stops us may have ended it.
                if attempt.row is None and not launcher.stopper.cause:
                    self._errors[ids[attempt.run]] = attempt.error

        plan = Plan(grid.experiment, launcher.folder, only=self._missing(ids))
        launcher.execute(plan, self._overall(launcher, watch), listen)
        if self._missing(ids):
            return None
        return np.array([[self._known.get(run, np.nan) for run in row] for row in grid.ids])

    def errors(self, grid: RunGrid) -> list[str | None]:
        """For each setting, why the first of its runs that failed did so."""
        return [next(filter(None, map(self._errors.get, row)), None) for row in grid.ids]

    def fatal_instances(self, grid: RunGrid) -> list[str]:
        """Those on which every setting failed, unless all runs did."""
        failed = np.isin(grid.ids, list(self._errors))
        fatal = np.flatnonzero(failed.all(axis=0) & ~failed.all())
        return sorted({grid.cases[block].instance.name for block in fatal})

    def _learn(self, rows: pa.Table) -> None:
        """As in a summary, what a run found after its time limit does not count."""
        makespans = np.nan_to_num(makespans_in_time(rows), nan=np.inf).tolist()
        self._known.update(zip(rows["run_id"].to_pylist(), makespans, strict=True))

    def _missing(self, ids: dict[int, str]) -> list[int]:
        settled = (self._known, self._errors, self._given_up)
        return [run for run, name in ids.items() if not any(name in some for some in settled)]

    def _overall(self, launcher: Launcher, watch: Watcher) -> Watcher:
        """A watcher for one plan, which shows the progress of the whole launch."""
        ended, failed = launcher.done + launcher.failed, launcher.failed
        total = launcher.record.planned - self.stored

        def overall(progress: Progress) -> None:
            now, so_far = time.monotonic(), ended + progress.ended
            if not self._first_ended[1]:  # starting Ray says nothing of the rate
                self._first_ended = (now, so_far)
            since, before = self._first_ended
            rate = (so_far - before) / (now - since) if now > since else 0.0
            failures, seconds = failed + progress.failed, now - self._started
            watch(Progress(so_far, failures, total, seconds, rate, progress.activity))

        return overall


def gaps(grid: RunGrid, makespans: np.ndarray) -> np.ndarray:
    """In % over the critical path, so that no best known makespan steers the tuning.

    A run with no schedule counts as twice the longest makespan of its block. A block in which no
    run has one, as on an infeasible instance, is a tie.
    """
    paths = np.array([case.instance.critical_path for case in grid.cases])
    longest = np.where(np.isfinite(makespans), makespans, 0).max(axis=0)
    makespans = np.where(np.isinf(makespans), np.maximum(2 * longest, paths), makespans)
    return 100 * (makespans - paths) / paths.clip(1)
