"""Which runs of a tuning count, so that its training and its test are never taken as one.

The rounds of a race have different settings and instances, so their means cannot be compared. Of
the training, only the last round is kept: there all settings met on the same runs.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import ERROR
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.tuning import (
    PHASE,
    TEST,
    TRAINING,
    Round,
    TuningRecord,
    among,
    phases,
    tuning_records,
)

_APART = {"instance_set", "instance", "instance_hash", PHASE}
_FLATTERED = "The training instances chose the winner, so they flatter it."


def phases_apart(
    frame: pd.DataFrame,
    folders: Sequence[ResultsFolder],
    by: Sequence[str],
    conditions: Collection[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The rows to keep, with the phase in the name of their set, and notes.

    Whoever names the phase in `by`, or among the columns of the `conditions`, gets all its rows.
    """
    records = {
        str(folder): found for folder in folders if (found := tuning_records(read_launches(folder)))
    }
    if not records:
        return frame, []
    phase = np.full(len(frame), None, object)
    shown, of_latest = np.ones((2, len(frame)), bool)
    for folder, found in records.items():
        rows = (frame["folder"] == folder).to_numpy()
        phase[rows] = phases(found, frame["seed"].to_numpy()[rows])
        shown[rows] = pd.isna(phase[rows]) | _counts(found[-1], frame[rows])
        of_latest[rows] = _raced_in(found[-1], frame[rows], found[-1].rounds, failed_too=True)
    training, test = phase == TRAINING, phase == TEST

    notes = []
    if PHASE in (*by, *conditions):
        shown[:] = True
        caution = (
            "Its settings ran on different instances, and the good ones on more, so their means "
            "cannot be compared."
        )
    else:
        is_stored = frame[ERROR].isna().to_numpy()
        if others := int(np.sum(is_stored & ~shown & ~of_latest)):
            notes.append(
                f"Left out: {counted(others, 'run')} of other tunings in the same folder. Only the "
                f"one launched last is shown; `--by {PHASE},setting` shows them all."
            )
        if (test & shown).any() and _APART.isdisjoint(by):
            shown &= ~training
        left_out = int(np.sum(is_stored & ~shown & of_latest))
        caution = _left_out(left_out, last_round_kept=bool((training & shown).any()))
    if training.any():
        notes.insert(0, f"{_FLATTERED} {caution}".strip())
    names = frame["instance_set"].astype(str)
    names = names.mask(training, names + f" ({TRAINING})").mask(test, names + f" ({TEST})")
    return frame.assign(instance_set=names.astype("category"))[shown], notes


def _counts(record: TuningRecord, rows: pd.DataFrame) -> np.ndarray:
    """Which rows are of the last round or of the test."""
    tested = _among(rows, record.tested, record.test, record.seeds(TEST)[: record.test_seeds])
    return tested | _raced_in(record, rows, (record.ended_rounds or record.rounds)[-1:])


def _raced_in(
    record: TuningRecord, rows: pd.DataFrame, rounds: Sequence[Round], failed_too: bool = False
) -> np.ndarray:
    raced = np.zeros(len(rows), bool)
    for round_ in rounds:
        field = [record.candidates[index] for index in round_.candidates]
        labels = [candidate.label for candidate in field if failed_too or not candidate.error]
        raced |= _among(rows, labels, record.training, record.round_seeds(round_))
    return raced


def _among(
    rows: pd.DataFrame, labels: Collection[str], instances: Collection[str], seeds: range
) -> np.ndarray:
    known = rows["setting"].isin(labels) & rows["instance_hash"].isin(instances)
    return known.to_numpy() & among(rows["seed"].to_numpy(), seeds)


def _left_out(rows: int, last_round_kept: bool) -> str:
    if not rows:
        return ""
    which = "of earlier rounds" if last_round_kept else "of the training"
    return f"Left out: {counted(rows, 'run')} {which}, which `--where {PHASE}={TRAINING}` shows."
