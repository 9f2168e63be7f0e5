"""An example of a user's algorithm: an iterated local search on priority lists."""

import numpy as np


def my_search(instance, evaluator, rng, *, width=8, noise=16.0):
    order = evaluator.random_orders(1)[0]
    order, current = evaluator.justify(evaluator.decode(order))
    while not evaluator.done:
        # Blur the start times, but keep each job's key above those of its predecessors.
        keys = current.starts + rng.uniform(0, noise, (width, instance.jobs))
        for job in order:
            for before in instance.predecessors[job]:
                keys[:, job] = np.maximum(keys[:, job], keys[:, before] + 1e-6)
        orders = keys.argsort(axis=1)
        best = orders[evaluator.makespans(orders).argmin()]
        new_order, schedule = evaluator.justify(evaluator.decode(best))
        if schedule.makespan <= current.makespan:
            order, current = new_order, schedule
        evaluator.next_iteration()
