"""The decoders in plain Python, period by period: the specification of the kernels."""

from collections.abc import Sequence

import numpy as np

from rcpsp_dist.kernels.parallel import PATIENCE, PRECISION
from rcpsp_dist.kernels.workspace import CANDIDATES, GROWN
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
    """At each time in turn, the jobs that are ready start if they have room, in list order.

    A job of no duration can make others ready at that same time. They get a further round.
    """
    plan, time = _Plan(instance), 0
    while waiting := [job for job in order if job not in plan.starts]:
        ready = [job for job in waiting if plan.is_ready(job, time)]
        for job in ready:
            if plan.has_room(job, time):
                plan.place(job, time)
        if all(instance.durations[ready]):
            time += 1
    return [plan.starts[job] for job in range(instance.jobs)]


def packed_starts(instance: Instance, order: Sequence[int], worths: Sequence[float]) -> list[int]:
    """Like `parallel_starts`, at 0 and at each finish, but some jobs that have room may wait.

    The kernels choose so only where the resources fit in one word, and else as the parallel scheme.
    """
    plan, ends = _Plan(instance), {0}
    while ends:
        time = min(ends)
        ends.remove(time)
        ready = [job for job in order if job not in plan.starts and plan.is_ready(job, time)]
        candidates = [job for job in ready if plan.has_room(job, time)][:CANDIDATES]
        chosen = _best_subset(plan, time, candidates, list(order), worths)
        for job in ready:
            if (job in chosen or job not in candidates) and plan.has_room(job, time):
                plan.place(job, time)
                ends.add(time + int(instance.durations[job]))
    return [plan.starts[job] for job in range(instance.jobs)]


def _best_subset(
    plan: "_Plan", time: int, candidates: list[int], order: list[int], worths: Sequence[float]
) -> list[int]:
    def fit(jobs: list[int]) -> bool:
        lasting = [job for job in jobs if plan.instance.durations[job]]
        return not lasting or all(plan.instance.demands[lasting].sum(axis=0) <= plan.free[time])

    def value(job: int) -> int:
        behind = order.index(job) - order.index(candidates[0])
        return int(PRECISION * float(worths[job]) / (PATIENCE * len(order) + behind))

    if fit(candidates):
        return candidates
    subsets: list[list[int]] = [[]]
    for job in candidates:
        subsets += [[*subset, job] for subset in subsets[:GROWN] if fit([*subset, job])]
    return max(subsets, key=lambda jobs: (sum(map(value, jobs)), [j in jobs for j in candidates]))


class _Plan:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.starts: dict[int, int] = {}
        self.free = np.full((instance.durations.sum(), instance.resources), instance.capacities)

    def ready_at(self, job: int) -> int:
        before = self.instance.predecessors[job]
        return max((self.starts[j] + int(self.instance.durations[j]) for j in before), default=0)

    def is_ready(self, job: int, time: int) -> bool:
        placed = all(before in self.starts for before in self.instance.predecessors[job])
        return placed and self.ready_at(job) <= time

    def has_room(self, job: int, start: int) -> bool:
        periods = self.free[start : start + self.instance.durations[job]]
        return bool((periods >= self.instance.demands[job]).all())

    def place(self, job: int, start: int) -> None:
        self.free[start : start + self.instance.durations[job]] -= self.instance.demands[job]
        self.starts[job] = start
