"""What the rest of the package knows about an algorithm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, Instance, MultiModeInstance, Problem

SINGLE_MODE, MULTI_MODE = ALL_KINDS = Instance.kind, MultiModeInstance.kind

# Each name is a module that defines ALGORITHM, in the package for that kind of problem.
BUILT_IN_FOR = {
    SINGLE_MODE: (
        *("ga", "bidirectional_ga", "annealing", "tabu"),
        *("scatter", "vns", "sampling", "priority_rule", "cpsat"),
    ),
    MULTI_MODE: ("ga", "bidirectional_ga", "annealing", "sampling", "priority_rule", "cpsat"),
}
_PACKAGES = {SINGLE_MODE: __package__, MULTI_MODE: f"{__package__}.multi_mode"}

# Their optima are above their lower bounds, so a run on them does not end by itself.
_CLASHING = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
WARM_UP_INSTANCES: dict[str, Problem] = {
    SINGLE_MODE: Instance([1] * 3, _CLASHING, [1] * 3, [[]] * 3),
    MULTI_MODE: MultiModeInstance(
        durations=[[2, 3]] * 3,
        demands=[[demands] * 2 for demands in _CLASHING],
        capacities=[1] * 3,
        successors=[[]] * 3,
        consumptions=[[[1], [0]]] * 3,
        stocks=[2],
    ),
}


@dataclass(frozen=True)
class Algorithm:
    """A search and its parameters.

    Attributes:
        name: What configs and results call it.
        revision: Raise it with any change that alters the results: the code, a default, a kernel's
            use of random numbers, the lower bound.
        parameters: The model of its parameters.
        search: Searches until the run has ended.
        headline: The parameters that a label shows even at their defaults.
        needs_seconds: Whether it refuses a stop rule with no limit on time.
        is_program: Whether it searches in processes of its own.
        search_on_cpus: For one that can use several cores better than by searching apart on each.
        hints: The types of number that a user's function declares for its parameters.
        kinds: The kinds of problem that `search` solves.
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
    kinds: tuple[str, ...] = (SINGLE_MODE,)

    def for_problem(self, instance: Problem) -> "Algorithm":
        """The algorithm of this name for such an instance, with its own search and revision.

        Raises `InputError` if there is none.
        """
        if instance.kind in self.kinds:
            return self
        *others, last = able = BUILT_IN_FOR[instance.kind]
        if self.name in able:
            return built_in(self.name, instance.kind)
        raise InputError(
            f"{self.name} cannot solve {instance.kind} instances, such as {instance.name}. "
            f"These can: {', '.join(others)} and {last}"
        )

    def with_values(
        self, values: Mapping[str, Any], folder: Path | None = None
    ) -> "tuple[Algorithm, Parameters]":
        """The checked parameters, and the algorithm that takes them. Raises `ParameterError`.

        That is another one if a value names code of the user's. Given the config's `folder`, the
        code is looked for there, and can be sent to a worker.
        """
        return self, self.parameters.parse(values)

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
        self.search(Run(WARM_UP_INSTANCES[self.kinds[0]], parameters, stop, seed=0), parameters)

    def prepare(self, parameters: Parameters) -> None:
        """Compiles what `load` could not, because it depends on the types of these values."""


def built_in(name: str, kind: str = SINGLE_MODE) -> Algorithm:
    """One of `BUILT_IN_FOR`. Only now is its module imported, since some need an extra."""
    algorithm: Algorithm = import_module(f"{_PACKAGES[kind]}.{name}").ALGORITHM
    return algorithm
