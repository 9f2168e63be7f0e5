"""The decoders in plain Python, period by period: the specification that the kernels are held to."""

from collections.abc import Sequence

import numpy as np

from rcpsp_dist.problem import Instance


def serial_starts(instance: Instance, order: Sequence[int], ordered: bool = False) -> list[int]:
    """Each job in turn starts at the earliest time that precedence and resources allow.

    With `ordered`, that is also no earlier than any start so far.
    """
    plan = _Plan(instance)
    for job in order:
        start = max(plan.ready_at(job), *plan.starts.values(), 0) if ordered else plan.ready_at(job)
        while not plan.has_room(job, start):
            start += 1
        plan.place(job, start)
    return [plan.starts[job] for job in range(instance.jobs)]


def parallel_starts(instance: Instance, order: Sequence[int]) -> list[int]:
    """At each time in turn, every job that can start does, in list order."""
    plan = _Plan(instance)
    for time in range(len(plan.free) + 1):
        for job in order:
            waits = any(before not in plan.starts for before in instance.predecessors[job])
            if job in plan.starts or waits:
                continue
            if plan.ready_at(job) <= time and plan.has_room(job, time):
                plan.place(job, time)
    return [plan.starts[job] for job in range(instance.jobs)]


class _Plan:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.starts: dict[int, int] = {}
        self.free = np.tile(instance.capacities, (instance.durations.sum(), 1))

    def ready_at(self, job: int) -> int:
        before = self.instance.predecessors[job]
        return max((self.starts[j] + int(self.instance.durations[j]) for j in before), default=0)

    def has_room(self, job: int, start: int) -> bool:
        periods = self.free[start : start + self.instance.durations[job]]
        return bool((periods >= self.instance.demands[job]).all())

    def place(self, job: int, start: int) -> None:
        self.free[start : start + self.instance.durations[job]] -= self.instance.demands[job]
        self.starts[job] = start
