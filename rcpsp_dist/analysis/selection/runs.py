"""The runs that an analysis rests on: each counted once, with its gaps and its effort."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection import notes
from rcpsp_dist.analysis.selection.bins import binned
from rcpsp_dist.analysis.selection.conditions import Condition, column_of, described, matching
from rcpsp_dist.analysis.selection.reading import EFFORTS, Source, read_runs
from rcpsp_dist.analysis.selection.revisions import current, mixed_revisions
from rcpsp_dist.analysis.selection.traces import MAKESPAN_AT_LIMIT
from rcpsp_dist.analysis.selection.tuning import phases_apart
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.classes import CLASS_COLUMNS
from rcpsp_dist.results.folder import ResultsFolder

By = str | Sequence[str] | None

_LISTS = [column.name for column in schema.RUNS if pa.types.is_list(column.type)]


@dataclass(frozen=True)
class Runs:
    """One row a run, and what a reader should be told about them.

    Beside what `read_runs` gives, `frame` has:

    - `gap_best_known` and `gap_critical_path`, in %;
    - `goal`: the run's target, or else the best known makespan, or else the best one found;
    - `hit`: whether it reached the goal;
    - `iterations_spent` and so on: the effort up to the goal, or all of it after a miss. Effort
      that is unknown is missing.

    `makespan`, and all that follows from it, is what a run had at its time limit. The runs that
    had no schedule by then are in `late`, and have no makespan.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    late: pd.DataFrame = field(default_factory=pd.DataFrame)

    def with_late(self) -> pd.DataFrame:
        """All the runs."""
        return pd.concat([self.frame, self.late]) if len(self.late) else self.frame

    def sets(self) -> dict[str, pd.DataFrame]:
        """The rows of each instance set."""
        parts = split(self.frame, ["instance_set"])
        return {plain(key["instance_set"]): rows for key, rows in parts}


def select(
    source: Source,
    by: Sequence[str] = (),
    run_ids: pa.Array | None = None,
    extra: Sequence[str] = (),
    where: Sequence[Condition] = (),
    at_limit: bool = True,
) -> Runs:
    """Reads the runs to be grouped by `by`, with `extra` columns, and keeps one row of each.

    Measured instance classes among `by` are binned. Without `at_limit`, what a run found after
    its time limit counts too, and so do all rounds of a tuning.
    """
    extra = [*extra, *(condition.column for condition in where)]
    if lists := [column for column in (*by, *extra) if column in _LISTS]:
        raise InputError(f"cannot group or select by '{lists[0]}', which holds a list")
    if isinstance(source, pd.DataFrame):
        frame = read_runs(source, [*by, *extra])
        folders = list(map(ResultsFolder, frame["folder"].dropna().unique()))
    else:
        folders = load.open_folders(source)
        frame = read_runs(folders, [*by, *extra], run_ids)
    told = notes.unfinished(folders)
    if where and len(frame):
        frame = matching(frame, where)
        told.append(f"Only the runs with {described(where)} are shown.")
    if at_limit:
        frame, phases = phases_apart(frame, by, [condition.column for condition in where])
        told += phases
    frame, dropped = current(frame, by)
    told += dropped + mixed_revisions(frame, by) + (notes.overshoots(frame) if at_limit else [])
    _name_instances(frame)
    for column in CLASS_COLUMNS:
        if column in by and "instance" not in by:
            frame[column] = binned(frame, column, "instance_set" in by)
    _cut_at_limit(frame, at_limit)
    _add_measures(frame)
    told += notes.efforts(frame) + notes.records(frame)
    if not (late := frame["makespan"].isna()).any():
        return Runs(frame, tuple(told))
    return Runs(frame[~late].astype({"makespan": "int64"}), tuple(told), frame[late])


def columns_of(by: By, default: Sequence[str]) -> list[str]:
    """The grouping columns, from a list or from text with commas. `schedules` is the limit."""
    if by is None:
        return list(default)
    names = [name.strip() for name in by.split(",")] if isinstance(by, str) else by
    return list(dict.fromkeys(map(column_of, filter(None, names))))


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
    for column in {"max_iterations", "max_schedules"}.intersection(by):
        keys[column] = keys[column].astype("Int64" if keys[column].hasnans else "int64")
    return codes, keys


def split(frame: pd.DataFrame, by: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """Each group's values of `by` and its rows, in natural order."""
    codes, keys = group(frame, by)
    values = [{column: keys[column][code] for column in by} for code in keys.index]
    if len(keys) == 1:
        return [(values[0], frame)]
    return [(values[code], frame.iloc[rows]) for code, rows in positions(codes).items()]


def positions(codes: np.ndarray) -> dict[int, np.ndarray]:
    """Where each code occurs, in ascending order of the codes."""
    return dict(sorted(pd.Series(codes).groupby(codes).indices.items()))


def percent_over(makespan: pd.Series, reference: pd.Series) -> pd.Series:
    """A makespan of 0 over a reference of 0 is 0 %."""
    return 100 * (makespan - reference) / reference.clip(lower=1)


def _name_instances(frame: pd.DataFrame) -> None:
    """Adds the start of its hash to a name that different instances bear."""
    codes, pairs = load.distinct(frame, ["instance", "instance_hash"])
    if not (shared := pairs.duplicated("instance", keep=False)).any():
        return
    names = pairs["instance"].astype(str)
    names = names.mask(shared, names + "#" + pairs["instance_hash"].astype(str).str[:6])
    frame["instance"] = pd.Categorical(names).take(codes)


def _cut_at_limit(frame: pd.DataFrame, at_limit: bool) -> None:
    if MAKESPAN_AT_LIMIT not in frame:
        return
    held = frame.pop(MAKESPAN_AT_LIMIT)
    if at_limit and (cut := held.notna()).any():
        makespan = held.where(cut, frame["makespan"]).replace(np.inf, np.nan)
        frame["makespan"] = makespan if makespan.hasnans else makespan.astype("int64")
        frame["stop_reason"] = frame["stop_reason"].astype(object).mask(cut, "seconds")
        frame["stop_reason"] = frame["stop_reason"].astype("category")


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
        spent = frame[effort].astype(float)
        frame[f"{effort}_spent"] = spent.mask(ran_on & spent.notna(), traced)
    overshot = frame["seconds_spent"] > frame["max_seconds"]
    frame.loc[overshot, "seconds_spent"] = frame["max_seconds"]
