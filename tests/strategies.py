"""Instances and lists for property-based tests, with every awkward feature that files have."""

import numpy as np
from hypothesis import strategies as st

from rcpsp_dist import Instance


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
    from itertools import permutations

    from rcpsp_dist.kernels.plain import serial_starts

    orders = (o for o in permutations(range(instance.jobs)) if is_permissible(instance, o))
    return min((serial_starts(instance, order) + instance.durations).max() for order in orders)
