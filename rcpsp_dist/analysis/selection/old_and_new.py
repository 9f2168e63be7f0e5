"""The runs of two sweeps that are to be compared."""

import pandas as pd

from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import percent_over, select
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError

_READ = ["instance_set", "setting", "instance", "instance_hash", "seed", "seconds"]
_READ += ["gap_critical_path", "makespan", "best_known"]


def select_both(old: Source, new: Source) -> tuple[pd.DataFrame, list[str]]:
    """The runs of both. What is known of an instance is made the same on both sides."""
    sides = {"Old": select(old), "New": select(new)}
    notes = [f"{side} runs: {note}" for side, runs in sides.items() for note in runs.notes]
    frames = [runs.frame[_READ].assign(is_new=side == "New") for side, runs in sides.items()]
    for side, frame in zip(sides, frames, strict=True):
        if frame.empty:
            raise InputError(f"nothing to compare: the {side.lower()} sweep has no runs")
    runs = pd.concat(frames, ignore_index=True)
    instances = runs.groupby("instance_hash", observed=True)
    runs["instance_set"] = instances["instance_set"].transform("last")
    runs["gap_best_known"] = percent_over(
        runs["makespan"], instances["best_known"].transform("min")
    )
    if runs.groupby(["setting", "instance_hash"], observed=True)["is_new"].nunique().max() < 2:
        raise InputError(f"nothing to compare: {_why_apart(runs)}")
    return runs, notes


def _why_apart(runs: pd.DataFrame) -> str:
    old, new = (runs[runs["is_new"] == side] for side in (False, True))
    if set(old["setting"]).isdisjoint(new["setting"]):
        examples = [plain(side["setting"].iloc[0]) for side in (old, new)]
        return f"no setting is in both (the old has '{examples[0]}', the new '{examples[1]}')"
    return "no setting ran on the same instance in both"
