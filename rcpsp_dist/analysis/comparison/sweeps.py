"""The runs of sweeps that are to be compared, cut down to what a comparison needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import ERROR
from rcpsp_dist.analysis.selection.conditions import Condition
from rcpsp_dist.analysis.selection.gaps import percent_over, reference_of
from rcpsp_dist.analysis.selection.groups import binned
from rcpsp_dist.analysis.selection.reading import Source, read_classes
from rcpsp_dist.analysis.selection.runs import select
from rcpsp_dist.analysis.selection.settings import with_defaults
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.launches import Label
from rcpsp_dist.results.load import CLASS_COLUMNS

_CELL = ["setting", "instance_hash"]
_OF_INSTANCES = ["instance_hash", "instance", "instance_set", "best_known", "critical_path"]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One side of a comparison. It keeps so little of each run that many fit in memory together.

    Attributes:
        runs: `setting`, `instance_hash`, `seed`, `makespan`, `seconds`, the `error` of a run that
            failed, and `schedules_in_time`: the schedules of a run that its time limit ended.
        instances: A row for each, and whether it is `solved` by any run.
        params: Each setting's parameters, as far as they are known.
        labels: The names that the config gave the settings.
        classes: Reads the instances' classes. That is slow, and often not needed.
    """

    runs: pd.DataFrame
    instances: pd.DataFrame
    params: pd.DataFrame
    labels: Mapping[str, Label]
    classes: Callable[[], pd.DataFrame]
    hosts: frozenset[str]
    notes: tuple[str, ...]

    @property
    def stored(self) -> pd.DataFrame:
        """The setting and the instance of each run that did not fail."""
        return self.runs.loc[self.runs["error"].isna(), _CELL]


def read_sweep(source: Source, where: Sequence[Condition] = ()) -> Sweep:
    """Instances that it did not solve stay in, since the other side may have."""
    selected = select(source, where=where).with_unsolved()
    frame = selected.frame
    runs = frame[[*_CELL, "seed", "makespan", "seconds"]].astype(dict.fromkeys(_CELL, "category"))
    in_time = frame["schedules"].where(frame["stop_reason"] == "seconds").astype("float32")
    instances = frame[_OF_INSTANCES].drop_duplicates().astype(object)
    solved = frame["instance_hash"][frame["makespan"].notna()].unique()
    return Sweep(
        runs=runs.assign(error=frame[ERROR], schedules_in_time=in_time).reset_index(drop=True),
        instances=instances.assign(solved=instances["instance_hash"].isin(list(solved))),
        params=frame[["setting", "params"]].drop_duplicates().astype(object),
        labels=selected.labels,
        classes=partial(read_classes, selected.source, selected.folders),
        hosts=frozenset(frame["host"].dropna().unique()),
        notes=selected.notes,
    )


class Sweeps:
    """Sweeps that agree on what is known of an instance, and on the codes of their categories.

    The last sweep that has an instance names it, and the least best known makespan holds. All gaps
    have one `reference`, so that a new best known value makes no jump. `instances` has a row for
    each code of `instance_hash`. `all_labels` include the settings that were not selected.
    """

    def __init__(self, sweeps: Sequence[Sweep], baseline: int = 0) -> None:
        known = pd.concat([sweep.instances for sweep in sweeps]).astype({"best_known": float})
        instances = known.drop_duplicates("instance_hash", keep="last").set_index("instance_hash")
        instances["best_known"] = known.groupby("instance_hash")["best_known"].min()
        self.instances = instances.astype({"instance_set": "category"})
        self._reference = reference_of(instances.loc[known["instance_hash"][known["solved"]]])
        self.reference = self._reference.words.removesuffix(" makespan")

        # A default may have changed between them, and then the last is shown.
        params = pd.concat([sweep.params.assign(turn=turn) for turn, sweep in enumerate(sweeps)])
        is_last = params["turn"] == params.groupby("setting")["turn"].transform("max")
        labels = {key: label for sweep in sweeps for key, label in sweep.labels.items()}
        self.settings = with_defaults(params[is_last], labels)

        self.all_labels = {x for sweep in sweeps for x in sweep.runs["setting"].cat.categories}

        def recoded(runs: pd.DataFrame) -> pd.DataFrame:
            return runs.assign(
                instance_hash=runs["instance_hash"].cat.set_categories(instances.index),
                setting=runs["setting"].cat.set_categories(list(self.settings)),
            )

        self.each = [replace(sweep, runs=recoded(sweep.runs)) for sweep in sweeps]
        self.baseline = self.each[baseline]

    def gaps(self, runs: pd.DataFrame) -> np.ndarray:
        """NaN for a run with no schedule."""
        known = self.instances[self._reference.column].to_numpy(float)
        reference = pd.Series(known[runs["instance_hash"].cat.codes], runs.index)
        return percent_over(runs["makespan"], reference).to_numpy()

    @cached_property
    def classes(self) -> dict[str, pd.Categorical]:
        """For each class column, the level of each of the `instances` that the baseline has."""
        table = self.baseline.classes().reindex(self.instances.index).reset_index()
        table["instance_set"] = self.instances["instance_set"].array
        known = (column for column in CLASS_COLUMNS if table[column].notna().any())
        return {column: pd.Categorical(binned(table, column)) for column in known}


def check_comparable(old: Sweep, new: Sweep) -> None:
    """Raises `InputError` unless some setting ran on some instance in both."""
    before, after = old.stored.drop_duplicates(), new.stored.drop_duplicates()
    if before.empty or after.empty:
        cause = f"the {'old' if before.empty else 'new'} sweep has no runs"
    elif set(before["setting"]).isdisjoint(after["setting"]):
        first, second = (plain(side["setting"].iloc[0]) for side in (before, after))
        cause = f"no setting is in both (the old has '{first}', the new '{second}')"
    elif before.merge(after).empty:
        cause = "no setting ran on the same instance in both"
    else:
        return
    if len(errors := new.runs["error"].dropna()):
        cause += f"; {counted(len(errors), 'new run')} crashed ({plain(errors.mode().iloc[0])})"
    raise InputError(f"nothing to compare: {cause}")
