"""What a ranking must say about groups that did not meet on equal terms."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.labels import chosen_columns
from rcpsp_dist.analysis.reading import EFFORTS, LIMITS
from rcpsp_dist.analysis.wording import compact, listing, plain, split_label

_NOTABLE_RATIO = 1.1


def unequal_budgets(frame: pd.DataFrame, groups: np.ndarray, measure: str) -> str | None:
    """How the groups' budgets differ, if they do, as part of a sentence."""
    limits = frame[list(LIMITS)].fillna(0).assign(group=groups).drop_duplicates()
    rules = {
        frozenset(rows[list(LIMITS)].itertuples(index=False)) for _, rows in limits.groupby("group")
    }
    if len(rules) > 1:
        differing = [unit for unit in EFFORTS if limits[f"max_{unit}"].nunique() > 1]
        return f"their limits on {listing(differing)} differ"
    # An iteration of a large population is more work than one of a small population.
    spent = frame["schedules"].where(frame["stop_reason"] == "iterations").groupby(groups).mean()
    if spent.max() > _NOTABLE_RATIO * spent.min():
        return (
            f"the same iterations gave them {compact(spent.min())} to {compact(spent.max())} "
            "schedules"
        )
    sums = frame[["schedules", "iterations"]].groupby(groups).sum()
    work = sums["schedules"] / (sums["iterations"] + np.bincount(groups))
    if measure == "iterations" and work.max() > _NOTABLE_RATIO * work.min():
        return f"an iteration takes about {compact(work.min())} to {compact(work.max())} schedules"
    return None


def confounded(frame: pd.DataFrame, groups: np.ndarray, by: Sequence[str]) -> str | None:
    """A note if the groups' settings differ in more than the columns that are ranked."""
    if "setting" in by or "algorithm" in by:
        return None
    ranked = tuple(f"{column.removeprefix('max_')}=" for column in by)
    rests: dict[int, set[tuple[str, ...]]] = {}
    members = frame[["setting"]].assign(group=groups).drop_duplicates()
    for label, group in members.itertuples(index=False):
        rest = tuple(word for word in label.split(" ") if not word.startswith(ranked))
        rests.setdefault(group, set()).add(rest)
    if len({frozenset(rest) for rest in rests.values()}) == 1:
        return None
    return (
        f"The groups differ in more than {listing(map(plain, by))}, "
        "so a difference may have another cause."
    )


def contenders(frame: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, str | None]:
    """A ranking of a parameter's values is among the algorithms that were given several."""
    if "setting" in by or "algorithm" in by:
        return frame, None
    cells = frame[list(dict.fromkeys(["setting", *by]))].drop_duplicates()
    chosen = chosen_columns(cells["setting"])
    algorithms = cells["setting"].astype(str).map(lambda label: split_label(label)[0])
    rivals = set()
    for name, rows in cells.groupby(algorithms):
        axes = list(chosen[name].intersection(by))
        if axes and len(rows[axes].drop_duplicates()) > 1:
            rivals.add(name)
    if not rivals or not (absent := sorted(chosen.keys() - rivals)):
        return frame, None
    kept = frame["setting"].isin(cells.loc[algorithms.isin(rivals), "setting"])
    return frame[kept], (
        f"The ranking leaves out {listing(map(plain, absent))}, "
        f"whose settings do not vary {listing(map(plain, by))}."
    )
