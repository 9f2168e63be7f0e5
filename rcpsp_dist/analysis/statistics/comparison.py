"""Whether a new sweep has worse makespans than an old one, or takes longer."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.old_and_new import Sweep, Sweeps
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.measures import Reference
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.problem import InputError

TIME_TOLERANCE = 50.0
TOGETHER = -1

_ROW = ["instance_set", "setting"]
_COUNTS = [
    "pairs",
    "instances",
    "instances_better",
    "instances_worse",
    "runs_missing",
    "runs_added",
]
_COLUMNS = [*_ROW, "verdict", "old", "new", "change", "p", "p_holm", *_COUNTS]
_COLUMNS += ["worst_instance", "seconds_change", "time_ratio", "p_slower", "slower", "runs_failed"]
_LEAST_SECONDS = 1e-6


@dataclass(frozen=True)
class Criteria:
    """What counts as a change. `tolerance` is in points of gap, and `time_tolerance` in %."""

    level: float = significance.LEVEL
    tolerance: float = 0.0
    time_tolerance: float = TIME_TOLERANCE

    def __post_init__(self) -> None:
        significance.check_level(self.level)
        for name, value in {
            "tolerance": self.tolerance,
            "time tolerance": self.time_tolerance,
        }.items():
            if not value >= 0:
                raise InputError(f"the {name} must be 0 or more, not {value}")


@dataclass(frozen=True, eq=False)
class Changes:
    """`tests` has the rows of `table` that were tested, and at `TOGETHER` all of them together.

    A row with fewer than `fewest_pairs` could show no change. `gaps` has each row's mean gap over
    all its new runs, paired or not. `errors` counts the new crashes by their reason.
    """

    verdict: str
    reference: Reference
    criteria: Criteria
    table: pd.DataFrame
    tests: pd.DataFrame
    fewest_pairs: int
    gaps: pd.Series
    errors: pd.Series


def changes_in(sweeps: Sweeps, old: Sweep, new: Sweep, criteria: Criteria) -> Changes:
    """Tests two of the `sweeps`, of which at least one has runs."""
    runs = pd.concat([old.runs, new.runs], ignore_index=True)
    is_new = np.arange(len(runs)) >= len(old.runs)
    runs["instance"] = runs["instance_hash"].cat.codes
    sets = pd.Categorical(sweeps.instances["instance_set"])
    runs["instance_set"] = sets.take(runs["instance"])
    runs["gap"] = sweeps.gaps(runs)
    runs["row"], table = group(runs, _ROW)
    cells = runs["row"].to_numpy() * len(sets) + runs["instance"].to_numpy()
    pairing = Pairing(cells, runs["seed"].to_numpy(), is_new.astype(np.int8), 2)

    pairs = _pairs(runs, is_new, pairing)
    tests = _figures(pairs, criteria)
    # A small loss in every setting may show only in their sum.
    if len(tests) > 1:
        tests.loc[TOGETHER] = _figures(pairs.assign(row=TOGETHER), criteria).loc[TOGETHER]
    tests = _judged(tests, criteria)
    tests["worst_instance"] = tests["worst"].map(dict(enumerate(sweeps.instances["instance"])))

    table = table.join(tests)
    table["runs_missing"] = runs.loc[(pairing.block < 0) & ~is_new, "row"].value_counts()
    table["runs_added"] = runs.loc[(pairing.block < 0) & is_new, "row"].value_counts()
    # A crash of what neither side has is no part of this comparison.
    crashes = new.crashes.join(sweeps.instances["instance_set"], on="instance_hash")
    crashes = crashes.astype(object).merge(table[_ROW].astype(object).reset_index(names="row"))
    table["runs_failed"] = crashes["row"].value_counts()
    table[[*_COUNTS, "runs_failed"]] = table[[*_COUNTS, "runs_failed"]].fillna(0).astype(int)
    absent = pd.Series(np.where(table["runs_missing"] > 0, "missing", "added"))
    table["verdict"] = table["verdict"].fillna(absent)
    table["slower"] = table["slower"].eq(True)

    found = [word for word in ("worse", "better", "unclear", "same") if word in {*tests["verdict"]}]
    return Changes(
        verdict=found[0] if found else "missing",
        reference=Reference.BEST_KNOWN if sweeps.over_best_known else Reference.CRITICAL_PATH,
        criteria=criteria,
        table=table[_COLUMNS],
        tests=tests,
        fewest_pairs=significance.fewest_pairs(max(len(tests), 1), criteria.level),
        gaps=runs.loc[is_new, "gap"]
        .groupby(cells[is_new])
        .mean()
        .groupby(lambda cell: cell // len(sets))
        .mean(),
        errors=crashes["error"].value_counts(),
    )


def _pairs(runs: pd.DataFrame, is_new: np.ndarray, pairing: Pairing) -> pd.DataFrame:
    example = np.zeros(len(pairing.instance), np.int64)
    paired = np.flatnonzero((pairing.block >= 0) & is_new)
    example[pairing.block[paired]] = paired
    pairs = runs[["row", "instance", "seed"]].iloc[example].reset_index(drop=True)
    pairs[["old", "new"]] = pairing.table(runs["gap"].to_numpy())
    pairs["change"] = pairs["new"] - pairs["old"]
    seconds = pairing.table(runs["seconds"].to_numpy(float))
    pairs[["old_seconds", "new_seconds"]] = seconds
    # Where both ran out of time, a slower one shows in its fewer schedules.
    work = np.log(pairing.table(runs["schedules_in_time"].to_numpy(float)).clip(1))
    more_time = np.diff(np.log(seconds.clip(_LEAST_SECONDS)))[:, 0]
    pairs["log_time"] = np.nan_to_num(more_time) - np.nan_to_num(np.diff(work)[:, 0])
    return pairs


def _figures(pairs: pd.DataFrame, criteria: Criteria) -> pd.DataFrame:
    """Instances weigh equally. Settings that share a seed are not independent, so flip as one."""
    instances = pairs.groupby(["row", "instance"])
    means = instances[["old", "new", "change", "log_time"]].mean().round(10)
    allowed = math.log1p(min(criteria.time_tolerance, 1e30) / 100)
    shares = pd.DataFrame({"change": pairs["change"], "excess": pairs["log_time"] - allowed})
    shares = shares.div(instances["change"].transform("size"), axis=0)
    draws = shares.groupby([pairs["row"], pairs["instance"], pairs["seed"]]).sum().groupby("row")
    rows, change = pairs.groupby("row"), means["change"]
    figures = means.groupby("row").mean()
    before, after = rows["old_seconds"].sum(), rows["new_seconds"].sum()
    worst = change[change > 0].sort_values(ascending=False, kind="stable").reset_index("instance")
    return figures.assign(
        p=draws["change"].agg(lambda draw: significance.sign_flip(draw.to_numpy())),
        p_slower=draws["excess"].agg(lambda draw: p_above_zero(draw.to_numpy())),
        differing=pairs["change"].ne(0).groupby(pairs["row"]).sum(),
        pairs=rows.size(),
        instances=change.groupby("row").size(),
        instances_better=change.lt(0).groupby("row").sum(),
        instances_worse=change.gt(0).groupby("row").sum(),
        worst=worst.groupby("row")["instance"].first(),
        seconds_change=100 * (after / before.where(before > 0) - 1),
        time_ratio=np.exp(figures["log_time"]),
    ).astype(float)


def p_above_zero(differences: np.ndarray) -> float:
    """The one-sided randomisation test of the mean. A mean that is not above 0 gets 1."""
    return significance.sign_flip(differences) / 2 if differences.sum().round(9) > 0 else 1.0


def _judged(tests: pd.DataFrame, criteria: Criteria) -> pd.DataFrame:
    """Makespans and times are two questions, each with Holm's correction over its own tests."""
    p_holm, p_slower = (significance.holm(tests[name].to_numpy()) for name in ("p", "p_slower"))
    clear = (p_holm <= criteria.level) & (tests["change"].abs() > criteria.tolerance)
    verdicts = {
        "same": tests["differing"] == 0,
        "worse": clear & (tests["change"] > 0),
        "better": clear,
    }
    verdict = np.select(list(verdicts.values()), list(verdicts), "unclear")
    return tests.assign(
        p_holm=p_holm, verdict=verdict, p_slower=p_slower, slower=p_slower <= criteria.level
    )
