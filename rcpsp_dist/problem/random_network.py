"""Random precedence networks with a given number of arcs, none of them implied by others."""

import hashlib
import random
from bisect import bisect_right
from itertools import count
from typing import TypeVar

T = TypeVar("T")

_PSPLIB_WIDTH = 3
_ATTEMPTS_A_WIDTH = 30


class Draws:
    """Random choices built on `Random.random` alone, the one stream that Python keeps stable."""

    def __init__(self, key: str) -> None:
        seed = int.from_bytes(hashlib.sha256(key.encode()).digest(), "big")
        self._uniform = random.Random(seed).random

    def below(self, limit: int) -> int:
        return int(self._uniform() * limit)

    def pop(self, items: list[T]) -> T:
        """Removes a random item, and leaves the others in another order."""
        index = self.below(len(items))
        items[index], items[-1] = items[-1], items[index]
        return items.pop()

    def bit(self, mask: int) -> int:
        """The position of a random set bit."""
        rank, total = self.below(mask.bit_count()), mask.bit_count()
        positions = range(mask.bit_length())
        return bisect_right(positions, rank, key=lambda bit: total - (mask >> bit + 1).bit_count())


def arc_range(jobs: int) -> tuple[int, int]:
    """The fewest arcs, in a chain, and the most, in two full layers. Both count the dummies'."""
    return jobs + 1, max(jobs + jobs * jobs // 4, 2)


def random_network(jobs: int, arcs: int, draws: Draws) -> list[list[int]]:
    """The successors of a source, `jobs` real jobs and a sink, in topological numbering.

    As in PSPLIB there are three first and three last jobs, and no job has more than three
    predecessors or successors. That width changes only where `arcs` demands it.
    """
    if jobs == 1:
        return [[1], [2], []]
    # A random network jams well before every place for an arc is taken.
    start = max(_PSPLIB_WIDTH, 3 * arcs // (jobs + 2) - 3)
    for attempt in count():
        width = min(start + attempt // _ATTEMPTS_A_WIDTH, arcs - jobs)
        first = min(width, jobs // 2)
        # At full width the jobs form two layers, which can take any count of arcs that is left.
        last = min(width, jobs - first) if attempt >= _ATTEMPTS_A_WIDTH else first
        builder = _Builder(jobs, width, first, last, draws)
        if builder.build(arcs - first - last):
            break
    return builder.with_dummies()


class _Builder:
    """Arcs among the real jobs, numbered from 0. Sets of jobs are bit masks."""

    def __init__(self, jobs: int, width: int, first: int, last: int, draws: Draws) -> None:
        self._jobs, self._width, self._first, self._draws = jobs, width, first, draws
        self._senders = jobs - last  # the jobs below this get successors
        self._successors: list[list[int]] = [[] for _ in range(jobs)]
        self._predecessors: list[list[int]] = [[] for _ in range(jobs)]
        self._up_to = [1 << job for job in range(jobs)]  # each job with all that precede it
        self._open = (1 << jobs) - (1 << first)  # the jobs that can take another predecessor
        self._arcs = 0

    def build(self, arcs: int) -> bool:
        """Whether this attempt reached exactly that many arcs."""
        if not self._give_predecessors(spare=arcs - self._senders):
            return False
        for job in reversed(range(self._senders)):
            if not self._successors[job] and not self._give_successor(job):
                return False
        senders = list(range(self._senders))
        while self._arcs < arcs and senders:
            job = self._draws.pop(senders)
            if len(self._successors[job]) < self._width and self._give_successor(job):
                senders.append(job)
        return self._arcs == arcs

    def with_dummies(self) -> list[list[int]]:
        inner = [sorted(job + 1 for job in after) or [self._jobs + 1] for after in self._successors]
        return [list(range(1, self._first + 1)), *inner, []]

    def _give_predecessors(self, spare: int) -> bool:
        """A job's second successor costs a spare arc, since it leaves another job a loose end."""
        free = loose = (1 << self._first) - 1
        for job in range(self._first, self._jobs):
            may_branch = self._draws.below(self._jobs - job) < 2 * spare
            choices = free if may_branch or not loose else loose
            if not choices:
                return False
            before = self._draws.bit(choices)
            spare -= bool(self._successors[before])
            self._link(before, job)
            loose &= ~(1 << before)
            if len(self._successors[before]) == self._width:
                free &= ~(1 << before)
            if job < self._senders:
                free, loose = free | 1 << job, loose | 1 << job
        return True

    def _give_successor(self, job: int) -> bool:
        # The new arc must not be implied, nor imply one that leaves this job or an earlier one.
        barred = (1 << job + 1) - 1
        for later in _reached(job, self._successors):
            barred |= 1 << later
        for earlier in _reached(job, self._predecessors):
            for successor in self._successors[earlier]:
                barred |= self._up_to[successor]
        if choices := self._open & ~barred:
            self._link(job, self._draws.bit(choices))
        return bool(choices)

    def _link(self, job: int, successor: int) -> None:
        self._successors[job].append(successor)
        self._predecessors[successor].append(job)
        self._arcs += 1
        if len(self._predecessors[successor]) == self._width:
            self._open &= ~(1 << successor)
        for later in _reached(successor, self._successors):
            self._up_to[later] |= self._up_to[job]


def _reached(job: int, arcs: list[list[int]]) -> list[int]:
    """The job, and all that the arcs lead to from it."""
    reached, seen = [job], {job}
    for current in reached:
        for other in arcs[current]:
            if other not in seen:
                seen.add(other)
                reached.append(other)
    return reached
