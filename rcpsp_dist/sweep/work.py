"""What an executor is given, and what it reports of each run.

A worker imports this before its libraries are checked, so it needs only the standard library.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from rcpsp_dist.sweep.stopping import ClusterError

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment

MAX_CRASHES = 3  # before a run is blamed: a single death may well be a preemption
CRASHED = "its worker died"


class Work(Protocol):
    """Some runs of an experiment, such as a `Plan`. `runs` gives `to_do` of them, each once."""

    @property
    def experiment(self) -> "Experiment": ...

    @property
    def to_do(self) -> int: ...

    def runs(self) -> Iterator[int]: ...


class Attempt(NamedTuple):
    """A run's `row`, or else the `error` that ended it. `seconds` is all that it cost.

    A run that found no schedule has a row like any other. `stops_launch` marks an error that is
    the machine's fault, and would fail the runs that follow too.
    """

    run: int
    seconds: float
    row: dict[str, Any] | None = None
    error: str = ""
    traceback: str | None = None
    stops_launch: bool = False


Report = Callable[[Sequence[Attempt]], None]


def deliver(attempts: Sequence[Attempt], report: Report) -> None:
    """Reports attempts. One that stops the launch is no failed run, and raises `ClusterError`."""
    report([attempt for attempt in attempts if not attempt.stops_launch])
    for attempt in attempts:
        if attempt.stops_launch:
            raise ClusterError(attempt.error)


# These errors have the same words for every run, so that `status` counts them together.


def timeout_error(timeout: float) -> str:
    return f"timeout: it ran for more than {timeout:g} s"


def memory_error(memory: int) -> str:
    return f"memory: it held more than {memory / 1e6:,.6g} MB"


def crash_error(last_death: str) -> str:
    return f"{CRASHED} {MAX_CRASHES} times ({last_death})"
