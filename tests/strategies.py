"""Instances and lists for property-based tests, with every awkward feature that files have."""

from itertools import permutations, product

import numpy as np
from hypothesis import strategies as st

from rcpsp_dist.problem import Instance, MultiModeInstance


def random_instance(seed, jobs, resources=2, max_duration=10, max_capacity=10, density=0.15):
    """It has no dummies, a shuffled numbering, and some zero durations and capacities."""
    rng = np.random.default_rng(seed)
    durations = rng.integers(1, max_duration + 1, jobs) * (rng.random(jobs) > 0.15)
    capacities = rng.integers(max_capacity // 2, max_capacity + 1, resources)
    capacities *= rng.random(resources) > 0.1
    demands = rng.integers(0, capacities + 1, (jobs, resources))
    demands *= rng.random((jobs, resources)) < 2.5 / max(resources, 3)
    demands[durations == 0] += rng.integers(0, 3)
    numbers = rng.permutation(jobs)
    successors = [[] for _ in range(jobs)]
    for before, after in np.argwhere(np.triu(rng.random((jobs, jobs)) < density, 1)):
        successors[numbers[before]].append(numbers[after])
    return Instance(durations, demands, capacities, successors)


def instances(max_jobs=25, max_durations=(1, 10, 17, 70, 300)):
    return st.builds(
        random_instance,
        seed=st.integers(0, 2**32),
        jobs=st.integers(1, max_jobs),
        resources=st.sampled_from([0, 1, 2, 4, 5, 9, 30]),
        max_duration=st.sampled_from(max_durations),
        max_capacity=st.sampled_from([1, 10, 127, 300, 32_767, 10**5, 10**12 - 2]),
        density=st.sampled_from([0, 0.05, 0.2, 0.8]),
    )


def permissible_orders(instance, count, seed=0):
    rng, orders = np.random.default_rng(seed), []
    for _ in range(count):
        order = []
        while len(order) < instance.jobs:
            left = set(range(instance.jobs)) - set(order)
            order.append(rng.choice([j for j in left if left.isdisjoint(instance.predecessors[j])]))
        orders.append(order)
    return np.array(orders, np.int64)


def is_permissible(instance, order):
    before, after = np.argsort(order)[instance.arcs]
    return sorted(order) == list(range(instance.jobs)) and bool((before < after).all())


def mirrored(instance):
    return Instance(
        instance.durations, instance.demands, instance.capacities, instance.predecessors
    )


def optimum(instance):
    """By enumeration: some permissible list decodes to an optimal schedule."""
    from rcpsp_dist.kernels.plain import serial_starts

    orders = (o for o in permutations(range(instance.jobs)) if is_permissible(instance, o))
    return min((serial_starts(instance, order) + instance.durations).max() for order in orders)


def random_multi_mode_instance(
    seed, jobs, modes=3, resources=2, stocks=2, max_duration=10, max_capacity=10, density=0.15
):
    """As `random_instance`, with 1 to `modes` modes a job.

    Some modes are equal or exceed a capacity. The stocks range from too small to ample, and about
    one instance in five has no schedule.
    """
    rng = np.random.default_rng([seed, 1])
    shape = (jobs, resources, max_duration, max_capacity, density)
    first = random_instance(seed, *shape)
    durations = rng.integers(1, max_duration + 1, (jobs, modes))
    durations *= rng.random((jobs, modes)) > 0.1
    demands = rng.integers(0, first.capacities + 1, (jobs, modes, resources))
    demands *= rng.random(demands.shape) < 2.5 / max(resources, 3)
    oversized = rng.random((jobs, modes)) < 0.1
    demands[oversized] = first.capacities + 1
    consumptions = rng.integers(0, min(max_capacity, 10**9) + 1, (jobs, modes, stocks))
    sound = rng.integers(0, counts := rng.integers(1, modes + 1, jobs))
    durations[range(jobs), sound], demands[range(jobs), sound] = first.durations, first.demands
    for job in np.flatnonzero(rng.random(jobs) < 0.1):
        for table in (durations, demands, consumptions):
            table[job, -1] = table[job, sound[job]]
    enough = consumptions[range(jobs), sound].sum(axis=0)
    amounts = (enough * rng.choice([0.85, 1, 1, 1, 1.1, 1.3, 3], stocks)).astype(np.int64)

    def ragged(table):
        return [rows[:count] for rows, count in zip(table.tolist(), counts, strict=True)]

    tables = (ragged(durations), ragged(demands), first.capacities, first.successors)
    return MultiModeInstance(*tables, consumptions=ragged(consumptions), stocks=amounts)


def multi_mode_instances(max_jobs=15, max_modes=4, max_durations=(1, 10, 17, 70, 300)):
    return st.builds(
        random_multi_mode_instance,
        seed=st.integers(0, 2**32),
        jobs=st.integers(1, max_jobs),
        modes=st.integers(1, max_modes),
        resources=st.sampled_from([0, 1, 2, 4, 5, 9]),
        stocks=st.sampled_from([0, 1, 2, 4]),
        max_duration=st.sampled_from(max_durations),
        max_capacity=st.sampled_from([1, 10, 127, 609, 32_767, 10**5, 10**12 - 2]),
        density=st.sampled_from([0, 0.05, 0.2, 0.8]),
    )


def feasible_modes(instance):
    """Every choice of modes that fits the capacities and the stocks. For tiny instances."""
    choices = product(*map(range, instance.mode_counts))
    return [modes for modes in choices if instance.modes_violation(modes) is None]


def multi_mode_optimum(instance):
    """By enumeration, or None if there is no schedule. For up to about 4 jobs."""
    return min((optimum(instance.fixed(modes)) for modes in feasible_modes(instance)), default=None)
