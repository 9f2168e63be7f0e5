"""A single-mode RCPSP instance, validated once."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem import feasibility, network
from rcpsp_dist.problem.arrays import check_total_duration, frozen, resource_limits, whole_numbers
from rcpsp_dist.problem.base import DEFINITION_COLUMNS, Problem
from rcpsp_dist.problem.bounds import resource_bound
from rcpsp_dist.problem.errors import InputError, InstanceError


class Instance(Problem):
    """Jobs with durations and demands, renewable resources, and finish-to-start precedences.

    Jobs are numbered from 0. They need no dummies and no topological numbering. An instance is
    immutable, and its arrays are read-only.

    Args:
        durations: Whole periods, of shape (jobs,).
        demands: What a job holds of each resource while it runs, of shape (jobs, resources).
        capacities: What each resource offers in a period, of shape (resources,).
        successors: For each job, those that may start only once it has finished.
        name: What results and messages call the instance.

    Raises:
        InputError: On a cycle, a negative or fractional number, a successor that does not exist,
            or a demand above its capacity.

    Example:
        >>> instance = Instance([2, 3, 4], [[1], [2], [2]], [2], successors=[[1, 2], [], []])
        >>> instance.critical_path, instance.lower_bound
        (6, 8)
    """

    kind = "single-mode"
    durations: np.ndarray
    demands: np.ndarray

    def __init__(
        self,
        durations: ArrayLike,
        demands: ArrayLike,
        capacities: ArrayLike,
        successors: Iterable[Iterable[int]],
        name: str = "instance",
    ) -> None:
        durations = whole_numbers("durations", durations)
        capacities = resource_limits("capacities", capacities)
        demands = whole_numbers("demands", demands)
        if demands.size == 0 and capacities.size == 0:
            demands = demands.reshape(durations.size, 0)
        _check_shapes(durations, demands, capacities)
        _check_amounts(durations, demands, capacities)
        arrays = {"durations": durations, "demands": demands, "capacities": capacities}
        super().__init__(name, successors, len(durations), **arrays)

    @cached_property
    def heads(self) -> np.ndarray:
        """Each job's earliest start if resources were unlimited."""
        order = self.topological_order
        return frozen(network.longest_paths(self.durations.tolist(), self.successors, order))

    @cached_property
    def tails(self) -> np.ndarray:
        """The longest chain of work that must follow each job's finish."""
        order = reversed(self.topological_order)
        return frozen(network.longest_paths(self.durations.tolist(), self.predecessors, order))

    @cached_property
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""
        return int((self.heads + self.durations).max())

    @cached_property
    def lower_bound(self) -> int:
        """The greater of the critical path and the bounds from each resource."""
        bounds = [
            resource_bound(self.durations, demands, capacity, self.heads, self.tails)
            for demands, capacity in zip(self.demands.T, self.capacities.tolist(), strict=True)
        ]
        bound = max([self.critical_path, *bounds])
        return bound + -bound % self.time_unit

    def violation(
        self, starts: ArrayLike, makespan: int, modes: ArrayLike | None = None
    ) -> str | None:
        """What is wrong with a schedule, or None if it is feasible and has that makespan.

        `modes` is None, or 0 for every job.
        """
        if modes is not None and (wrong := feasibility.unknown_mode(modes, self._mode_counts)):
            return wrong
        return feasibility.timing_violation(self, self.durations, self.demands, starts, makespan)

    def are_feasible(
        self, starts: np.ndarray, makespans: np.ndarray, modes: np.ndarray | None = None
    ) -> np.ndarray:
        """Whether `violation` would pass each row of `starts`."""
        durations, demands = self.durations[:, None], self.demands[:, None]
        right = feasibility.are_timed_right(self, durations, demands, starts, makespans)
        return right if modes is None else right & ~modes.any(axis=1)

    def fixed(self, modes: ArrayLike | None = None) -> "Instance":
        """This instance. Raises `InputError` unless `modes` is None, or 0 for every job."""
        if modes is not None and (wrong := feasibility.unknown_mode(modes, self._mode_counts)):
            raise InputError(f"these modes do not fit {self.name}: {wrong}")
        return self

    def definition(self) -> dict[str, Any]:
        """The instance as plain lists."""
        return dict.fromkeys(DEFINITION_COLUMNS) | {
            "durations": self.durations.tolist(),
            "demands": self.demands.tolist(),
            "capacities": self.capacities.tolist(),
            "successors": list(map(list, self.successors)),
        }

    @property
    def _mode_counts(self) -> np.ndarray:
        return np.ones(self.jobs, np.int64)

    def _hashed_tables(self) -> Iterable[np.ndarray]:
        sizes = np.array([self.jobs, self.resources])
        return sizes, self.durations, self.demands, self.capacities, self.arcs


def _check_shapes(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> None:
    if durations.ndim != 1 or durations.size == 0:
        raise InstanceError("durations must hold one number a job, for at least one job")
    expected = (len(durations), len(capacities))
    if demands.shape != expected:
        raise InstanceError(
            f"demands has shape {demands.shape}, not (jobs, resources) = {expected}"
        )


def _check_amounts(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> None:
    if durations.min() < 0:
        job = int(durations.argmin())
        raise InstanceError(f"job {{}} has a negative duration, {durations[job]}", [job])
    check_total_duration(durations)
    # A job of no duration occupies nothing, so it may ask for any amount.
    wrong = (demands < 0) | ((demands > capacities) & (durations > 0)[:, None])
    if wrong.any():
        job, resource = np.argwhere(wrong)[0].tolist()
        demand, name = demands[job, resource], f"resource R{resource + 1}"
        if demand < 0:
            raise InstanceError(f"job {{}} has a negative demand, {demand}, for {name}", [job])
        raise InstanceError(
            f"job {{}} demands {demand} of {name}, above its capacity of {capacities[resource]}",
            [job],
        )
