"""What the rest of the package knows about an algorithm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, Instance

# Its optimum is above its lower bound, so a run on it does not end by itself.
WARM_UP_INSTANCE = Instance([1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3)


@dataclass(frozen=True)
class Algorithm:
    """A search and its parameters.

    Raise `revision` with any change that alters the algorithm's results: its code, a default, a
    kernel's use of random numbers, the lower bound. Labels always show the `headline` parameters.
    A program searches in processes of its own. `search_on_cpus` is for one that can do better on
    several cores than to search apart on each. `hints` are the types of number that a user's
    function declares for its parameters.
    """

    name: str
    revision: int
    parameters: type[Parameters]
    search: Callable[[Run, Any], None]
    headline: tuple[str, ...] = ()
    needs_seconds: bool = False
    is_program: bool = False
    search_on_cpus: Callable[[Run, Any, int], None] | None = None
    hints: Mapping[str, type] = field(default_factory=dict, compare=False)

    def check(self, stop: Stop) -> None:
        """Raises `InputError` if the algorithm cannot keep to this stop rule."""
        if self.needs_seconds and stop.seconds is None:
            raise InputError(
                f"{self.name} can search for hours between two schedules, so it needs a `seconds` "
                "limit: `stop: {seconds: 10}` in its config entry, or --seconds 10"
            )

    def load(self) -> None:
        """Compiles or loads the search's code, by running it for one schedule."""
        parameters, stop = self.parameters(), Stop(schedules=1, seconds=1)
        self.search(Run(WARM_UP_INSTANCE, parameters, stop, seed=0), parameters)

    def prepare(self, parameters: Parameters) -> None:
        """Compiles what `load` could not, because it depends on the types of these values."""
