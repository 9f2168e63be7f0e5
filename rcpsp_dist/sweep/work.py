"""What an executor is given: runs to attempt, and somewhere to report them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.sweep.attempt import Attempt


class Work(Protocol):
    """Some runs of an experiment, such as a `Plan`. `runs` gives `to_do` of them, each once."""

    @property
    def experiment(self) -> Experiment: ...

    @property
    def to_do(self) -> int: ...

    def runs(self) -> Iterator[int]: ...


Report = Callable[[Sequence[Attempt]], None]
