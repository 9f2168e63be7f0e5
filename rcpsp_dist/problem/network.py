"""Walks over the precedence network."""

import operator
from collections.abc import Iterable, Sequence

from rcpsp_dist.problem.errors import InstanceError

Arcs = Sequence[Sequence[int]]


def successor_lists(successors: Iterable[Iterable[int]], jobs: int) -> tuple[tuple[int, ...], ...]:
    """Each job's successors, without repeats. Raises `InstanceError` on a job that is not there."""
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


def reverse(successors: Arcs) -> tuple[tuple[int, ...], ...]:
    """Each job's predecessors, in ascending order."""
    predecessors: list[list[int]] = [[] for _ in successors]
    for job, after in enumerate(successors):
        for successor in after:
            predecessors[successor].append(job)
    return tuple(map(tuple, predecessors))


def topological_order(successors: Arcs) -> tuple[int, ...]:
    """The jobs, each after its predecessors. Raises `InstanceError` that shows a cycle.

    The result does not depend on the order in which a job lists its successors.
    """
    if all(job < min(after) for job, after in enumerate(successors) if after):
        return tuple(range(len(successors)))
    predecessors = reverse(successors)
    waiting = [len(before) for before in predecessors]
    order = [job for job, count in enumerate(waiting) if count == 0]
    for job in order:
        for successor in sorted(successors[job]):
            waiting[successor] -= 1
            if waiting[successor] == 0:
                order.append(successor)
    if len(order) < len(successors):
        cycle = _cycle(predecessors, stuck=set(range(len(successors))) - set(order))
        arrows = " -> ".join("{}" for _ in cycle)
        raise InstanceError(f"the precedences form a cycle: {arrows}", cycle)
    return tuple(order)


def _cycle(predecessors: Arcs, stuck: set[int]) -> list[int]:
    # Every stuck job has a stuck predecessor, so a walk backwards must meet itself.
    job = min(stuck)
    walk: dict[int, int] = {}
    while job not in walk:
        walk[job] = len(walk)
        job = min(stuck.intersection(predecessors[job]))
    return [job, *reversed(list(walk)[walk[job] :])]


def longest_paths(durations: Sequence[int], arcs: Arcs, order: Iterable[int]) -> list[int]:
    """For each job, the longest chain of work that leads to it along `arcs`, itself left out."""
    lengths = [0] * len(durations)
    for job in order:
        end = lengths[job] + durations[job]
        for other in arcs[job]:
            if end > lengths[other]:
                lengths[other] = end
    return lengths
