"""A search of your own for multi-mode instances. It changes a list and its modes together."""


def climb(instance, evaluator, rng, *, changes=2):
    order, modes = evaluator.biased_orders(1)[0], evaluator.random_modes(1)[0]
    current = evaluator.decode(order, modes=modes)
    while not evaluator.done:
        modes = current.modes.copy()
        for _ in range(changes):
            job = rng.integers(0, instance.jobs)
            modes[job] = rng.integers(0, instance.mode_counts[job])
        schedule = evaluator.decode(evaluator.shifted(order), modes=evaluator.repaired(modes))
        new_order, schedule = evaluator.justify(schedule)
        if schedule.makespan <= current.makespan:
            order, current = new_order, schedule
        evaluator.next_iteration()
