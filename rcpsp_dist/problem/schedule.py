"""A schedule: when each job starts."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Schedule:
    """When each job of an instance starts.

    Attributes:
        starts: The start times, in the instance's job order.
        makespan: The latest finish of any job.
        modes: Each job's mode, from 0 in the instance's order. None for a single-mode instance.
    """

    starts: np.ndarray
    makespan: int
    modes: np.ndarray | None = field(default=None, kw_only=True)
