"""What a reader should be told about the runs that were selected."""

from collections.abc import Iterable

import pandas as pd

from rcpsp_dist.analysis.selection.reading import OWN_REPORT
from rcpsp_dist.analysis.selection.traces import MAKESPAN_AT_LIMIT
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.labels import split_label
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.status import read_status

_NOTABLE_OVERSHOOT = 1.05


def algorithms_of(labels: pd.Series) -> str:
    """The algorithms of these settings, as part of a sentence."""
    names = {split_label(label)[0] for label in labels.unique()}
    return listing(map(plain, sorted(names, key=natural_key)))


def unfinished(folders: Iterable[ResultsFolder]) -> list[str]:
    """A note for each folder that lacks some of the runs that its last launch planned."""
    notes = []
    for folder in folders:
        if not folder.exists() or not read_launches(folder):
            continue
        # A tuning that is done may have failed runs, of settings that lost.
        if (status := read_status(folder)).done != status.planned and status.outcome != "done":
            failed = f", and {status.failed:,} failed" if status.failed else ""
            notes.append(
                f"The sweep in {plain(str(folder))} is unfinished: "
                f"it has {status.done:,} of its {counted(status.planned, 'planned run')}{failed}."
            )
    return notes


def overshoots(frame: pd.DataFrame) -> list[str]:
    """Notes on the runs that went on past their time limit."""

    def runs(marked: pd.Series) -> str:
        return f"{counted(int(marked.sum()), 'run')} of {algorithms_of(frame['setting'][marked])}"

    if MAKESPAN_AT_LIMIT not in frame:
        if not (over := frame["seconds"] > _NOTABLE_OVERSHOOT * frame["max_seconds"]).any():
            return []
        return [
            f"{runs(over)} went on past the time limit. Load the trace columns too, or what was "
            "found afterwards counts."
        ]
    notes, late = [], frame[MAKESPAN_AT_LIMIT] == float("inf")
    if (cut := frame[MAKESPAN_AT_LIMIT].notna() & ~late).any():
        notes.append(
            f"{runs(cut)} improved after the time limit. Only the makespan at the limit counts."
        )
    if late.any():
        notes.append(
            f"{runs(late)} had no schedule at the time limit. Such a run is a miss, comes last in "
            "a ranking, and is left out of the mean makespans and gaps."
        )
    return notes


def efforts(frame: pd.DataFrame) -> list[str]:
    """Notes on the schedules that were not counted here."""
    notes = []
    if (unknown := frame["schedules"].isna()).any():
        notes.append(
            f"The effort of {algorithms_of(frame['setting'][unknown])} in schedules is unknown, "
            "since it was neither counted nor reported. Nothing is ranked or plotted on it."
        )
    if (reported := frame[OWN_REPORT]).any():
        notes.append(
            f"The effort of {algorithms_of(frame['setting'][reported])} in schedules is the "
            "algorithm's own report, which was not checked."
        )
    return notes


def records(frame: pd.DataFrame) -> list[str]:
    """A note on the makespans that are better than the best known."""
    better = frame.loc[frame["gap_best_known"] < 0, ["instance", "makespan", "best_known"]]
    if better.empty:
        return []
    best = better.sort_values("makespan").drop_duplicates("instance")
    names = (
        f"{plain(name)} ({plain(makespan)} against {plain(known)})"
        for name, makespan, known in best.itertuples(index=False)
    )
    return [f"Better than the best known makespan: {listing(names)}."]
