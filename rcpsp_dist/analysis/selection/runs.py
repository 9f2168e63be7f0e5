"""The runs that an analysis rests on: each counted once, with its gaps and its effort."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.conditions import Condition, described, matching
from rcpsp_dist.analysis.selection.reading import EFFORTS, Source, read_runs
from rcpsp_dist.analysis.selection.revisions import current, mixed_revisions
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder, is_results_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.status import read_status

By = str | Sequence[str] | None

_LISTS = [field.name for field in schema.RUNS if pa.types.is_list(field.type)]


@dataclass(frozen=True)
class Runs:
    """One row a run, and what a reader should be told about them.

    Beside what `read_runs` gives, `frame` has:

    - `gap_best_known` and `gap_critical_path`, in %;
    - `goal`: the run's target, or else the best known makespan, or else the best one found;
    - `hit`: whether it reached the goal;
    - `iterations_spent` and so on: the effort up to the goal, or all of it after a miss.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()

    def sets(self) -> dict[str, pd.DataFrame]:
        """The rows of each instance set."""
        codes, keys = group(self.frame, ["instance_set"])
        return {
            plain(name): self.frame[codes == code] if len(keys) > 1 else self.frame
            for code, name in enumerate(keys["instance_set"])
        }


def select(
    source: Source,
    by: Sequence[str] = (),
    run_ids: pa.Array | None = None,
    extra: Sequence[str] = (),
    where: Sequence[Condition] = (),
) -> Runs:
    """Reads the runs to be grouped by `by`, with `extra` columns, and keeps one row of each."""
    extra = [*extra, *(condition.column for condition in where)]
    if lists := [column for column in (*by, *extra) if column in _LISTS]:
        raise InputError(f"cannot group or select by '{lists[0]}', which holds a list")
    if not isinstance(source, pd.DataFrame):
        source = [folder.path for folder in load.open_folders(source)]
    frame = read_runs(source, [*by, *extra], run_ids)
    paths = frame["folder"].dropna().unique() if isinstance(source, pd.DataFrame) else source
    notes = [note for path in paths if (note := _unfinished(Path(path)))]
    if where and len(frame):
        frame = matching(frame, where)
        notes.append(f"Only the runs with {described(where)} are shown.")
    frame, dropped = current(frame, by)
    notes += dropped + mixed_revisions(frame, by)
    _name_instances(frame)
    _add_measures(frame)
    return Runs(frame, (*notes, *_records(frame)))


def columns_of(by: By, default: Sequence[str]) -> list[str]:
    """The grouping columns, from a list or from text with commas."""
    if by is None:
        return list(default)
    names = [name.strip() for name in by.split(",")] if isinstance(by, str) else by
    return list(dict.fromkeys(filter(None, names)))


def group(frame: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's group number, and each group's values of `by`, in natural order."""
    codes = np.zeros(len(frame), np.int64)
    for column in by:
        own, values = pd.factorize(frame[column], use_na_sentinel=False)
        sort_keys = [natural_key(value) for value in values]
        place = np.argsort(sorted(range(len(values)), key=sort_keys.__getitem__))
        codes = pd.factorize(codes * len(values) + place[own], sort=True)[0]
    example = np.zeros(codes.max(initial=-1) + 1, np.int64)
    example[codes] = np.arange(len(codes))
    keys = frame[list(by)].iloc[example].reset_index(drop=True)
    for column in keys.select_dtypes("category"):
        keys[column] = keys[column].astype(keys[column].cat.categories.dtype)
    return codes, keys


def percent_over(makespan: pd.Series, reference: pd.Series) -> pd.Series:
    """A makespan of 0 over a reference of 0 is 0 %."""
    return 100 * (makespan - reference) / reference.clip(lower=1)


def _unfinished(path: Path) -> str | None:
    folder = ResultsFolder(path)
    if not is_results_folder(path) or not read_launches(folder):
        return None
    status = read_status(folder)
    if status.done == status.planned:
        return None
    failed = f", and {status.failed:,} failed" if status.failed else ""
    return (
        f"The sweep in {plain(path)} is unfinished: "
        f"it has {status.done:,} of its {counted(status.planned, 'planned run')}{failed}."
    )


def _name_instances(frame: pd.DataFrame) -> None:
    """Adds the start of its hash to a name that different instances bear."""
    codes, pairs = load.distinct(frame, ["instance", "instance_hash"])
    if not (shared := pairs.duplicated("instance", keep=False)).any():
        return
    names = pairs["instance"].astype(str)
    names = names.mask(shared, names + "#" + pairs["instance_hash"].astype(str).str[:6])
    frame["instance"] = pd.Categorical(names).take(codes)


def _add_measures(frame: pd.DataFrame) -> None:
    instances = frame.groupby("instance_hash", observed=True)
    frame["best_known"] = instances["best_known"].transform("min").astype(float)
    frame["gap_best_known"] = percent_over(frame["makespan"], frame["best_known"])
    frame["gap_critical_path"] = percent_over(frame["makespan"], frame["critical_path"])
    best_found = instances["makespan"].transform("min")
    frame["goal"] = frame["target"].fillna(frame["best_known"]).fillna(best_found)
    frame["hit"] = frame["makespan"] <= frame["goal"]
    ran_on = frame["hit"] & frame["target"].isna()
    for effort in EFFORTS:
        traced = frame.pop(name) if (name := f"traced_{effort}") in frame else np.nan
        frame[f"{effort}_spent"] = frame[effort].astype(float).mask(ran_on, traced)


def _records(frame: pd.DataFrame) -> list[str]:
    better = frame.loc[frame["gap_best_known"] < 0, ["instance", "makespan", "best_known"]]
    if better.empty:
        return []
    best = better.sort_values("makespan").drop_duplicates("instance")
    names = (
        f"{plain(name)} ({makespan} against {plain(known)})"
        for name, makespan, known in best.itertuples(index=False)
    )
    return [f"Better than the best known makespan: {listing(names)}."]
