"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from rcpsp_dist.algorithms.metrics import Series
from rcpsp_dist.problem import Schedule

Effort = Literal["counted", "reported", "unknown"]


class Trace(NamedTuple):
    """One entry for each improvement of the best makespan. Effort that is unknown is None."""

    makespan: np.ndarray
    iteration: np.ndarray | None
    schedules: np.ndarray | None
    seconds: np.ndarray


@dataclass(frozen=True, eq=False)
class Result(Schedule):
    """The best schedule of a run, and the work that it took.

    Attributes:
        starts: Each job's start time, or None if the run found no feasible schedule. That can
            happen only for a multi-mode instance.
        makespan: The latest finish of any job, or None likewise.
        modes: Each job's mode, or None for a single-mode instance or with no schedule.
        iterations: How many the search counted, or None if that is unknown.
        schedules: How many it generated, or None if that is unknown.
        seconds: Its wall-clock time, without compiling.
        stop_reason: What ended it: the key of `stop` that it reached, `lower_bound`, `optimal`,
            `infeasible`, `interrupted`, or `finished` if it returned of its own accord.
        params: Every parameter value used, defaults included.
        trace: Arrays `makespan`, `iteration`, `schedules` and `seconds`, with an entry for each
            improvement. Effort that is unknown is None here too.
        proved_bound: The lower bound that the algorithm proved, if it proves any.
        effort: Where `schedules` comes from. It is `counted` by our decoders, `reported` by the
            algorithm itself, or `unknown`.
        found_seconds: When the best schedule came, or None with no schedule. It is later than
            `seconds` if a program printed it in its grace, which the trace counts as the limit.
        metrics: The last value of each number that your own algorithm recorded, by name.
        series: For each of those, arrays `value`, `iteration`, `schedules` and `seconds` with at
            most 200 points.

    Example:
        >>> import rcpsp_dist as rd
        >>> result = rd.solve(rd.Instance([3, 2], [[1], [1]], [1], [[], []]), "ga")
        >>> result.makespan, result.stop_reason
        (5, 'lower_bound')
    """

    starts: np.ndarray | None  # type: ignore[assignment]
    makespan: int | None  # type: ignore[assignment]
    iterations: int | None
    schedules: int | None
    seconds: float
    stop_reason: str
    params: dict[str, Any]
    trace: Trace = field(repr=False)
    proved_bound: int | None = None
    effort: Effort = "counted"
    found_seconds: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict, repr=False)
