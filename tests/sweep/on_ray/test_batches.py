"""The plan's order and the batches' sizes, against made-up run times."""

import heapq
import random
import tracemalloc
from dataclasses import replace

from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.on_ray.batches import BATCH_SECONDS, MAX_CRASHES, Batcher
from rcpsp_dist.sweep.plan import Plan


def plan_of(study, seeds):
    study.configure(instances={"generate": {"jobs": [30, 120], "count": 2}})
    return Plan(replace(study.experiment(), seeds=range(seeds)), ResultsFolder(study.out))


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


def test_a_sweep_cut_short_has_covered_the_whole_grid(study):
    plan = plan_of(study, 100)
    first = [locate(plan.experiment, run) for run in list(plan.runs())[: 8 * 16]]

    assert set(first) == {(c, s, seed) for c in range(4) for s in range(2) for seed in range(16)}


def test_a_plan_of_millions_of_runs_takes_a_few_bytes_a_run(study):
    experiment = replace(plan_of(study, 1).experiment, seeds=range(1_000_000))
    tracemalloc.start()
    plan = Plan(experiment, ResultsFolder(study.out))
    Batcher(plan).take(2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert plan.to_do == 8_000_000
    assert peak < 4 * plan.to_do
