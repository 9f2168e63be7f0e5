"""The runs that an analysis rests on: each counted once, with its goal and its effort."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection import notes
from rcpsp_dist.analysis.selection.columns import (
    DETERMINISTIC,
    EFFORTS,
    GOAL,
    HIT,
    IN_GRACE,
    NAME,
    spent,
)
from rcpsp_dist.analysis.selection.conditions import Condition, described, matching
from rcpsp_dist.analysis.selection.failures import with_failures
from rcpsp_dist.analysis.selection.groups import binned
from rcpsp_dist.analysis.selection.reading import (
    Source,
    metrics_in,
    read_classes,
    read_lists,
    read_runs,
)
from rcpsp_dist.analysis.selection.revisions import current, latest_revisions
from rcpsp_dist.analysis.selection.settings import Settings, with_defaults
from rcpsp_dist.analysis.selection.traces import MAKESPAN_AT_LIMIT
from rcpsp_dist.analysis.selection.tuning import phases_apart
from rcpsp_dist.problem import InputError
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.load import CLASS_COLUMNS
from rcpsp_dist.results.setting import Label

_LISTS = {column.name for column in schema.RUNS if pa.types.is_list(column.type)}


@dataclass(frozen=True, eq=False)
class Runs:
    """One row a run, and what a reader should be told about them.

    Attributes:
        frame: The stored columns that `read_runs` gives, and those that `columns` names.
            `makespan` is what a run had at its time limit. It is NaN if the run failed or had no
            schedule. Effort that is unknown is NaN too.
        settings: The setting of each stored label.
        labels: The names that configs gave to settings.
        notes: What a reader should know.
        unsolved: The runs on instances where no run has a schedule. They are not in `frame`.
        provisional: Whether some planned runs have not been tried yet.
        folders: Those that the runs come from, as far as they still exist.
        source: The DataFrame that they come from, if any.
    """

    frame: pd.DataFrame
    settings: Settings
    labels: Mapping[str, Label]
    notes: tuple[str, ...]
    unsolved: pd.DataFrame
    provisional: bool
    folders: Sequence[ResultsFolder]
    source: pd.DataFrame | None

    @cached_property
    def classes(self) -> pd.DataFrame:
        """By `instance_hash`: each instance's class columns and `jobs`."""
        return read_classes(self.source, self.folders)

    @cached_property
    def metrics(self) -> list[str]:
        """The names of the numbers that the runs recorded. Each has a column `metric_NAME`."""
        parameters = {key for each in self.settings.values() for key, _ in each.parameters}
        own = (x for x in metrics_in(self.frame) if x not in parameters and self.frame[x].count())
        return [column.removeprefix(load.METRIC_PREFIX) for column in own]

    def with_unsolved(self) -> "Runs":
        """With those runs at the end of `frame`."""
        if self.unsolved.empty:
            return self
        frame = pd.concat([self.frame, self.unsolved])
        return replace(self, frame=frame, unsolved=self.unsolved[:0])

    def stored(
        self, rows: pd.DataFrame, columns: list[str]
    ) -> Iterator[tuple[pd.DataFrame, pa.Table]]:
        """Some of these rows at a time, with columns that are too large to keep, such as traces."""
        return read_lists(self.source, rows, columns)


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
    its time limit counts too, and so do all revisions, and all rounds of a tuning.
    """
    conditions = [condition.column for condition in where]
    frame, folders = _read(source, [*by, *extra, *conditions], run_ids)
    given = source if isinstance(source, pd.DataFrame) else None
    told = notes.unfinished(folders)
    provisional = bool(told)

    # Judged before `where`, so that a weak setting looks no better when it is shown alone.
    has_schedule = frame["makespan"].notna()
    if at_limit and MAKESPAN_AT_LIMIT in frame:
        has_schedule &= frame[MAKESPAN_AT_LIMIT] != np.inf
    solved = frame["instance_hash"][has_schedule].unique()
    if where and len(frame):
        frame = matching(frame, where)
        told.append(f"Only the runs with {described(where)} are shown.")
    if at_limit:
        frame, phases = phases_apart(frame, folders, by, conditions)
        told += phases
    labels = load.folder_labels(folders)
    settings = with_defaults(frame, labels)
    _name_algorithms(frame, settings)
    frame, dropped = current(frame, by, folders)
    told += dropped
    if at_limit:
        frame, older = latest_revisions(frame, by, folders)
        told += older + notes.overshoots(frame)

    _name_instances(frame, "instance_set" in by)
    for column in CLASS_COLUMNS:
        if column in by and "instance" not in by:
            frame[column] = binned(frame, column, "instance_set" in by)
    _cut_at_limit(frame, at_limit)
    frame[DETERMINISTIC] = _is_deterministic(frame)
    _add_goals(frame)
    told[:0] = notes.below_bounds(frame)
    told += notes.failures(frame) + notes.efforts(frame) + notes.records(frame)
    unsolved = frame[~frame["instance_hash"].isin(solved)]
    frame = frame.drop(index=unsolved.index) if len(unsolved) else frame
    told += notes.unsolved(unsolved) + notes.seeds(frame, given)
    return Runs(frame, settings, labels, tuple(told), unsolved, provisional, folders, given)


def _read(
    source: Source, columns: Sequence[str], run_ids: pa.Array | None
) -> tuple[pd.DataFrame, list[ResultsFolder]]:
    """The stored and the failed runs, and their folders."""
    _refuse_lists([name for name in columns if name not in schema.NEW_IN_FORMAT_2], _LISTS)
    if is_frame := isinstance(source, pd.DataFrame):
        frame = read_runs(source, columns)
        named = map(ResultsFolder, frame["folder"].dropna().unique())
        folders = [folder for folder in named if folder.exists()]
    else:
        folders = load.open_folders(source)
        frame = read_runs(folders, columns, run_ids)
    # A parameter may have taken the name of one of the later lists.
    firsts = {name: frame[name].dropna().head(1) for name in columns if frame[name].dtype == object}
    _refuse_lists(columns, {name for name, first in firsts.items() if first.map(np.ndim).any()})
    return with_failures(frame, folders, columns, run_ids, is_subset=is_frame), folders


def _refuse_lists(columns: Sequence[str], lists: set[str]) -> None:
    for column in lists.intersection(columns):
        raise InputError(f"cannot group or select by '{column}', which holds a list")


def _name_algorithms(frame: pd.DataFrame, settings: Settings) -> None:
    codes, stored = pd.factorize(frame["setting"])
    own = [settings[label] for label in stored]
    if frame["algorithm"].hasnans:
        frame["algorithm"] = pd.Categorical([each.algorithm for each in own]).take(codes)
    names = [each.shown.text if each.shown else each.algorithm for each in own]
    frame[NAME] = pd.Categorical(names).take(codes)


def _name_instances(frame: pd.DataFrame, sets_apart: bool) -> None:
    """Adds the start of its hash to a name that different instances bear in one table."""
    name = ["instance", "instance_set"] if sets_apart else ["instance"]
    codes, pairs = load.distinct(frame, [*name, "instance_hash"])
    if not (shared := pairs.duplicated(name, keep=False)).any():
        return
    names = pairs["instance"].astype(str)
    names = names.mask(shared, names + "#" + pairs["instance_hash"].astype(str).str[:6])
    frame["instance"] = pd.Categorical(names).take(codes)


def _cut_at_limit(frame: pd.DataFrame, at_limit: bool) -> None:
    frame["makespan"] = frame["makespan"].astype(float)
    if MAKESPAN_AT_LIMIT not in frame:
        return
    held = frame.pop(MAKESPAN_AT_LIMIT)
    if at_limit and (cut := held.notna()).any():
        frame["makespan"] = held.where(cut, frame["makespan"]).replace(np.inf, np.nan)
        frame[IN_GRACE] = frame[IN_GRACE].mask(cut)
        frame["stop_reason"] = frame["stop_reason"].astype(object).mask(cut, "seconds")
        frame["stop_reason"] = frame["stop_reason"].astype("category")


def _is_deterministic(frame: pd.DataFrame) -> np.ndarray:
    """For each run, whether its setting has several seeds, and they make no difference.

    A search that always finds the optimum still gets there after a different number of schedules.
    """
    settings, labels = pd.factorize(frame["setting"])
    cells = pd.factorize(pd.factorize(frame["instance_hash"])[0] * len(labels) + settings)[0]

    def varies(column: pd.Series) -> np.ndarray:
        values, any_one = column.fillna(-1).to_numpy(float), np.zeros(cells.max(initial=0) + 1)
        any_one[cells] = values
        return np.bincount(settings, values != any_one[cells], len(labels)) > 0

    effort = frame["schedules"].where(frame["stop_reason"] != "seconds")
    if "traced schedules" in frame:
        effort = frame["traced schedules"].fillna(effort)
    has_results = np.bincount(settings, frame["makespan"].notna(), len(labels)) > 0
    return (has_results & varies(frame["seed"]) & ~varies(frame["makespan"]) & ~varies(effort))[
        settings
    ]


def _add_goals(frame: pd.DataFrame) -> None:
    instances = frame.groupby("instance_hash", observed=True)
    frame["best_known"] = instances["best_known"].transform("min").astype(float)
    frame[load.BOUND] = instances[load.BOUND].transform("max").astype(float)
    best_found = instances["makespan"].transform("min")
    frame[GOAL] = frame["target"].fillna(frame["best_known"]).fillna(best_found)
    frame[HIT] = frame["makespan"] <= frame[GOAL]
    ran_on = frame[HIT] & frame["target"].isna()
    for unit in EFFORTS:
        traced = frame.pop(name) if (name := f"traced {unit}") in frame else np.nan
        whole = frame[unit].astype(float)
        frame[spent(unit)] = whole.mask(ran_on & whole.notna(), traced)
    overshot = frame[spent("seconds")] > frame["max_seconds"]
    frame.loc[overshot, spent("seconds")] = frame["max_seconds"]
