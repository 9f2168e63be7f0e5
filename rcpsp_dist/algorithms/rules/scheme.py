"""Builds a priority list by a rule, which may look at the jobs that are placed so far."""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.algorithms.rules.code import ROWS, Rules, execute
from rcpsp_dist.kernels.arrays import fill
from rcpsp_dist.kernels.capacity import fit_on_steps
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.priorities import (
    SPARE_ROW,
    Decision,
    candidates_of,
    first_decision,
    least,
    next_decision,
    ready_time,
)
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.rng import uniform
from rcpsp_dist.kernels.workspace import Workspace

NO_BIAS = -1.0  # the least value always goes first

_START, _READY, _RANDOM = ROWS["start"], ROWS["ready"], ROWS["random"]
_PROGRESS, _CANDIDATES = ROWS["progress"], ROWS["candidates"]
_WORST_START, _MEAN_START = ROWS["worst_start"], ROWS["mean_start"]
_WORST_DELAY, _BLOCKED = ROWS["worst_delay"], ROWS["blocked"]
_FREE_MEAN, _FREE_MIN, _FIT = ROWS["free_mean"], ROWS["free_min"], ROWS["fit"]
_REMAINING_WORK, _BOTTLENECK = ROWS["remaining_work"], ROWS["demand_bottleneck"]
_LATEST_START = ROWS["latest_start"]
_OF_PAIRS = 1 << _WORST_START | 1 << _MEAN_START | 1 << _WORST_DELAY | 1 << _BLOCKED
_OF_WORK = 1 << _REMAINING_WORK | 1 << _BOTTLENECK
_OF_CAPACITY = 1 << _FREE_MEAN | 1 << _FREE_MIN | 1 << _FIT

_LARGEST = 1e300  # stands for infinity in a regret
_STEP = SPARE_ROW  # holds the step at which each candidate could start


@kernel
def order_by_rule(
    project: Project,
    work: Workspace,
    rules: Rules,
    index: int,
    parallel: bool,
    bias: float,
    rng: np.ndarray,
    order: np.ndarray,
) -> None:
    """Fills a list with the scheme's picks under one of the rules."""
    rule = rules.rules[index]
    values, timed = rules.table[rule.result], parallel or rule.needs != 0
    execute(rules, rule.begin, rule.dynamic, project.topological[0])
    if rule.needs & _OF_WORK:
        fill(rules.remaining, 0.0)
        for job in range(len(order)):
            _add_work(project, rules, job, 1)
    decision = first_decision(project, work)
    for position in range(len(order)):
        jobs, pick = candidates_of(work, decision), 0
        if len(jobs) > 1:
            if rule.needs:
                _look(project, work, rules, rule.needs, decision, parallel, position, rng)
                execute(rules, rule.dynamic, rule.end, jobs)
            pick = least(values, jobs) if bias == NO_BIAS else _by_regret(values, jobs, bias, rng)
        order[position] = jobs[pick]
        if rule.needs & _OF_WORK:
            _add_work(project, rules, jobs[pick], -1)
        decision = next_decision(project, work, decision, pick, parallel, timed)


@inline
def _by_regret(values: np.ndarray, jobs: np.ndarray, bias: float, rng: np.ndarray) -> int:
    """Draws a job, with a chance that goes with (the worst value - its own + 1) ** bias."""
    best, worst = _LARGEST, -_LARGEST
    for job in jobs:
        best, worst = min(best, _finite(values[job])), max(worst, _finite(values[job]))
    pick, total = 0, 0.0
    for place in range(len(jobs)):
        # As a share of the greatest weight, so that no power overflows.
        weight = ((worst - _finite(values[jobs[place]]) + 1) / (worst - best + 1)) ** bias
        total += weight
        if uniform(rng) * total < weight:
            pick = place
    return pick


@inline
def _finite(value: float) -> float:
    return max(value, -_LARGEST) if value < _LARGEST else _LARGEST


@kernel
def _look(
    project: Project,
    work: Workspace,
    rules: Rules,
    needs: int,
    decision: Decision,
    parallel: bool,
    placed: int,
    rng: np.ndarray,
) -> None:
    """Works out the candidates' dynamic attributes, the costly ones only if they are needed."""
    table, jobs = rules.table, candidates_of(work, decision)
    for job in jobs:
        step, ready = decision.now, ready_time(work, job)
        if not parallel:
            step = fit_on_steps(project, work, decision.steps, job, ready)[0]
        work.numbers[_STEP, job] = step
        table[_START, job] = work.breakpoints[step] * rules.time_unit
        table[_READY, job] = ready * rules.time_unit
        table[_PROGRESS, job] = placed / len(project.durations)
        table[_CANDIDATES, job] = len(jobs)
        if needs & 1 << _RANDOM:
            table[_RANDOM, job] = uniform(rng)
        if needs & _OF_CAPACITY:
            _look_at_capacity(project, work.levels[step], table, job)
    if needs & _OF_WORK:
        _look_at_work(rules, jobs)
    if needs & _OF_PAIRS:
        _look_at_pairs(project, work, rules, jobs, parallel)


