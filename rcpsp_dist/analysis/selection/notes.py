"""What a reader should be told about the runs that were selected."""

from collections.abc import Iterable

import pandas as pd

from rcpsp_dist.analysis.selection.columns import DETERMINISTIC, ERROR, FAILED_ID, NAME, OWN_REPORT
from rcpsp_dist.analysis.selection.reading import read_lists
from rcpsp_dist.analysis.selection.traces import MAKESPAN_AT_LIMIT
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.failures import rerun_command
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.load import BOUND
from rcpsp_dist.results.status import read_status

_NOTABLE_OVERSHOOT = 1.05
_LONGEST_ERROR = 200
_CHECKED_RUNS = 200


def algorithms_of(runs: pd.DataFrame, marked: pd.Series | slice = slice(None)) -> str:
    """The algorithms or labels of the marked runs, as part of a sentence."""
    return listing(map(plain, sorted(runs[NAME][marked].unique(), key=natural_key)))


def _runs_of(runs: pd.DataFrame, marked: pd.Series) -> str:
    return f"{counted(int(marked.sum()), 'run')} of {algorithms_of(runs, marked)}"


def unfinished(folders: Iterable[ResultsFolder]) -> list[str]:
    """A note for each folder with planned runs that have not been tried yet."""
    notes = []
    for folder in folders:
        # A launch that is done has nothing left, even a tuning that was decided within its budget.
        if not (launches := read_launches(folder)) or launches[-1].outcome == "done":
            continue
        if (status := read_status(folder)).left:
            failed = f", and {status.failed:,} failed" if status.failed else ""
            notes.append(
                f"The sweep in {plain(str(folder))} is unfinished: "
                f"it has {status.done:,} of its {counted(status.planned, 'planned run')}{failed}."
            )
    return notes


def failures(frame: pd.DataFrame) -> list[str]:
    """A note on the failed runs, with their most common error."""
    if not (failed := frame[ERROR].notna()).any():
        return []
    errors = frame[ERROR][failed].astype(str)
    example = frame.loc[(errors == errors.mode().iloc[0]).idxmax()]
    error = plain(example[ERROR])
    command = plain(rerun_command(ResultsFolder(example["folder"]), example[FAILED_ID], error))
    error = f"{error[:_LONGEST_ERROR]}..." if len(error) > _LONGEST_ERROR else error
    most = "" if errors.nunique() == 1 else " most often"
    told = f"{_runs_of(frame, failed)} failed,{most}"
    return [f"{told} with: {error.rstrip('.')}. To run one alone: {command}"]


def unsolved(runs: pd.DataFrame) -> list[str]:
    """A note on the instances of these runs, on which no run has a schedule."""
    if runs.empty:
        return []
    instances = runs.drop_duplicates(["instance_set", "instance"])
    names = listing(map(plain, sorted(instances["instance"], key=natural_key)))
    proved = runs.loc[runs["stop_reason"] == "infeasible", "instance_hash"].unique()
    count = int(instances["instance_hash"].isin(proved).sum())
    return [
        f"No run has a schedule for {counted(len(instances), 'instance')} ({names}), which the "
        "means and the ranking leave out." + (f" Proved infeasible: {count:,}." if count else "")
    ]


def overshoots(frame: pd.DataFrame) -> list[str]:
    """Notes on the runs that went on past their time limit."""
    if MAKESPAN_AT_LIMIT not in frame:
        if not (over := frame["seconds"] > _NOTABLE_OVERSHOOT * frame["max_seconds"]).any():
            return []
        return [
            f"{_runs_of(frame, over)} went on past the time limit. Load the trace columns too, or "
            "what was found afterwards counts."
        ]
    notes, late = [], frame[MAKESPAN_AT_LIMIT] == float("inf")
    if (cut := frame[MAKESPAN_AT_LIMIT].notna() & ~late).any():
        notes.append(
            f"{_runs_of(frame, cut)} improved after the time limit. Only the makespan at the limit "
            "counts."
        )
    if late.any():
        notes.append(
            f"{_runs_of(frame, late)} had no schedule at the time limit. What they found later "
            "does not count."
        )
    return notes


