"""Who may take part in a contest, and whether they met on equal terms."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import (
    EFFORTS,
    ERROR,
    IN_GRACE,
    LIMITS,
    OWN_REPORT,
    column_of,
)
from rcpsp_dist.analysis.selection.notes import algorithms_of
from rcpsp_dist.analysis.selection.settings import Settings, chosen_columns, without_columns
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.text.wording import compact
from rcpsp_dist.problem.text import counted, listing

_NOTABLE_RATIO = 1.1
_NOTABLE_USE_RATIO = 1.25


def contenders(
    runs: pd.DataFrame, by: Sequence[str], settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    """A ranking of a parameter's values is among the algorithms that were given several.

    Returns their runs, and a note on the others.
    """
    if "setting" in by or "algorithm" in by:
        return runs, []
    cells = runs[["algorithm", "setting", *by]].drop_duplicates()
    rivals = []
    for name, rows in cells.groupby("algorithm", observed=True):
        chosen = chosen_columns(map(settings.__getitem__, rows["setting"].unique()))
        axes = list(set().union(*chosen.values()).intersection(by))
        if axes and len(rows[axes].drop_duplicates()) > 1:
            rivals.append(name)
    if not rivals or (kept := runs["algorithm"].isin(rivals)).all():
        return runs, []
    ranked = listing(map(plain, by))
    return runs[kept], [
        f"The ranking leaves out {algorithms_of(runs, ~kept)}, whose settings do not vary {ranked}."
    ]


def admitted(runs: pd.DataFrame, measure: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The runs whose effort is known and within the limit, and notes on the others."""
    rules: list[tuple[pd.Series, str]] = []
    for unit in ("schedules", "iterations"):
        if not (unknown := runs[unit].isna() & runs[ERROR].isna()).any():
            continue
        why = (
            f": their effort in {unit} is unknown, so they cannot be compared at equal {unit}. "
            "A limit on seconds alone makes a fair contest."
        )
        # With a time limit too, the contest is on time unless the count is what ends runs.
        limited = runs[column_of(unit)].notna()
        held = limited & (runs["max_seconds"].isna() | (runs["stop_reason"] == unit))
        if unit in (measure or "").split() or (unit == "schedules" and held.any()):
            rules.append((unknown, why))
        elif held.any():
            rules.append((unknown & limited & runs["schedules"].isna(), why))
    if runs[OWN_REPORT].any():
        used = (runs["schedules"] / runs["max_schedules"]).where(runs[OWN_REPORT]).clip(lower=1)
        excess = used.groupby(runs["setting"], observed=True).transform("mean")
        why = (
            f", which reported up to {compact(excess.max())} times the limit on schedules. "
            "That is no contest at equal schedules."
        )
        rules.append((excess > _NOTABLE_RATIO, why))
    notes = []
    for marked, why in rules:
        # A whole setting leaves, so that its failed runs do not stand for it.
        if (out := runs["setting"].isin(runs["setting"][marked.loc[runs.index]].unique())).any():
            left_out = f"{counted(int(out.sum()), 'run')} of {algorithms_of(runs, out)}"
            notes.append(f"The ranking leaves out {left_out}{why}")
            runs = runs[~out]
    return runs, notes


def unequal_budgets(runs: pd.DataFrame, groups: np.ndarray, measure: str) -> str | None:
    """How the groups' budgets differ, if they do."""
    limits = runs[list(LIMITS)].fillna(0).assign(group=groups).drop_duplicates()
    # The budgets are equal if every group ran under every combination of limits that any did.
    if len(limits) < limits["group"].nunique() * len(limits.drop_duplicates(list(LIMITS))):
        differing = [unit for unit in EFFORTS if limits[column_of(unit)].nunique() > 1]
        return f"their limits on {listing(differing)} differ"
    # An iteration of a large population is more work than one of a small population.
    got = runs["schedules"].where(runs["stop_reason"] == "iterations").groupby(groups).mean()
    if got.max() > _NOTABLE_RATIO * got.min():
        return f"the same iterations gave them {_span(got)} schedules"
    sums = runs[["schedules", "iterations"]].groupby(groups).sum(min_count=1)
    work = sums["schedules"] / (sums["iterations"] + np.bincount(groups))
    if measure == "iterations" and work.max() > _NOTABLE_RATIO * work.min():
        return f"an iteration takes about {_span(work)} schedules"
    return None


def unequal_times(runs: pd.DataFrame, groups: np.ndarray) -> pd.Series | None:
    """The mean seconds of the quickest and the slowest group, if they differ under one limit.

    A run that ended because it could do no better does not count, nor does time past the limit
    in which nothing was found that counts.
    """
    if runs["max_seconds"].nunique(dropna=False) > 1 or runs["max_seconds"].hasnans:
        return None
    used = runs[IN_GRACE].astype(float).fillna(np.minimum(runs["seconds"], runs["max_seconds"]))
    return _far_apart(used.where(runs["stop_reason"].isin(["seconds", "finished"])), groups)


def unequal_schedules(runs: pd.DataFrame, groups: np.ndarray) -> pd.Series | None:
    """Likewise for the mean schedules, as when a rule makes one pass and its rival samples."""
    if runs["max_schedules"].nunique(dropna=False) > 1 or runs["max_schedules"].hasnans:
        return None
    used = runs["schedules"].clip(upper=runs["max_schedules"])
    return _far_apart(used.where(runs["stop_reason"].isin(["schedules", "finished"])), groups)


def _far_apart(used: pd.Series, groups: np.ndarray) -> pd.Series | None:
    means = used.groupby(groups).mean()
    if not means.max() > _NOTABLE_USE_RATIO * means.min():
        return None
    return means[[means.idxmin(), means.idxmax()]]


def hosts_of(runs: pd.DataFrame, measure: str) -> list[str]:
    """The hosts of the runs, if there are several and their speed bears on the measure."""
    timed = runs["max_seconds"].notna() | ("seconds" in measure)
    hosts = runs.loc[timed, "host"].dropna().unique()
    return sorted(hosts, key=natural_key) if len(hosts) > 1 else []


def hosts_differ(runs: pd.DataFrame, groups: np.ndarray) -> bool:
    """Whether some two groups have no host in common."""
    used = runs.groupby([groups, "host"], observed=True).size().unstack(fill_value=0).to_numpy()
    return bool((used @ used.T == 0).any())


def confounded(
    runs: pd.DataFrame, groups: np.ndarray, by: Sequence[str], settings: Settings
) -> bool:
    """Whether the groups' settings differ in more than the columns that are ranked."""
    if "setting" in by or "algorithm" in by:
        return False
    rests = defaultdict(set)
    for label, group in runs[["setting"]].assign(group=groups).drop_duplicates().to_numpy():
        rests[group].add(without_columns(settings[label], by))
    return len(set(map(frozenset, rests.values()))) > 1


def _span(values: pd.Series) -> str:
    return f"{compact(values.min())} to {compact(values.max())}"
