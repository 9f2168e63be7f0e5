"""A schedule, and what every kind of instance offers to the code that runs and analyses."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem import network
from rcpsp_dist.problem.arrays import frozen

if TYPE_CHECKING:
    from rcpsp_dist.problem.instance import Instance

# The keys of `Problem.definition`. A kind of problem leaves those that it lacks None.
DEFINITION_COLUMNS = (
    "durations",
    "demands",
    "capacities",
    "successors",
    "mode_durations",
    "mode_demands",
    "consumptions",
    "stocks",
)


class Problem(ABC):
    """The base class of `Instance` and `MultiModeInstance`. It is immutable.

    Attributes:
        kind: `single-mode` or `multi-mode`.
        name: What results and messages call the instance.
        durations: By job, and for a multi-mode instance by mode.
        capacities: What each renewable resource offers in a period.
        successors: For each job, those that may start only once it has finished.
        topological_order: The jobs, each after its predecessors.
    """

    kind: ClassVar[str]
    name: str
    durations: np.ndarray
    capacities: np.ndarray
    successors: tuple[tuple[int, ...], ...]
    topological_order: tuple[int, ...]

    def __init__(
        self, name: str, successors: Iterable[Iterable[int]], jobs: int, **arrays: np.ndarray
    ) -> None:
        lists = network.successor_lists(successors, jobs)
        order = network.topological_order(lists)
        vars(self).update(name=str(name), **arrays, successors=lists, topological_order=order)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an instance is immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self.name == other.name and self.content_hash == other.content_hash

    def __hash__(self) -> int:
        return hash((self.name, self.content_hash))

    def __repr__(self) -> str:
        sizes = f"jobs={self.jobs}, resources={self.resources}"
        return f"{type(self).__name__}(name={self.name!r}, {sizes})"

    @property
    def jobs(self) -> int:
        """The number of jobs, dummies included."""
        return len(self.successors)

    @property
    def resources(self) -> int:
        """The number of renewable resources."""
        return len(self.capacities)

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """Each job's direct predecessors."""
        return network.reverse(self.successors)

    @cached_property
    def arcs(self) -> np.ndarray:
        """The precedences in ascending order: a row of predecessors over a row of successors."""
        before = [job for job, after in enumerate(self.successors) for _ in after]
        after = [job for listed in self.successors for job in sorted(listed)]
        return frozen([before, after])

    @cached_property
    def time_unit(self) -> int:
        """The greatest common divisor of the durations. No job need start between multiples."""
        return math.gcd(*self.durations.ravel().tolist()) or 1

    @cached_property
    def content_hash(self) -> str:
        """Identifies the problem, whatever its name or file format. Run ids depend on it."""
        content = b"".join(table.astype("<i8").tobytes() for table in self._hashed_tables())
        return hashlib.sha256(content).hexdigest()[:16]

    @property
    def may_be_infeasible(self) -> bool:
        """Whether it is in doubt, or disproved, that a schedule exists."""
        return False

    @property
    @abstractmethod
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""

    @property
    @abstractmethod
    def lower_bound(self) -> int:
        """A makespan that no schedule can beat."""

    @abstractmethod
    def violation(
        self, starts: ArrayLike, makespan: int, modes: ArrayLike | None = None
    ) -> str | None:
        """What is wrong with a schedule, or None if it is feasible and has that makespan."""

    @abstractmethod
    def are_feasible(
        self, starts: np.ndarray, makespans: np.ndarray, modes: np.ndarray | None = None
    ) -> np.ndarray:
        """Whether `violation` would pass each of many schedules, at a fraction of its cost.

        `starts` and `modes` are integer arrays with a row a schedule and a column a job.
        """

    @abstractmethod
    def fixed(self, modes: ArrayLike | None) -> "Instance":
        """The single-mode instance in which each job runs in the given mode."""

    @abstractmethod
    def definition(self) -> dict[str, Any]:
        """The `DEFINITION_COLUMNS` as plain lists, from which `from_definition` rebuilds it."""

    @abstractmethod
    def _hashed_tables(self) -> Iterable[np.ndarray]:
        """The numbers behind `content_hash`. They must never change."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """When each job of an instance starts.

    Attributes:
        starts: The start times, in the instance's job order.
        makespan: The latest finish of any job.
        modes: Each job's mode, from 0 in the instance's order. None for a single-mode instance.

    Example:
        >>> Schedule(np.array([0, 3]), makespan=5).modes is None
        True
    """

    starts: np.ndarray
    makespan: int
    modes: np.ndarray | None = field(default=None, kw_only=True)
