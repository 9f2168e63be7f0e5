"""Cuts the plan into batches: how many runs each holds, and how many CPUs it reserves."""

import logging
import math
import time
from collections import Counter, deque
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.sweep.work import MAX_CRASHES, Attempt, Work

logger = logging.getLogger(__name__)

BATCH_SECONDS = 3.5
MAX_BATCH_RUNS = 10_000
CALM_SECONDS = 60.0

_LONGEST_SECONDS = 20.0
_BATCHES_A_SECOND = 50
_PIECES = 16  # into which a batch is split when its worker has died
_LONGEST_CALM_SECONDS = 960.0
_DECAY = 0.95  # of the weight of earlier run times, at each new one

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

    Batches are sized from the run times measured so far for each setting and size of instance.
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
            key = self._cost_key(attempt.run)
            seconds, weight = self._costs.get(key, (0.0, 0.0))
            self._costs[key] = (_DECAY * seconds + attempt.seconds, _DECAY * weight + 1)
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
        """Expected seconds. With nothing to go by, so many that the run goes out alone."""
        setting, jobs = key = self._cost_key(run)
        if key not in self._costs:
            return self._earlier.get((self._algorithms[setting], jobs), _LONGEST_SECONDS)
        seconds, weight = self._costs[key]
        return seconds / weight

    def _cost_key(self, run: int) -> tuple[int, int]:
        case, setting, _ = locate(self._experiment, run)
        return setting, self._jobs[case]


class MemoryPressure:
    """Has fewer batches run at once on each node, while Ray kills workers for lack of memory.

    `width` is how many CPUs a batch reserves, which relieves every node as a cap on the total would
    not. It is halved again after a time with no kill, so that a few large runs do not slow a whole
    night. That time doubles whenever it proves too short.
    """

    def __init__(self) -> None:
        self.width = 1
        self._calm = CALM_SECONDS
        self._changed = 0.0
        self._has_narrowed = False
        self._has_warned = False

    def killed(self, width: int, widest: int) -> bool:
        """Ray killed a batch of this width. Returns whether it had its node to itself."""
        alone = width >= widest
        self._changed = time.monotonic()
        # The batches of one shortage are killed one by one, and count once.
        if width >= self.width and not alone:
            self.width = min(2 * width, widest)
            if self._has_narrowed:
                self._calm = min(2 * self._calm, _LONGEST_CALM_SECONDS)
            self._has_narrowed = False
            self._warn(f"going on with fewer runs at once, one for every {self.width} CPUs")
        elif alone and not self._has_warned:
            self._warn("it had the node to itself, so its runs may need more than the node has")
        return alone

    def finished(self, width: int) -> None:
        """A batch of this width came through."""
        if width == self.width > 1 and time.monotonic() - self._changed >= self._calm:
            self.width //= 2
            self._changed, self._has_narrowed = time.monotonic(), True
            logger.info("memory has been enough for a while; trying more runs at once")

    def _warn(self, consequence: str) -> None:
        self._has_warned = True
        logger.warning("a node ran out of memory, and Ray killed a worker; %s", consequence)
