"""What a supervisor and its child say to each other."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

from rcpsp_dist.sweep.attempt import Attempt

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment


class Assignment(NamedTuple):
    """The runs that follow are of this experiment. Only the child loads it, and Numba with it."""

    timeout: float | None
    memory: int | None
    launch_id: str
    load_experiment: Callable[[], "Experiment"]


class Event(NamedTuple):
    """A step of a run. The last is `ended`, with the attempt, or `full` if it could not begin.

    `at` is of `time.monotonic`, which processes share. `in_python` is false for a program, and
    `peak` is the child's memory if this run took it to a new height.
    """

    kind: Literal["full", "searching", "compiling", "ended"]
    at: float
    in_python: bool = True
    attempt: Attempt | None = None
    peak: int = 0
