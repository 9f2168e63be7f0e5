"""Cuts the plan into batches, sized from the run times measured so far."""

import math
from collections import Counter, deque
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.limits.reasons import MAX_CRASHES
from rcpsp_dist.sweep.work import Work

BATCH_SECONDS = 3.5
MAX_BATCH_RUNS = 10_000

_LONGEST_SECONDS = 20.0
_BATCHES_A_SECOND = 50
_PIECES = 16
_MEMORY = 0.95  # the weight left to the earlier runs of a kind, at each new one

# Seconds a run, by algorithm with its stop rule, and by size of instance.
Costs = dict[tuple[Hashable, int], float]


class Batch(NamedTuple):
    """A worker starts no run after `seconds`, so a wrong estimate holds up no other core."""

    runs: Sequence[int]
    seconds: float = BATCH_SECONDS


def batch_seconds(cpus: int) -> float:
    """Short batches end a sweep evenly. A large cluster needs long ones, to spare the driver."""
    return min(max(BATCH_SECONDS, cpus / _BATCHES_A_SECOND), _LONGEST_SECONDS)


class Batcher:
    """Hands out each run of a plan, and again if it comes back undone.

    `earlier` holds what earlier plans cost, so that a small plan's runs need not all go out alone.
    """

    def __init__(self, plan: Work, earlier: Costs | None = None) -> None:
        self._earlier = earlier or {}
        self._algorithms = [(s.algorithm.name, repr(s.stop)) for s in plan.experiment.settings]
        self._total, self._timed, self._seconds = plan.to_do, 0, 0.0
        self._experiment = plan.experiment
        self._jobs = [case.instance.jobs for case in plan.experiment.cases]
        self._planned = plan.runs()
        self._returned: deque[int] = deque()
        self._suspects: deque[Sequence[int]] = deque()
        self._waiting = plan.to_do
        self._crashes: Counter[int] = Counter()
        self._costs: dict[tuple[int, int], tuple[float, float]] = {}

    def take(self, cpus: int) -> Batch | None:
        """The next batch, or None if no run is waiting."""
        if self._suspects:
            return Batch(self._suspects.popleft())
        # Batches shrink towards the end, so that all cores finish together.
        most = min(-(-self._waiting // (4 * cpus)), MAX_BATCH_RUNS)
        runs: list[int] = []
        expected, longest = 0.0, batch_seconds(cpus)
        while len(runs) < most:
            run = self._returned.popleft() if self._returned else next(self._planned)
            cost = self._cost(run)
            if runs and expected + cost > longest:
                self._returned.appendleft(run)
                break
            runs.append(run)
            expected += cost
        self._waiting -= len(runs)
        return Batch(runs, 0.5 + 1.5 * expected) if runs else None

    def learn(self, attempts: Iterable[Attempt]) -> None:
        """Takes note of what runs cost."""
        for attempt in attempts:
            kind = self._kind(attempt.run)
            seconds, weight = self._costs.get(kind, (0.0, 0.0))
            self._costs[kind] = (_MEMORY * seconds + attempt.seconds, _MEMORY * weight + 1)
            self._timed += 1
            self._seconds += attempt.seconds

    def batches_left(self) -> int:
        """About how many full batches the runs without a report would make."""
        mean = self._seconds / self._timed if self._timed else BATCH_SECONDS
        return math.ceil((self._total - self._timed) * min(mean / BATCH_SECONDS, 1))

    def costs_by_algorithm(self) -> Costs:
        """What this plan's runs have cost, for the next plan."""
        return {
            (self._algorithms[setting], jobs): seconds / weight
            for (setting, jobs), (seconds, weight) in self._costs.items()
        }

    def give_back(self, runs: Sequence[int]) -> None:
        """These were not started. They go out first."""
        self._returned.extendleft(reversed(runs))
        self._waiting += len(runs)

    def crashed(self, runs: Sequence[int]) -> int | None:
        """A worker died with these runs unreported. Returns a run that must count as failed.

        They go out again in ever smaller batches. A run is blamed only once several workers have
        died with it alone.
        """
        if len(runs) == 1:
            self._crashes[runs[0]] += 1
            if self._crashes[runs[0]] == MAX_CRASHES:
                return runs[0]
        size = max(-(-len(runs) // _PIECES), 1)
        self._suspects.extend(runs[first : first + size] for first in range(0, len(runs), size))
        return None

    def _cost(self, run: int) -> float:
        """The first runs of a kind go out alone, unless an earlier plan had their like."""
        setting, jobs = kind = self._kind(run)
        if kind not in self._costs:
            return self._earlier.get((self._algorithms[setting], jobs), _LONGEST_SECONDS)
        seconds, weight = self._costs[kind]
        return seconds / weight

    def _kind(self, run: int) -> tuple[int, int]:
        case, setting, _ = locate(self._experiment, run)
        return setting, self._jobs[case]
