"""What settings can be ranked on. A smaller value is a better one."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.reading import EFFORTS
from rcpsp_dist.problem import InputError, suggestion

MEASURES = ("makespan", *EFFORTS)
_LEAST_EFFORT = {"iterations": 1, "schedules": 1, "seconds": 1e-6}
_GAVE_UP = ["finished", "optimal", "lower_bound"]


class Reference(Enum):
    """The makespan that a gap is taken over, or that an effort is spent to reach."""

    CRITICAL_PATH = auto()
    BEST_KNOWN = auto()
    BEST_FOUND = auto()
    TARGET = auto()
    MIXED = auto()


@dataclass(frozen=True)
class Measure:
    """One value a run: a gap in % over `reference`, or the logarithm of the effort to reach it."""

    name: str
    reference: Reference
    values: np.ndarray

    @property
    def is_effort(self) -> bool:
        return self.name in EFFORTS

    def figure(self, mean: np.ndarray) -> np.ndarray:
        """A mean of the values, in the measure's own unit."""
        return np.exp(mean) if self.is_effort else mean

    def saving(self, difference: float) -> float:
        """A mean difference of the values, as points of gap or as the % of effort saved."""
        return float(-100 * np.expm1(-difference)) if self.is_effort else difference


def check_measure(name: str | None) -> None:
    """Raises `InputError` on a name that is not among `MEASURES`."""
    if name is not None and name not in MEASURES:
        raise InputError(f"unknown measure '{name}'; {suggestion(name, MEASURES)}")


def measures_of(frame: pd.DataFrame, name: str | None) -> list[Measure]:
    """The named measure. By default the makespan, then the effort if it can be compared.

    Beside `MEASURES`, the name may be `misses`, or `all_seconds` and so on for the whole run.
    """
    if name == "misses":
        return [Measure(name, goal_of(frame), 100.0 * ~frame["hit"].to_numpy())]
    if name and name.removeprefix("all_") in {*EFFORTS} - {name}:
        return [Measure(name, goal_of(frame), frame[name.removeprefix("all_")].to_numpy(float))]
    check_measure(name)
    if name == "makespan":
        return [gap(frame)]
    if name:
        if frame[f"{name}_spent"].isna().any():
            raise InputError(f"to rank on {name}, runs with no target need their trace columns")
        return [effort(frame, name)]
    unit = "seconds" if frame["max_seconds"].notna().any() else "schedules"
    if frame[f"{unit}_spent"].isna().any() or not has_common_goal(frame):
        return [gap(frame)]
    return [gap(frame), effort(frame, unit)]


def gap(frame: pd.DataFrame) -> Measure:
    """The gap over the best known makespan if all runs have one, else over the critical path.

    A run with no schedule counts as a point worse than the worst on its instance.
    """
    late = frame["gap_critical_path"].isna()
    reference, gaps = Reference.BEST_KNOWN, frame["gap_best_known"]
    if (gaps.isna() & ~late).any():
        reference, gaps = Reference.CRITICAL_PATH, frame["gap_critical_path"]
    if late.any():
        worst = gaps.groupby(frame["instance_hash"], observed=True).transform("max")
        gaps = gaps.fillna(worst.fillna(0) + 1)
    return Measure("makespan", reference, gaps.to_numpy(float))


def effort(frame: pd.DataFrame, unit: str) -> Measure:
    """The effort to the goal, censored on each instance at the smallest budget that ran out.

    A miss counts as that much, and so does a later hit, for the run that was cut short might have
    done as well. So a small budget never makes a miss look cheap.
    """
    spent, instances = frame[f"{unit}_spent"], frame["instance_hash"]
    cut_short = spent.where(~frame["hit"] & ~frame["stop_reason"].isin(_GAVE_UP))
    budgets = cut_short.groupby([instances, frame["setting"]], observed=True).transform("max")
    horizon = budgets.groupby(instances, observed=True).transform("min")
    horizon = horizon.fillna(2 * spent.groupby(instances, observed=True).transform("max"))
    censored = np.minimum(spent.where(frame["hit"], np.inf), horizon).to_numpy(float)
    return Measure(unit, goal_of(frame), np.log(censored.clip(_LEAST_EFFORT[unit])))


def goal_of(frame: pd.DataFrame) -> Reference:
    """What the runs' `goal` is."""
    if frame["target"].notna().all():
        return Reference.TARGET
    if (frame["goal"] == frame["best_known"]).all():
        return Reference.BEST_KNOWN
    if frame["target"].isna().all() and frame["best_known"].isna().all():
        return Reference.BEST_FOUND
    return Reference.MIXED


def has_common_goal(frame: pd.DataFrame) -> bool:
    """Whether all runs on an instance aim at the same makespan."""
    goals = frame.groupby("instance_hash", observed=True)["goal"]
    return not (goals.min() < goals.max()).any()
