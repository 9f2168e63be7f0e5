"""A search of your own under Numba: each list has a child, which replaces it unless longer."""

import numba


@numba.njit
def evolve(instance, evaluator, rng, *, size=32, shifts=4):
    orders, makespans = evaluator.justify_batch(evaluator.biased_orders(size))
    mates = orders.copy()
    while not evaluator.done:
        for row in range(size):
            mates[row] = orders[int(rng.random() * size)]
        children = evaluator.shifted(evaluator.crossed(orders, mates), shifts)
        children, lengths = evaluator.justify_batch(children)
        for row in range(size):
            if lengths[row] <= makespans[row]:
                orders[row], makespans[row] = children[row], lengths[row]
        evaluator.next_iteration()
