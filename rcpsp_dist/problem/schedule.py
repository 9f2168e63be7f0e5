"""A schedule: when each job starts."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Schedule:
    """When each job of an instance starts.

    Attributes:
        starts: The start times, in the instance's job order.
        makespan: The latest finish of any job.
    """

    starts: np.ndarray
    makespan: int
