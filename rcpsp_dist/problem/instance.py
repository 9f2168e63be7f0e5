"""An RCPSP instance, validated once."""

import hashlib
import math
import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem import network
from rcpsp_dist.problem.bounds import resource_bound
from rcpsp_dist.problem.errors import InstanceError

MAX_TOTAL_DURATION = 10**9  # times are 32-bit, with room to add two of them
MAX_AMOUNT = 10**12  # of a demand or a capacity, whose sums are 64-bit


class Instance:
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
    """

    name: str
    durations: np.ndarray
    demands: np.ndarray
    capacities: np.ndarray
    successors: tuple[tuple[int, ...], ...]
    topological_order: tuple[int, ...]

    def __init__(
        self,
        durations: ArrayLike,
        demands: ArrayLike,
        capacities: ArrayLike,
        successors: Iterable[Iterable[int]],
        name: str = "instance",
    ) -> None:
        durations = _whole_numbers("durations", durations)
        capacities = _whole_numbers("capacities", capacities)
        demands = _whole_numbers("demands", demands)
        if demands.size == 0 and capacities.size == 0:
            demands = demands.reshape(durations.size, 0)
        _check_shapes(durations, demands, capacities)
        _check_amounts(durations, demands, capacities)
        successors = _successor_lists(successors, len(durations))
        vars(self).update(
            name=str(name),
            durations=durations,
            demands=demands,
            capacities=capacities,
            successors=successors,
            topological_order=network.topological_order(successors),
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Instance is immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self.name == other.name and self.content_hash == other.content_hash

    def __hash__(self) -> int:
        return hash((self.name, self.content_hash))

    def __repr__(self) -> str:
        return f"Instance(name={self.name!r}, jobs={self.jobs}, resources={self.resources})"

    @property
    def jobs(self) -> int:
        """The number of jobs, dummies included."""
        return len(self.durations)

    @property
    def resources(self) -> int:
        """The number of resources."""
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
        return _frozen([before, after])

    @cached_property
    def heads(self) -> np.ndarray:
        """Each job's earliest start if resources were unlimited."""
        order = self.topological_order
        return _frozen(network.longest_paths(self.durations.tolist(), self.successors, order))

    @cached_property
    def tails(self) -> np.ndarray:
        """The longest chain of work that must follow each job's finish."""
        order = reversed(self.topological_order)
        return _frozen(network.longest_paths(self.durations.tolist(), self.predecessors, order))

    @cached_property
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""
        return int((self.heads + self.durations).max())

    @cached_property
    def time_unit(self) -> int:
        """The greatest common divisor of the durations. No job need start between multiples."""
        return math.gcd(*self.durations.tolist()) or 1

    @cached_property
    def lower_bound(self) -> int:
        """The greater of the critical path and the bounds from each resource."""
        bounds = [
            resource_bound(self.durations, demands, capacity, self.heads, self.tails)
            for demands, capacity in zip(self.demands.T, self.capacities.tolist(), strict=True)
        ]
        bound = max([self.critical_path, *bounds])
        return bound + -bound % self.time_unit

    @cached_property
    def content_hash(self) -> str:
        """Identifies the problem, whatever its name or file format. Run ids depend on it."""
        sizes = np.array([self.jobs, self.resources])
        tables = (sizes, self.durations, self.demands, self.capacities, self.arcs)
        content = b"".join(table.astype("<i8").tobytes() for table in tables)
        return hashlib.sha256(content).hexdigest()[:16]


def _frozen(values: ArrayLike) -> np.ndarray:
    array = np.array(values, dtype=np.int64, order="C")
    array.setflags(write=False)
    return array


def _whole_numbers(what: str, values: ArrayLike) -> np.ndarray:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InstanceError(f"{what} must be whole numbers, in rows of equal length") from None
    wrong = (numbers != np.floor(numbers)) | (np.abs(numbers) > MAX_AMOUNT)
    if wrong.any():
        raise InstanceError(
            f"{what} must be whole numbers up to {MAX_AMOUNT:,}, not {numbers[wrong][0]:g}"
        )
    return _frozen(numbers)


def _check_shapes(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> None:
    if durations.ndim != 1 or durations.size == 0:
        raise InstanceError("durations must hold one number a job, for at least one job")
    if capacities.ndim != 1:
        raise InstanceError("capacities must hold one number a resource")
    expected = (len(durations), len(capacities))
    if demands.shape != expected:
        raise InstanceError(
            f"demands has shape {demands.shape}, not (jobs, resources) = {expected}"
        )


def _check_amounts(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> None:
    if durations.min() < 0:
        job = int(durations.argmin())
        raise InstanceError(f"job {{}} has a negative duration, {durations[job]}", [job])
    if durations.sum() > MAX_TOTAL_DURATION:
        raise InstanceError(
            f"the durations add up to {durations.sum():,}, over the limit of "
            f"{MAX_TOTAL_DURATION:,}; use a coarser unit of time"
        )
    if capacities.min(initial=0) < 0:
        name = f"R{capacities.argmin() + 1}"
        raise InstanceError(f"resource {name} has a negative capacity, {capacities.min()}")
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


def _successor_lists(successors: Iterable[Iterable[int]], jobs: int) -> tuple[tuple[int, ...], ...]:
    try:
        lists = tuple(tuple(dict.fromkeys(map(operator.index, after))) for after in successors)
    except TypeError:
        raise InstanceError("successors must hold one sequence of job numbers a job") from None
    if len(lists) != jobs:
        raise InstanceError(f"successors has {len(lists)} entries for {jobs} jobs")
    for job, after in enumerate(lists):
        for successor in after:
            if not 0 <= successor < jobs:
                raise InstanceError(
                    f"job {{}} has successor {successor}, but jobs are numbered 0 to {jobs - 1}",
                    [job],
                )
    return lists