@inline
def _add_work(project: Project, rules: Rules, job: int, sign: int) -> None:
    duration = sign * project.durations[job] * rules.time_unit
    for resource in range(len(rules.remaining)):
        rules.remaining[resource] += duration * rules.shares[job, resource]


@inline
def _look_at_work(rules: Rules, jobs: np.ndarray) -> None:
    """What is left to do on the busiest resource, and each candidate's demand on the busy ones."""
    table, most, total = rules.table, 0.0, 0.0
    for job in jobs:
        table[_BOTTLENECK, job] = 0.0
    for resource in range(len(rules.remaining)):
        left = rules.remaining[resource]
        weight = left * left * (left * left)
        most, total = max(most, left), total + weight
        for job in jobs:
            table[_BOTTLENECK, job] += weight * rules.shares[job, resource]
    for job in jobs:
        table[_REMAINING_WORK, job] = most
        table[_BOTTLENECK, job] /= total or 1.0


@inline
def _look_at_pairs(
    project: Project, work: Workspace, rules: Rules, jobs: np.ndarray, parallel: bool
) -> None:
    """What each candidate would do to each other one by going first."""
    table, steps, others = rules.table, work.numbers[_STEP], len(jobs) - 1
    for job in jobs:
        table[_WORST_START, job], table[_MEAN_START, job] = table[_START, job], 0.0
    for first in jobs:
        begin = int64(work.breakpoints[steps[first]])
        end, delay, blocked = begin + project.durations[first], 0.0, 0
        for job in jobs:
            if job != first:
                step = steps[job]
                start = int64(work.breakpoints[step])
                if (start < end) & (begin < start + project.durations[job]):  # they would overlap
                    start = _start_beside(project, work, job, step, first, begin, end, parallel)
                time = float(start * rules.time_unit)
                table[_WORST_START, job] = max(table[_WORST_START, job], time)
                table[_MEAN_START, job] += time
                delay = max(delay, time - table[_LATEST_START, job])
                blocked += time > table[_START, job]
        table[_WORST_DELAY, first], table[_BLOCKED, first] = delay, blocked / others
    for job in jobs:
        table[_MEAN_START, job] /= others


@inline
def _start_beside(
    project: Project,
    work: Workspace,
    job: int,
    first_step: int,
    other: int,
    begin: int,
    end: int,
    parallel: bool,
) -> int:
    """The job's earliest start from a step on, if another job also ran from `begin` to `end`."""
    times, wide, step = work.breakpoints, project.wide, uint64(first_step)
    start = time = int64(times[step])
    while time < start + project.durations[job]:
        is_beside, following = begin <= time < end, int64(times[step + uint64(1)])
        borrowed = 0
        for word in range(len(wide.guards)):
            free = work.levels[step, word] - is_beside * wide.demands[other, word]
            borrowed |= free - wide.demands[job, word] & wide.guards[word]
        time = min(following, end) if is_beside else following
        step += uint64(time == following)
        if borrowed:
            start = time
        elif parallel:
            break  # from now on its capacity only grows
    return start


@inline
def _look_at_capacity(project: Project, level: np.ndarray, table: np.ndarray, job: int) -> None:
    """The shares of capacity that are free at the job's start. The guards tell resources apart."""
    wide, resources, total, lowest, fit = project.wide, 0, 0.0, 1.0, 0.0
    for word in range(len(level)):
        guards, below = wide.guards[word], 1
        while guards:
            guard = guards & -guards
            field = guard - below
            capacity = float(wide.capacities[word] & field)
            free = (level[word] & field) / capacity
            demand = (wide.demands[job, word] & field) / capacity
            total, lowest = total + free - demand, min(lowest, free - demand)
            resources, fit = resources + 1, fit + free * demand
            guards, below = guards ^ guard, guard << 1
    table[_FREE_MEAN, job] = total / resources if resources else 1.0
    table[_FREE_MIN, job], table[_FIT, job] = lowest, fit / max(resources, 1)