def efforts(frame: pd.DataFrame) -> list[str]:
    """Notes on the schedules that were not counted here."""
    notes = []
    if (unknown := frame["schedules"].isna() & frame[ERROR].isna()).any():
        notes.append(
            f"The effort of {algorithms_of(frame, unknown)} in schedules is unknown, since it was "
            "neither counted nor reported. Nothing is ranked or plotted on it."
        )
    if (reported := frame[OWN_REPORT]).any():
        notes.append(
            f"The effort of {algorithms_of(frame, reported)} in schedules is the algorithm's own "
            "report, which was not checked."
        )
    return notes


def records(frame: pd.DataFrame) -> list[str]:
    """A note on the makespans that are better than the best known."""
    names = _below(frame, "best_known")
    return [f"Better than the best known makespan: {names}."] if names else []


def below_bounds(frame: pd.DataFrame) -> list[str]:
    """A note on the makespans that their instance's lower bound rules out."""
    if not (names := _below(frame, BOUND)):
        return []
    return [
        f"IMPOSSIBLE RESULT: below the best lower bound on {names}. Either the table of bounds is "
        "wrong, or it is for other instances. `rcpsp-dist verify` checks the schedules."
    ]


def _below(frame: pd.DataFrame, column: str) -> str:
    lower = frame.loc[frame["makespan"] < frame[column], ["instance", "makespan", column]]
    least = lower.sort_values("makespan").drop_duplicates("instance")
    return listing(
        f"{plain(name)} ({plain(makespan)} against {plain(known)})"
        for name, makespan, known in least.itertuples(index=False)
    )


def seeds(frame: pd.DataFrame, source: pd.DataFrame | None) -> list[str]:
    """Notes on seeds that repeat each other."""
    notes = []
    if (same := frame[DETERMINISTIC]).any() and frame["seed"][same].nunique() > 2:
        mixed = frame[NAME][same].isin(frame[NAME][~same].unique()).any()
        notes.append(
            f"{'Some settings of ' * bool(mixed)}{algorithms_of(frame, same)} gave the same result "
            "with every seed, which counts as one observation an instance."
        )
    uncounted = (frame[OWN_REPORT] | frame["schedules"].isna()) & frame["makespan"].notna()
    if not uncounted.any() or (source is not None and "starts" not in source):
        return notes
    for name, runs in frame[uncounted].groupby(NAME, observed=True):
        if _takes_0_for_1(runs, source):
            notes.append(
                f"Seeds 0 and 1 gave {plain(name)} the same schedules, so one run counts twice. "
                "C's srand(0) is often srand(1); "
                f"`seeds: {{first: 1, count: {runs['seed'].nunique()}}}` avoids that."
            )
    return notes


def _takes_0_for_1(runs: pd.DataFrame, source: pd.DataFrame | None) -> bool:
    """Whether seeds 0 and 1 always give one schedule, though seeds 1 and 2 do not."""

    def agree(some: pd.DataFrame, values: pd.Series) -> tuple[bool, bool]:
        table = values.groupby([some[name] for name in (*cell, "seed")], observed=True).first()
        table = table.unstack().reindex(columns=[0, 1, 2]).dropna()
        return len(table) > 0 and (table[0] == table[1]).all(), (table[1] == table[2]).all()

    cell, runs = ["setting", "instance_hash"], runs[runs["seed"] <= 2]
    if not agree(runs, runs["makespan"])[0]:
        return False
    runs = runs.sort_values(cell).head(_CHECKED_RUNS)
    starts = pd.concat(
        pd.Series(map(str, table["starts"].to_pylist()), some.index)
        for some, table in read_lists(source, runs, ["starts"])
    )
    first_two, next_two = agree(runs, starts)
    return first_two and not next_two
