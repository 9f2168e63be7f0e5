"""A compiled search of your own for either kind of instance. A child replaces a longer parent."""

import numba


@numba.njit
def evolve(instance, evaluator, rng, *, size=16, shifts=2):
    modes = evaluator.random_modes(size)
    orders, makespans = evaluator.justify_batch(evaluator.biased_orders(size), modes=modes)
    while not evaluator.done:
        new_modes, fresh = modes.copy(), evaluator.random_modes(1)[0]
        for row in range(size):
            mate = int(rng.random() * size)
            for job in range(instance.jobs):
                draw = rng.random()
                if draw < 0.3:
                    new_modes[row, job] = fresh[job] if draw < 0.03 else modes[mate, job]
        new_modes = evaluator.repaired(new_modes)
        children = evaluator.shifted(orders, shifts)
        children, lengths = evaluator.justify_batch(children, modes=new_modes)
        for row in range(size):
            if lengths[row] <= makespans[row]:
                orders[row], makespans[row] = children[row], lengths[row]
                modes[row] = new_modes[row]
        evaluator.next_iteration()
