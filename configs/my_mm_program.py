"""A multi-mode program of your own: a random descent. It needs nothing of rcpsp-dist.

Usage: python3 my_mm_program.py FILE.mm SEED
"""

import itertools
import random
import sys
from pathlib import Path

text = Path(sys.argv[1]).read_text()
random.seed(int(sys.argv[2]))


def rows(title):
    """The rows of numbers in one section of the file."""
    lines = (line.split() for line in text.split(title)[1].split("*")[0].splitlines())
    return [list(map(int, words)) for words in lines if words and words[0].isdigit()]


network = rows("PRECEDENCE RELATIONS")  # job, modes, number of successors, successors
jobs = range(len(network))
predecessors = [{row[0] - 1 for row in network if job + 1 in row[3:]} for job in jobs]
renewable = int(text.split("- renewable")[1].split()[1])
(available,) = rows("RESOURCEAVAILABILITIES")
capacities, stocks = available[:renewable], available[renewable:]
requests, options = iter(rows("REQUESTS/DURATIONS")), [[] for _ in jobs]
for job in jobs:
    for row in itertools.islice(requests, network[job][1]):
        number, duration, *needs = row[-len(available) - 2 :]
        if not duration or all(need <= most for need, most in zip(needs, capacities, strict=False)):
            options[job].append((number, duration, needs[:renewable], needs[renewable:]))


def overdrawn(modes):
    return sum(max(sum(mode[3][k] for mode in modes) - stock, 0) for k, stock in enumerate(stocks))


def sample(modes):
    """Each job's finish time, by the serial scheme with a random eligible job at each step."""
    free, finishes = [capacities] * sum(mode[1] for mode in modes), {}
    while len(finishes) < len(jobs):
        waiting = (job for job in jobs if job not in finishes)
        job = random.choice([job for job in waiting if predecessors[job] <= finishes.keys()])
        _, duration, demands, _ = modes[job]
        start = time = max((finishes[before] for before in predecessors[job]), default=0)
        while time < start + duration:
            if any(need > left for need, left in zip(demands, free[time], strict=True)):
                start = time + 1
            time += 1
        finishes[job] = time
        for time in range(start, finishes[job]):
            free[time] = [left - need for need, left in zip(demands, free[time], strict=True)]
    return [finishes[job] for job in jobs]


if not all(options):
    sys.exit(0)  # a job fits in none of its modes, so there is no schedule
current, best = [random.choice(some) for some in options], None
for count in itertools.count(1):  # until it is ended
    print("schedules:", count)
    modes = current.copy()
    for job in random.choices(jobs, k=2):
        modes[job] = random.choice(options[job])
    if overdrawn(modes):
        current = min(modes, current, key=overdrawn)
        continue
    finishes = sample(modes)
    if best is None or max(finishes) < best:
        current, best = modes, max(finishes)
        print("modes:", *(mode[0] for mode in modes))
        print("starts:", *(finishes[job] - modes[job][1] for job in jobs))
