"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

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

    `params` holds every parameter value used, defaults included. `proved_bound` is the lower
    bound that an exact solver proved, and None for the other algorithms.

    `effort` says where `schedules` comes from: it is `counted` by our decoders, `reported` by the
    algorithm itself, or `unknown`, and then None. `iterations` is None where it is unknown.
    """

    iterations: int | None
    schedules: int | None
    seconds: float
    stop_reason: str
    params: dict[str, Any]
    trace: Trace = field(repr=False)
    proved_bound: int | None = None
    effort: Effort = "counted"
