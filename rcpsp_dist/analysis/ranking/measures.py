"""What settings can be ranked on."""

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import EFFORTS, ERROR, GOAL, HIT, spent
from rcpsp_dist.analysis.selection.gaps import Reference, gaps, last_place
from rcpsp_dist.analysis.statistics.standings import Measure
from rcpsp_dist.problem import InputError, suggestion

MEASURES = ("makespan", *EFFORTS)
MISSES = "misses"
# A shorter time tells more of the processor's caches, and of the run before, than of the search.
LEAST_SECONDS = 2e-4
# Two copies of one search, run in turn, differ by about this share of their times.
TIME_NOISE = 0.05

_LEAST_EFFORT = {"iterations": 1, "schedules": 1, "seconds": LEAST_SECONDS}
_GAVE_UP = ["finished", "optimal", "lower_bound", "infeasible"]


def check_measure(name: str | None) -> None:
    """Raises `InputError` on a name that is not among `MEASURES`."""
    if name is not None and name not in MEASURES:
        raise InputError(f"unknown measure '{name}'; {suggestion(name, MEASURES)}")


def whole_run(unit: str) -> str:
    """The name of the measure that is all of a run's effort, whether it hit or not."""
    return f"all {unit}"


def measures_of(
    runs: pd.DataFrame,
    instances: np.ndarray,
    name: str | None,
    tested: Reference,
    shown: Reference,
) -> list[Measure]:
    """The named measure. By default the makespan, then the effort if it can be compared.

    Gaps are `tested` over one reference, whichever a table shows, so that all give one verdict.
    """
    quality = gap(runs, instances, tested, shown)
    misses = 100.0 * ~runs[HIT].to_numpy()
    if name == "makespan":
        return [quality]
    if name == MISSES:
        return [Measure(name, misses, misses)]
    for unit in EFFORTS:
        if name == whole_run(unit):
            values = runs[unit].clip(lower=_LEAST_EFFORT[unit]).to_numpy(float)
            return [Measure(name, last_place(values, instances), values)]

    unit = name or ("seconds" if runs["max_seconds"].notna().any() else "schedules")
    is_known = not (runs[spent(unit)].isna() & runs[ERROR].isna()).any()
    if name and not is_known:
        raise InputError(f"to rank on {name}, runs with no target need their trace columns")
    if not name and not (is_known and has_common_goal(runs)):
        return [quality]
    values = _log_effort(runs, instances, unit)
    # Speed counts only where quality does not speak against it.
    effort = Measure(unit, values, values, [quality.values, misses], is_effort=True)
    return [effort] if name else [quality, effort]


def gap(runs: pd.DataFrame, instances: np.ndarray, tested: Reference, shown: Reference) -> Measure:
    """The gap. A better setting must be no worse in any mean that a table could show."""
    own = gaps(runs, tested)
    values = last_place(own, instances)
    others = [runs["makespan"].to_numpy(float)]
    for reference in {*Reference} - {tested}:
        if reference.column in runs and not runs[reference.column].hasnans:
            others.append(gaps(runs, reference))
    return Measure(
        "makespan",
        values,
        own if shown is tested else gaps(runs, shown),
        [last_place(each, instances) for each in others],
        step=float(np.mean(100 / runs[shown.column].clip(lower=1))),
    )


def has_common_goal(runs: pd.DataFrame) -> bool:
    """Whether all runs on an instance aim at the same makespan."""
    goals = runs.groupby("instance_hash", observed=True)[GOAL]
    return not (goals.min() < goals.max()).any()


def in_own_unit(measure: Measure, difference: float) -> float:
    """A difference of the values, as points of gap or as the % of effort saved."""
    return float(0 - 100 * np.expm1(-difference)) if measure.is_effort else difference


def _log_effort(runs: pd.DataFrame, instances: np.ndarray, unit: str) -> np.ndarray:
    """The effort to the goal, censored on each instance at the smallest budget that ran out.

    A miss counts as that much, and so does a later hit, for the run that was cut short might have
    done as well. So a small budget never makes a miss look cheap.
    """
    effort = runs[spent(unit)]
    cut_short = effort.where(~runs[HIT] & ~runs["stop_reason"].isin(_GAVE_UP))
    budgets = cut_short.groupby([instances, runs["setting"]], observed=True).transform("max")
    horizon = budgets.groupby(instances).transform("min")
    horizon = horizon.fillna(2 * effort.groupby(instances).transform("max")).fillna(0)
    censored = np.minimum(effort.where(runs[HIT], np.inf), horizon).to_numpy(float)
    return np.log(censored.clip(_LEAST_EFFORT[unit]))
