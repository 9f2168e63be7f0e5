"""Runs a folder's stored runs again, and checks each against its row."""

import functools
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pyarrow.compute as pc

from rcpsp_dist.experiment.model import Case, Experiment, RunnableSetting
from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import (
    Launch,
    labels_of,
    new_launch_id,
    read_launches,
    timestamp,
    write_launch,
)
from rcpsp_dist.results.setting import Setting
from rcpsp_dist.results.writer import PartWriter
from rcpsp_dist.sweep.executors import open_executor
from rcpsp_dist.sweep.options import Options
from rcpsp_dist.sweep.progress import Progress, Watcher
from rcpsp_dist.sweep.stopping import Cause, Stopper
from rcpsp_dist.sweep.stored_runs import COLUMNS, Found, Rebuilder, StoredRun, other_revision
from rcpsp_dist.sweep.work import Attempt

T = TypeVar("T")

_ROWS_AT_ONCE = 1000
# A new row takes these from the stored one. So the two pair, and a comparison that keeps only the
# latest revision of an algorithm keeps the same one on both sides.
_AS_STORED = (
    *("run_id", "instance", "instance_set", "best_known"),
    *("algorithm", "revision", "setting", "finished_at"),
)


@dataclass
class Reproduction:
    """How the runs compare with their rows.

    Attributes:
        same: How many runs with no time limit gave the stored schedule.
        different: For each of the others, and each run that failed, the run and what it gave.
        timed: The ids of the runs with a time limit, whose new rows are stored for `compare`.
        skipped: How many runs cannot be run again, by reason.
        stopped_by: The signal that cut it short.
    """

    same: int = 0
    different: list[tuple[StoredRun, str]] = field(default_factory=list)
    timed: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    stopped_by: Cause | None = None


def reproduce(
    folder: ResultsFolder,
    sample: int | None,
    timed: ResultsFolder,
    options: Options,
    watch: Watcher,
) -> Reproduction:
    """Runs `sample` runs, the same ones each time, or all. This executes the folder's code.

    The rows of runs with a time limit go to the new folder `timed`.
    """
    work = _Selection(folder, sample)
    found = Reproduction(skipped=work.skipped)
    launch_id, started = new_launch_id(), time.monotonic()
    rows: list[dict[str, Any]] = []

    def report(attempts: Sequence[Attempt]) -> None:
        for attempt in attempts:
            run, identity = work.stored[attempt.run]
            if (row := attempt.row) is None:
                found.different.append((run, f"it failed: {attempt.error}"))
            elif run.has_time_limit:
                rows.append(row | dict(zip(_AS_STORED, identity, strict=True)))
            elif difference := Found.of(row).difference(run.found):
                found.different.append((run, difference))
            else:
                found.same += 1
        ended, seconds = found.same + len(found.different) + len(rows), time.monotonic() - started
        watch(Progress(ended, 0, work.to_do, seconds, ended / seconds))

    with Stopper() as stopper, open_executor(options, stopper, work.to_do) as executor:
        executor.execute(work, launch_id, report)
    if rows:
        _store(rows, launch_id, folder, timed)
    found.timed, found.stopped_by = [row["run_id"] for row in rows], stopper.cause
    return found


def _store(
    rows: list[dict[str, Any]], launch_id: str, source: ResultsFolder, target: ResultsFolder
) -> None:
    """With the instances and labels of the folder that they repeat."""
    labels = {
        setting: label._asdict() for setting, label in labels_of(read_launches(source)).items()
    }
    record = Launch(launch_id, "reproduce", {}, len(rows), timestamp(), labels=dict(labels))
    with target.held():
        target.write_table(schema.INSTANCES_FILE, source.instances())
        write_launch(target, record)
        PartWriter(target, launch_id).write(rows)


class _Selection:
    """The `Work` of the chosen runs, as places in the smallest grid that holds them all."""

    def __init__(self, folder: ResultsFolder, sample: int | None) -> None:
        self.skipped: Counter[str] = Counter()
        self._rebuilder = Rebuilder(folder)
        self._cases: list[Case] = []
        self._settings: list[RunnableSetting] = []
        self._places: dict[Hashable, int | str] = {}  # in those lists, or why there is none
        seeds: dict[int, int] = {}
        chosen = []
        for run, identity in _stored_runs(folder):
            if isinstance(cell := self._cell(run), str):
                self.skipped[cell] += 1
                continue
            chosen.append((*cell, seeds.setdefault(run.seed, len(seeds)), run, identity))
            if len(chosen) == sample:
                break
        self.experiment = Experiment("reproduce", self._cases, self._settings, list(seeds), {})
        self.stored = {
            (case * len(self._settings) + setting) * len(seeds) + seed: (run, identity)
            for case, setting, seed, run, identity in chosen
        }
        self.to_do = len(self.stored)

    def runs(self) -> Iterator[int]:
        return iter(sorted(self.stored))

    def _cell(self, run: StoredRun) -> tuple[int, int] | str:
        """The places of its case and setting, or why it cannot be run again."""

        def setting() -> RunnableSetting:
            rebuilt = self._rebuilder.setting(run, instance)
            if fault := other_revision(run, rebuilt.algorithm.for_problem(instance)):
                raise InputError(fault)
            return rebuilt

        key = run.instance, run.instance_hash, run.target
        case = self._place(key, self._cases, lambda: self._rebuilder.case(run))
        if isinstance(case, str):
            return case
        instance = self._cases[case].instance
        # Launches may differ in what is no part of a run id, such as `ok_exit`.
        place = self._place((run.setting, run.launch_id, instance.kind), self._settings, setting)
        return place if isinstance(place, str) else (case, place)

    def _place(self, key: Hashable, built: list[T], build: Callable[[], T]) -> int | str:
        if key not in self._places:
            try:
                built.append(build())
                self._places[key] = len(built) - 1
            except InputError as error:
                self._places[key] = str(error)
        return self._places[key]


def _stored_runs(folder: ResultsFolder) -> Iterator[tuple[StoredRun, tuple[Any, ...]]]:
    """Each once, with its `_AS_STORED`. Ids are hashes, so their order is as good as random."""
    table = folder.runs([*COLUMNS, *_AS_STORED])
    order, previous = pc.sort_indices(table["run_id"]), None
    setting_of = functools.cache(Setting.from_stored)
    for first in range(0, len(order), _ROWS_AT_ONCE):
        for row in table.take(order[first : first + _ROWS_AT_ONCE]).to_pylist():
            if row["run_id"] != previous:
                previous = row["run_id"]
                yield StoredRun.of(row, setting_of(row["setting"])), tuple(map(row.get, _AS_STORED))
