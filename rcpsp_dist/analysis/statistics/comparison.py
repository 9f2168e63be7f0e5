"""Whether a new sweep has worse makespans than an old one, or takes longer."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.old_and_new import Sweep, Sweeps
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.comparison_pairs import Figures, Pairs, figures_of, pairs_of
from rcpsp_dist.analysis.statistics.measures import Reference
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.problem import InputError

TIME_TOLERANCE = 50.0
TOGETHER = -1

_ROW = ["instance_set", "setting"]
_VERDICTS = ("worse", "better", "unclear", "same")
_COUNTS = ["pairs", "instances", "instances_better", "instances_worse"]
_COLUMNS = [*_ROW, "verdict", "old", "new", "change", "p", "p_holm", *_COUNTS]
_COLUMNS += ["runs_missing", "runs_added"]
_COLUMNS += ["worst_instance", "seconds_change", "time_ratio", "p_slower", "slower", "runs_failed"]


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
    instances, gaps = runs["instance_hash"].cat.codes.to_numpy(), sweeps.gaps(runs)
    runs["instance_set"] = sweeps.instances["instance_set"].array.take(instances)
    rows, keys = group(runs, _ROW)
    cells = rows * len(sweeps.instances) + instances
    pairing = Pairing(cells, runs["seed"].to_numpy(), is_new.astype(np.int8), 2)
    pairs = pairs_of(runs, gaps, is_new, pairing)
    tests = _tests(pairs, pairing.instance // len(sweeps.instances), sweeps, criteria)

    def count(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(chosen, minlength=len(keys))

    crashed, errors = _crashes(new, sweeps, keys)
    missing = count(rows[(pairing.block < 0) & ~is_new])
    columns = dict(keys.items()) | dict(tests.reindex(keys.index).items())
    columns |= {name: np.nan_to_num(columns[name].to_numpy(float)).astype(int) for name in _COUNTS}
    columns |= {
        "runs_missing": missing,
        "runs_added": count(rows[(pairing.block < 0) & is_new]),
        "runs_failed": count(crashed),
        "verdict": np.where(
            columns["pairs"], columns["verdict"], np.where(missing, "missing", "added")
        ),
        "slower": columns["slower"].eq(True),
    }
    cell_gaps = pd.Series(gaps[is_new]).groupby(cells[is_new]).mean()
    verdicts = {*tests["verdict"]}
    return Changes(
        verdict=next((word for word in _VERDICTS if word in verdicts), "missing"),
        reference=Reference.BEST_KNOWN if sweeps.over_best_known else Reference.CRITICAL_PATH,
        criteria=criteria,
        table=pd.DataFrame({name: columns[name] for name in _COLUMNS}),
        tests=tests,
        fewest_pairs=significance.fewest_pairs(max(len(tests), 1), criteria.level),
        gaps=cell_gaps.groupby(cell_gaps.index // len(sweeps.instances)).mean(),
        errors=errors,
    )


def _tests(pairs: Pairs, rows: np.ndarray, sweeps: Sweeps, criteria: Criteria) -> pd.DataFrame:
    """Makespans and times are two questions, each with Holm's correction over its own tests."""
    tested, starts = np.unique(rows, return_index=True)
    spans = dict(zip(tested, map(slice, starts, [*starts[1:], None]), strict=False))
    # A small loss in every setting may show only in their sum.
    if len(spans) > 1:
        spans[TOGETHER] = slice(None)
    found = [figures_of(pairs.within(span), criteria.time_tolerance) for span in spans.values()]
    figures = np.array(found, float).reshape(-1, len(Figures._fields))
    tests = dict(zip(Figures._fields, figures.T, strict=True))

    p_holm, p_slower = significance.holm(tests["p"]), significance.holm(tests["p_slower"])
    clear = (p_holm <= criteria.level) & (abs(tests["change"]) > criteria.tolerance)
    verdicts = {
        "same": tests["differing"] == 0,
        "worse": clear & (tests["change"] > 0),
        "better": clear,
    }
    names = np.append(sweeps.instances["instance"], np.nan)
    judged = {
        "p_holm": p_holm,
        "verdict": np.select(list(verdicts.values()), list(verdicts), "unclear"),
        "p_slower": p_slower,
        "slower": p_slower <= criteria.level,
        "worst_instance": names[tests["worst"].astype(int)],
    }
    return pd.DataFrame(tests | judged, index=list(spans))


def _crashes(new: Sweep, sweeps: Sweeps, keys: pd.DataFrame) -> tuple[np.ndarray, pd.Series]:
    """Each crash's row, and the count of each error. One of what neither side has is left out."""
    if new.crashes.empty:
        return np.zeros(0, int), pd.Series(dtype=int)
    crashes = new.crashes.join(sweeps.instances["instance_set"], on="instance_hash")
    crashes = crashes.astype(object).merge(keys.astype(object).reset_index(names="row"))
    return crashes["row"].to_numpy(int), crashes["error"].value_counts()
