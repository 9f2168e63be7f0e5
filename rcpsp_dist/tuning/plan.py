"""What a tuning has done in a results folder, and what it has yet to do."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rcpsp_dist.experiment.model import RunnableSetting
from rcpsp_dist.experiment.tuning_model import Entry, TuningTask
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch
from rcpsp_dist.results.tuning import SEEDS_A_PHASE, TuningRecord, tuning_records
from rcpsp_dist.tuning.race import round_count

_SEED_RANGES = 1000  # with no more than these, each run's seed fits a program's 32-bit int


def record_for(task: TuningTask, launches: Iterable[Launch]) -> TuningRecord:
    """The latest state of this very tuning, or a new one. A change to the test keeps the race."""
    record = TuningRecord(
        identity=_identity(task),
        budget=task.budget,
        first_seed=2 * SEEDS_A_PHASE * (1 + task.seed % _SEED_RANGES),
        algorithms=[entry.name for entry in task.entries],
        training=[case.instance.content_hash for case in task.training],
    )
    for earlier in reversed(tuning_records(launches)):
        if earlier.identity == record.identity:
            # If every setting failed, the cause may have been mended since.
            record = record if earlier.decided and not earlier.leader else earlier
            break
    test = [case.instance.content_hash for case in task.test]
    return replace(record, test=test, test_seeds=task.test_seeds, tested=[], scores=[])


def tested_settings(task: TuningTask, record: TuningRecord) -> list[tuple[int, RunnableSetting]]:
    """The winner and then each entry's defaults, each setting once and with its entry."""
    if not (task.test and (winner := record.leader)):
        return []
    best = (winner.entry, task.entries[winner.entry].setting(winner.values))
    return [best, *(pair for label, pair in _defaults(task).items() if label != winner.label)]


def test_runs(task: TuningTask, record: TuningRecord) -> int:
    """At most so many, until the race is decided."""
    tested = len(tested_settings(task, record)) if record.decided else 1 + len(_defaults(task))
    return tested * len(task.test) * task.test_seeds


def describe(task: TuningTask, record: TuningRecord, folder: ResultsFolder) -> str:
    """One line on what is asked for and what is done."""
    text = (
        f"{task.experiment.name}: up to {counted(task.budget, 'run')} in "
        f"{counted(round_count(task.budget), 'round')} on {counted(len(task.training), 'instance')}"
    )
    if task.test:
        runs = counted(test_runs(task, record), "test run")
        text += f", and {runs} on {counted(len(task.test), 'other')}"
    return printable(f"{text}; {counted(len(record.ended_rounds), 'round')} done in {folder}")


def _defaults(task: TuningTask) -> dict[str, tuple[int, RunnableSetting]]:
    """By label. An entry has none if a tuned parameter has no default."""
    defaults: dict[str, tuple[int, RunnableSetting]] = {}
    for number, entry in enumerate(task.entries):
        if entry.defaults.keys() == entry.domains.keys():
            with suppress(InputError):
                setting = entry.setting(entry.defaults)
                defaults.setdefault(setting.label, (number, setting))
    return defaults


def _identity(task: TuningTask) -> str:
    """All that the race depends on."""
    entries = [(e.sample.label, _revision(e, task), repr(e.domains)) for e in task.entries]
    cases = sorted(
        (case.instance.name, case.instance.content_hash, entry.sample.stop_for(case).target or 0)
        for case in task.training
        for entry in task.entries
    )
    limits = (task.budget, task.experiment.timeout, task.experiment.memory)
    text = json.dumps([entries, cases, limits, task.seed, task.races_defaults])
    return hashlib.sha256(text.encode()).hexdigest()


def _revision(entry: Entry, task: TuningTask) -> int | list[int]:
    """A list if it has several: for each kind of problem, or for choices that name code."""
    instances = [case.instance for case in task.training]
    revisions = sorted({a.for_problem(i).revision for a in entry.algorithms for i in instances})
    return revisions if len(revisions) > 1 else revisions[0]
