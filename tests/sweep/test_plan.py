import tracemalloc
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.sweep.on_ray.batches import Batcher
from rcpsp_dist.sweep.plan import Plan
from tests.sweep.study import generated


def plan_of(study, seeds):
    study.configure(instances={"generate": {"jobs": [30, 120], "count": 2}})
    return Plan(replace(study.experiment(), seeds=range(seeds)), ResultsFolder(study.out))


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


@pytest.mark.parametrize("settings", [2, 3])
def test_each_setting_goes_first_equally_often_and_follows_its_neighbours_alike(study, settings):
    algorithms = {"name": "ga", "population": [10, 20, 30][:settings]}
    study.configure(instances=generated(12), algorithms=algorithms, seeds=2)
    plan = Plan(study.experiment(), ResultsFolder(study.out))
    runs = list(plan.runs())
    order = [locate(plan.experiment, run)[1] for run in runs]
    turns = [order[first : first + settings] for first in range(0, len(order), settings)]

    assert sorted(runs) == list(range(plan.planned))
    assert set(Counter(turn[0] for turn in turns).values()) == {24 // settings}
    pairs = Counter(pair for turn in turns for pair in pairwise(turn))
    assert all(count == pairs[later, earlier] for (earlier, later), count in pairs.items())
    assert [a[0] != b[0] for a, b in zip(turns[:12], turns[12:], strict=True)].count(True) >= 6
