"""The batches' sizes and widths, against made-up run times and kills."""

import heapq
import random
from types import SimpleNamespace

from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.sweep.on_ray.batches import BATCH_SECONDS, CALM_SECONDS, Batcher, MemoryPressure
from rcpsp_dist.sweep.work import MAX_CRASHES, Attempt
from tests.sweep.test_plan import plan_of


def simulate(plan, cpus, cost):
    """Each batch's runs and seconds, and the time at which each core fell idle."""
    batcher, batches, idle = Batcher(plan), [], []
    events = [(0.0, core, [], []) for core in range(cpus)]
    while events:
        now, core, attempts, rest = heapq.heappop(events)
        batcher.learn(attempts)
        batcher.give_back(rest)
        if not (batch := batcher.take(cpus)):
            idle.append(now)
            continue
        attempts, spent = [], 0.0
        for run in batch.runs:
            attempts.append(Attempt(run, cost(run)))
            spent += attempts[-1].seconds
            if spent > batch.seconds:
                break
        batches.append(([attempt.run for attempt in attempts], spent))
        heapq.heappush(events, (now + spent, core, attempts, batch.runs[len(attempts) :]))
    return batches, idle


def test_batches_adapt_to_cheap_and_costly_runs_and_all_cores_end_together(study):
    plan, chance = plan_of(study, 2000), random.Random(0)

    def cost(run):
        jobs = plan.experiment.cases[locate(plan.experiment, run)[0]].instance.jobs
        return (0.001 if jobs < 100 else 0.2) * chance.uniform(0.5, 1.5)

    batches, idle = simulate(plan, 8, cost)

    assert sorted(run for runs, _ in batches for run in runs) == list(range(plan.to_do))
    assert max(len(runs) for runs, _ in batches) > 200
    assert max(seconds for _, seconds in batches) < 2 * BATCH_SECONDS
    assert len(batches) < 1.5 * sum(seconds for _, seconds in batches) / BATCH_SECONDS
    assert max(idle) - min(idle) < BATCH_SECONDS


def test_a_large_cluster_gets_longer_batches(study):
    batches, _ = simulate(plan_of(study, 15_000), 300, lambda run: 0.5)

    assert max(seconds for _, seconds in batches) == 6


def test_runs_far_slower_than_expected_are_still_each_done_once(study):
    plan = plan_of(study, 500)
    batches, _ = simulate(plan, 4, lambda run: 1.0 if run % 500 > 400 else 0.001)

    assert sorted(run for runs, _ in batches for run in runs) == list(range(plan.to_do))


def test_a_run_is_blamed_only_after_several_workers_died_with_it_alone(study):
    batcher = Batcher(plan_of(study, 100))
    suspects, blamed, deaths_alone = list(range(800)), None, 0
    while blamed is None:
        deaths_alone += suspects == [123]
        blamed = batcher.crashed(suspects)
        while blamed is None and 123 not in (suspects := batcher.take(1).runs):
            pass

    assert (blamed, deaths_alone) == (123, MAX_CRASHES)


def test_a_shortage_halves_the_runs_at_once_until_it_has_long_been_calm(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr("rcpsp_dist.sweep.on_ray.batches.time", clock)
    now, pressure, widths = 0.0, MemoryPressure(), []

    assert [pressure.killed(1, widest=6) for _ in range(5)] == [False] * 5
    assert pressure.width == 2
    assert [pressure.killed(width, widest=6) for width in (2, 4, 6)] == [False, False, True]
    for step in range(1, 9):
        now = step * CALM_SECONDS / 2
        pressure.finished(pressure.width)
        widths.append(pressure.width)
    assert widths == [6, 3, 3, 1, 1, 1, 1, 1]

    pressure.killed(1, widest=6)
    now += 1.5 * CALM_SECONDS
    pressure.finished(2)
    assert pressure.width == 2
