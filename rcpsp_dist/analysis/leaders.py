"""The settings that lead while a launch is live, from running sums. It tests nothing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.gaps import gaps, last_place, reference_of
from rcpsp_dist.analysis.selection.traces import TIMED_COLUMNS, makespans_in_time
from rcpsp_dist.results.failures import Failure
from rcpsp_dist.results.launches import Launch
from rcpsp_dist.results.setting import Setting

_CELL = ["instance_set", "instance_hash", "setting", "algorithm", "revision"]
_REFERENCES = ["critical_path", "best_known"]
COLUMNS = (*_CELL, *_REFERENCES, *TIMED_COLUMNS)


class Leaders(NamedTuple):
    """The rivals on one set at one budget, with their mean `gaps` in ascending order.

    The means are over the `instances` that all of them have run, and over the `reference`.
    """

    instance_set: str
    instances: int
    reference: str
    gaps: dict[str, float]
    has_lost_runs: bool


class Tally:
    """Sums for each setting and instance, so that its size does not grow with the seeds."""

    def __init__(self) -> None:
        self._sums: list[pd.DataFrame] = []

    def add(self, rows: pa.Table) -> None:
        """Takes new rows, with `COLUMNS`. As in a summary, a run has what it had at its limit."""
        runs = rows.select([*_CELL, *_REFERENCES]).to_pandas()
        cells = runs.assign(makespan=makespans_in_time(rows)).groupby(_CELL)
        sums = cells["makespan"].agg(total="sum", solved="count", runs="size")
        self._sums.append(sums.join(cells[_REFERENCES].last()))

    def leaders(self, launch: Launch, failures: Sequence[Failure]) -> Iterator[Leaders]:
        """Among the revisions that the launch runs. A run with no schedule, or failed, is last."""
        if not self._sums:
            return
        how = dict.fromkeys(["total", "solved", "runs"], "sum") | dict.fromkeys(_REFERENCES, "last")
        self._sums = [pd.concat(self._sums).groupby(_CELL).agg(how)]
        failed = [[getattr(failure, key) for key in _CELL] + [0, 1] for failure in failures]
        cells = self._sums[0].reset_index()
        if failed:
            cells = pd.concat([cells, pd.DataFrame(failed, columns=[*_CELL, "solved", "runs"])])
        if asked := {pair for each in launch.revisions_by_kind.values() for pair in each.items()}:
            pairs = zip(cells["algorithm"], cells["revision"], strict=True)
            cells = cells[[pair in asked for pair in pairs]]
        budgets = {label: _budget(label) for label in cells["setting"].unique()}
        cells = cells.assign(budget=cells["setting"].map(budgets))
        for (instance_set, _), rivals in cells.groupby(["instance_set", "budget"]):
            if found := _leaders(instance_set, rivals):
                yield found


def _budget(label: str) -> str:
    return Setting("", stop=Setting.from_stored(label).stop).label


def _leaders(instance_set: str, cells: pd.DataFrame) -> Leaders | None:
    by_instance = cells.groupby("instance_hash")
    is_shared = by_instance["setting"].transform("nunique") == cells["setting"].nunique()
    is_solved = by_instance["solved"].transform("sum") > 0
    cells = cells[is_shared.to_numpy() & is_solved.to_numpy()]
    if cells["setting"].nunique() < 2:
        return None
    solved = cells[cells["solved"] > 0]
    solved = solved.assign(makespan=solved["total"] / solved["solved"], weight=solved["solved"])
    lost = cells.assign(gap=np.nan, weight=cells["runs"] - cells["solved"]).query("weight > 0")
    reference = reference_of(solved)
    runs = pd.concat([solved.assign(gap=gaps(solved, reference)), lost], ignore_index=True)
    filled = last_place(runs["gap"].to_numpy(float), runs["instance_hash"].to_numpy())
    runs["weighted"] = filled * runs["weight"]
    sums = runs.groupby(["setting", "instance_hash"])[["weighted", "weight"]].sum()
    means = (sums["weighted"] / sums["weight"]).groupby("setting").mean().sort_values(kind="stable")
    instances = runs["instance_hash"].nunique()
    return Leaders(instance_set, instances, reference.words, means.to_dict(), not lost.empty)
