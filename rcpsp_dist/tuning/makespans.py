"""The makespans of a tuning's runs: read from the folder, or else run by the sweep."""

import time
from collections.abc import Sequence

import numpy as np

from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.tuning import TEST, TuningRecord, among
from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.launcher import Launcher
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.progress import Progress, Watcher
from rcpsp_dist.tuning.lineup import Lineup


class Makespans:
    """It also counts, for the launch record, which of the folder's rows are this tuning's."""

    def __init__(self, folder: ResultsFolder, record: TuningRecord) -> None:
        self._known: dict[str, int] = {}
        self._errors: dict[str, str] = {}
        self._asked: set[str] = set()
        self._given_up: set[str] = set()
        self._rows = 0
        self._started, self._first_ended = time.monotonic(), (0.0, 0)
        ours = range(record.first_seed, record.seeds(TEST).stop)
        # All columns are read, so that no run counts as stored in a part that is damaged.
        for table in folder.tables():
            self._rows += len(table)
            rows = table.select(["run_id", "makespan"]).filter(
                among(table["seed"].to_numpy(), ours)
            )
            self._known.update(zip(*rows.to_pydict().values(), strict=True))
        self._earlier = set(self._known)

    @property
    def stored(self) -> int:
        """How many of the runs asked for were there before this launch."""
        return len(self._asked & self._earlier)

    @property
    def unplanned(self) -> int:
        return self._rows - self.stored

    @property
    def given_up(self) -> int:
        """How many runs failed in an earlier launch, and are not tried again."""
        return len(self._given_up)

    def ask(self, lineup: Lineup, lost: Sequence[bool] = ()) -> None:
        """Counts its runs as this tuning's. A setting that has `lost` is not run again."""
        self._asked.update(lineup.ids.flat)
        self._given_up.update(set(lineup.ids[np.flatnonzero(lost)].flat) - self._known.keys())

    def of(self, lineup: Lineup, launcher: Launcher, watch: Watcher) -> np.ndarray | None:
        """NaN for a run that failed. None if the launch was stopped before all had ended."""
        ids = dict(zip(lineup.runs.ravel().tolist(), lineup.ids.ravel().tolist(), strict=True))

        def listen(attempts: Sequence[Attempt]) -> None:
            for attempt in attempts:
                if attempt.row is not None:
                    self._known[ids[attempt.run]] = attempt.row["makespan"]
                elif not launcher.stopper.cause:  # the signal that stops us may have ended it
                    self._errors[ids[attempt.run]] = attempt.error

        plan = Plan(lineup.experiment, launcher.folder, only=self._missing(ids))
        launcher.execute(plan, self._overall(launcher, watch), listen)
        if self._missing(ids):
            return None
        return np.array([[self._known.get(run, np.nan) for run in row] for row in lineup.ids])

    def errors(self, lineup: Lineup) -> list[str | None]:
        """For each setting, why the first of its runs that failed did so."""
        return [next(filter(None, map(self._errors.get, row)), None) for row in lineup.ids]

    def fatal_instances(self, lineup: Lineup) -> list[str]:
        """Those on which every setting failed, unless all runs did."""
        failed = np.isin(lineup.ids, list(self._errors))
        fatal = np.flatnonzero(failed.all(axis=0) & ~failed.all())
        return sorted({lineup.cases[block].instance.name for block in fatal})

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
            watch(Progress(so_far, failed + progress.failed, total, now - self._started, rate))

        return overall
