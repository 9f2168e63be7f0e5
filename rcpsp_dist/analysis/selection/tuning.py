"""Which runs of a tuning count, so that its training and its test are never taken as one.

The rounds of a race have different settings and instances, so their means cannot be compared. Of
the training, only the last round is kept: there all settings met on the same runs.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.tuning import (
    PHASE,
    TEST,
    TRAINING,
    TuningRecord,
    among,
    phases,
    tuning_records,
)

_APART = {"instance_set", "instance", "instance_hash", PHASE}
_FLATTERED = "The training instances chose the winner, so they flatter it."


def phases_apart(
    frame: pd.DataFrame, by: Sequence[str], conditions: Collection[str] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The rows to keep, with the phase in the name of their set, and notes.

    Whoever names the phase in `by`, or among the columns of the `conditions`, gets all its rows.
    """
    records = {
        folder: found
        for folder in frame["folder"].dropna().unique()
        if (found := tuning_records(read_launches(ResultsFolder(folder))))
    }
    if not records:
        return frame, []
    phase, shown = np.full(len(frame), None, object), np.ones(len(frame), bool)
    for folder, found in records.items():
        rows = (frame["folder"] == folder).to_numpy()
        phase[rows] = phases(found, frame["seed"].to_numpy()[rows])
        shown[rows] = pd.isna(phase[rows]) | _counts(found[-1], frame[rows])
    training, test = phase == TRAINING, phase == TEST

    if PHASE in (*by, *conditions):
        shown[:] = True
        caution = (
            "Its settings ran on different instances, and the good ones on more, so their means "
            "cannot be compared."
        )
    else:
        if (test & shown).any() and _APART.isdisjoint(by):
            shown &= ~training
        caution = _left_out(int(np.sum(~shown)), last_round_kept=bool((training & shown).any()))
    notes = [f"{_FLATTERED} {caution}".strip()] if training.any() else []
    names = frame["instance_set"].astype(str)
    names = names.mask(training, names + f" ({TRAINING})").mask(test, names + f" ({TEST})")
    return frame.assign(instance_set=names.astype("category"))[shown], notes


def _counts(record: TuningRecord, rows: pd.DataFrame) -> np.ndarray:
    """The last round and the test. The folder may hold those of earlier tunings too."""

    def of(labels: Collection[str], instances: Collection[str], seeds: range) -> np.ndarray:
        known = rows["setting"].isin(labels) & rows["instance_hash"].isin(instances)
        return known.to_numpy() & among(rows["seed"].to_numpy(), seeds)

    counts = of(record.tested, record.test, record.seeds(TEST)[: record.test_seeds])
    for last in (record.ended_rounds or record.rounds)[-1:]:
        field = [record.candidates[index] for index in last.candidates]
        labels = [candidate.label for candidate in field if not candidate.error]
        counts |= of(labels, record.training, record.round_seeds(last))
    return counts


def _left_out(rows: int, last_round_kept: bool) -> str:
    if not rows:
        return ""
    which = "of earlier rounds" if last_round_kept else "of the training"
    return f"Left out: {counted(rows, 'run')} {which}, which `--where {PHASE}={TRAINING}` shows."
