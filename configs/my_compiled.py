"""A search of your own under Numba: it keeps the best lists, and breeds new ones from them."""

import numba
import numpy as np


@numba.njit
def evolve(instance, evaluator, rng, *, size=32, shifts=4):
    orders, makespans = evaluator.justify_batch(evaluator.biased_orders(size))
    while not evaluator.done:
        mates = np.empty_like(orders)
        for row in range(size):
            mate = int(rng.random() * size)
            for position in range(instance.jobs):
                mates[row, position] = orders[mate, position]
        children = evaluator.shifted(evaluator.crossed(orders, mates), shifts)
        children, lengths = evaluator.justify_batch(children)
        for row in range(size):
            if lengths[row] <= makespans[row]:
                makespans[row] = lengths[row]
                for position in range(instance.jobs):
                    orders[row, position] = children[row, position]
        evaluator.next_iteration()
