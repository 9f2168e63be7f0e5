"""A schedule: when each job starts."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Schedule:
    """Start times in the instance's job order, and the latest finish of any job."""

    starts: np.ndarray
    makespan: int
