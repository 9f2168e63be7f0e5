"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rcpsp_dist.problem import Schedule


class Trace(NamedTuple):
    """One entry for each improvement of the best makespan."""

    makespan: np.ndarray
    iteration: np.ndarray
    schedules: np.ndarray
    seconds: np.ndarray


@dataclass(frozen=True, eq=False)
class Result(Schedule):
    """The best schedule of a run, and the work that it took.

    `params` holds every parameter value used, defaults included. `proved_bound` is the lower
    bound that an exact solver proved, and None for the other algorithms.
    """

    iterations: int
    schedules: int
    seconds: float
    stop_reason: str
    params: dict[str, Any]
    trace: Trace = field(repr=False)
    proved_bound: int | None = None
