"""A program of your own: random sampling. It needs nothing of rcpsp-dist, so any language will do.

Usage: python3 my_program.py FILE.rcp SEED
"""

import itertools
import random
import sys
from pathlib import Path

numbers = map(int, Path(sys.argv[1]).read_text().split())
random.seed(int(sys.argv[2]))


def take(count):
    return list(itertools.islice(numbers, count))


jobs, resources = take(2)
capacities = take(resources)
durations, demands, predecessors = [], [], [set() for _ in range(jobs)]
for job in range(jobs):
    durations += take(1)
    demands.append(take(resources))
    for successor in take(next(numbers)):
        predecessors[successor - 1].add(job)


def sample():
    """Each job's finish time, by the serial scheme with a random eligible job at each step."""
    free, finishes = [capacities] * sum(durations), {}
    while len(finishes) < jobs:
        waiting = (job for job in range(jobs) if job not in finishes)
        job = random.choice([job for job in waiting if predecessors[job] <= finishes.keys()])
        start = time = max((finishes[before] for before in predecessors[job]), default=0)
        while time < start + durations[job]:
            if any(need > left for need, left in zip(demands[job], free[time], strict=True)):
                start = time + 1
            time += 1
        finishes[job] = time
        for time in range(start, finishes[job]):
            free[time] = [left - need for need, left in zip(demands[job], free[time], strict=True)]
    return [finishes[job] for job in range(jobs)]


best = None
for count in itertools.count(1):  # until it is ended
    finishes = sample()
    if best is None or max(finishes) < best:
        best = max(finishes)
        print("starts:", *(finishes[job] - durations[job] for job in range(jobs)))
    print("schedules:", count)
