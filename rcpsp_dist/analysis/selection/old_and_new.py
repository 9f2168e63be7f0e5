"""The runs of sweeps that are to be compared, cut down to what a comparison needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import full_labels
from rcpsp_dist.analysis.selection.conditions import Condition
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import percent_over, select
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import load
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder

_RUN = ["setting", "instance_hash", "seed"]
_OF_INSTANCES = ["instance_hash", "instance", "instance_set", "best_known", "critical_path"]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One side of a comparison.

    `runs` has `setting`, `instance_hash`, `seed`, `makespan`, `seconds`, and `schedules_in_time`:
    the schedules of a run that its time limit ended. `crashes` has the runs that failed and were
    not made up for, with their `error`. `params` has each setting's, as far as they are known.
    """

    runs: pd.DataFrame
    instances: pd.DataFrame
    params: pd.DataFrame
    crashes: pd.DataFrame
    hosts: frozenset[str]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Sweeps that agree on what is known of an instance, and on the codes of their categories.

    `instances` has a row for each code of `instance_hash`. `labels` name the settings for people.
    """

    each: Sequence[Sweep]
    instances: pd.DataFrame
    labels: dict[str, str]

    @property
    def over_best_known(self) -> bool:
        """Whether gaps are over the best known makespan, which takes one for every instance."""
        return bool(self.instances["best_known"].notna().all())

    def gaps(self, runs: pd.DataFrame) -> np.ndarray:
        known = self.instances["best_known" if self.over_best_known else "critical_path"]
        reference = pd.Series(known.to_numpy(float)[runs["instance_hash"].cat.codes], runs.index)
        return percent_over(runs["makespan"], reference).to_numpy()


def read_sweep(source: Source, where: Sequence[Condition] = ()) -> Sweep:
    """It keeps so little of each run that many sweeps fit in memory together."""
    if isinstance(source, pd.DataFrame):
        selected = select(source, where=where)
        folders = [ResultsFolder(place) for place in selected.frame["folder"].dropna().unique()]
    else:
        folders = load.open_folders(source)
        selected = select(folders, extra=["params"], where=where)
    frame = selected.frame
    runs = frame[[*_RUN, "makespan", "seconds"]].reset_index(drop=True)
    runs = runs.astype({"setting": "category", "instance_hash": "category"})  # even if empty
    in_time = frame["schedules"].where(frame["stop_reason"] == "seconds")
    runs["schedules_in_time"] = in_time.to_numpy("float32")
    return Sweep(
        runs=runs,
        instances=frame[_OF_INSTANCES].drop_duplicates().astype(object),
        params=frame.reindex(columns=["setting", "params"]).drop_duplicates().astype(object),
        crashes=_crashes(folders, selected.with_late()),
        hosts=frozenset(frame["host"].dropna().unique()),
        notes=selected.notes,
    )


def line_up(sweeps: Sequence[Sweep]) -> Sweeps:
    """The last sweep that has an instance names it, and its least best known makespan holds."""
    known = pd.concat([sweep.instances for sweep in sweeps]).astype({"best_known": float})
    instances = known.drop_duplicates("instance_hash", keep="last").set_index("instance_hash")
    instances["best_known"] = known.groupby("instance_hash")["best_known"].min()
    instances["instance_set"] = instances["instance_set"].astype("category")
    # A default may have changed between them, and then the last is shown.
    params = pd.concat([sweep.params.assign(turn=turn) for turn, sweep in enumerate(sweeps)])
    params = params[params["turn"] == params.groupby("setting")["turn"].transform("max")]
    categories = {"instance_hash": instances.index, "setting": params["setting"].unique()}

    def recoded(runs: pd.DataFrame) -> pd.DataFrame:
        return runs.assign(
            **{name: runs[name].cat.set_categories(values) for name, values in categories.items()}
        )

    each = [replace(sweep, runs=recoded(sweep.runs)) for sweep in sweeps]
    return Sweeps(each, instances, full_labels(params))


def check_comparable(old: Sweep, new: Sweep) -> None:
    """Raises `InputError` unless some setting ran on some instance in both."""
    cells = [sweep.runs[_RUN[:2]].drop_duplicates() for sweep in (old, new)]
    if old.runs.empty or new.runs.empty:
        cause = f"the {'old' if old.runs.empty else 'new'} sweep has no runs"
    elif set(cells[0]["setting"]).isdisjoint(cells[1]["setting"]):
        first, second = (plain(side["setting"].iloc[0]) for side in cells)
        cause = f"no setting is in both (the old has '{first}', the new '{second}')"
    elif cells[0].merge(cells[1]).empty:
        cause = "no setting ran on the same instance in both"
    else:
        return
    if len(new.crashes):
        error = plain(new.crashes["error"].mode().iloc[0])
        cause += f"; {counted(len(new.crashes), 'new run')} crashed ({error})"
    raise InputError(f"nothing to compare: {cause}")


def _crashes(folders: Sequence[ResultsFolder], stored: pd.DataFrame) -> pd.DataFrame:
    errors = {
        (failure.setting, failure.instance_hash, failure.seed): failure.error
        for folder in folders
        for failure in read_failures(folder)
    }
    crashes = pd.DataFrame(
        [(*run, error) for run, error in errors.items()], columns=[*_RUN, "error"]
    )
    if crashes.empty or stored.empty:
        return crashes
    return crashes[
        ~pd.MultiIndex.from_frame(crashes[_RUN]).isin(pd.MultiIndex.from_frame(stored[_RUN]))
    ]
