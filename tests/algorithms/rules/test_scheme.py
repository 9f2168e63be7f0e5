"""The jitted schemes against plain Python, which goes period by period."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.algorithms.rules.attributes import DYNAMIC
from tests.strategies import instances


class PlainScheme:
    def __init__(self, instance, parallel):
        self.instance, self.parallel, self.starts, self.now = instance, parallel, {}, 0
        self.durations = instance.durations
        self.demands = instance.demands * (self.durations > 0)[:, None]
        self.free = np.full((self.durations.sum() + 1, instance.resources), instance.capacities)
        self.latest_start = instance.critical_path - instance.tails - self.durations

    def run(self, value):
        while len(self.starts) < self.instance.jobs:
            if not (jobs := self.candidates()):
                self.now += 1
                continue
            values = [value(self, job, jobs) if len(jobs) > 1 else 0 for job in jobs]
            _, job = min(zip([math.inf if math.isnan(v) else v for v in values], jobs, strict=True))
            self.starts[job] = start = self.start(job)
            self.free[start : start + self.durations[job]] -= self.demands[job]
        return [self.starts[job] for job in range(self.instance.jobs)]

    def candidates(self):
        left = [job for job in range(self.instance.jobs) if job not in self.starts]
        jobs = [job for job in left if set(self.instance.predecessors[job]).isdisjoint(left)]
        return [job for job in jobs if not self.parallel or self.start(job) == self.now]

    def ready(self, job):
        before = self.instance.predecessors[job]
        return max((self.starts[j] + self.durations[j] for j in before), default=0)

    def start(self, job, after=None):
        free, time = self.free.copy(), max(self.now, self.ready(job))
        if after is not None:
            free[self.start(after) :][: self.durations[after]] -= self.demands[after]
        while (free[time : time + self.durations[job]] < self.demands[job]).any():
            time += 1
        return time

    def attribute(self, name, job, jobs):
        others = [other for other in jobs if other != job]
        short = self.demands.sum(axis=0) > self.instance.capacities
        # Capacity that is less than the demands' common divisor is of no use, and does not count.
        unit = np.gcd.reduce(self.demands[:, short], axis=0)
        capacities = self.instance.capacities[short] // unit
        free = (self.free[self.start(job), short] // unit / capacities).tolist()
        demand = (self.demands[job, short] // unit / capacities).tolist()
        shares = self.demands / self.instance.capacities.clip(1)
        left = np.zeros(self.instance.resources)
        for sign, some in [(1, range(self.instance.jobs)), (-1, self.starts)]:
            for other in some:
                left += sign * self.durations[other] * shares[other]
        weights = left * left * (left * left)
        total = 0.0
        for f, d in zip(free, demand, strict=True):
            total = total + f - d
        return {
            "start": lambda: self.start(job),
            "ready": lambda: self.ready(job),
            "progress": lambda: len(self.starts) / self.instance.jobs,
            "candidates": lambda: len(jobs),
            "worst_start": lambda: max(self.start(job, o) for o in others),
            "mean_start": lambda: np.mean([self.start(job, o) for o in others]),
            "worst_delay": lambda: max(
                0, *(self.start(o, job) - self.latest_start[o] for o in others)
            ),
            "blocked": lambda: np.mean([self.start(o, job) > self.start(o) for o in others]),
            "free_mean": lambda: total / len(free) if free else 1,
            "free_min": lambda: min(np.subtract(free, demand), default=1),
            "remaining_work": lambda: max(left.tolist(), default=0),
            "demand_bottleneck": lambda: sum(weights * shares[job]) / (sum(weights) or 1),
            "fit": lambda: sum(np.multiply(free, demand)) / max(len(free), 1),
        }[name]()


def starts(instance, rule, scheme, **parameters):
    result = rd.solve(instance, "priority_rule", rule=rule, scheme=scheme, **parameters)
    return result.starts.tolist()


SCHEMES = pytest.mark.parametrize("scheme", ["serial", "parallel"])


@SCHEMES
@settings(max_examples=60)
@given(instance=instances(max_jobs=14, max_durations=(1, 10, 70)), data=st.data())
def test_any_values_give_the_plain_schedule(scheme, instance, data):
    some = st.sampled_from([0, 1, 2, -1.5, math.inf, -math.inf, math.nan])
    values = data.draw(st.lists(some, min_size=instance.jobs, max_size=instance.jobs))
    expected = PlainScheme(instance, scheme == "parallel").run(lambda _, job, __: values[job])
    assert starts(instance, lambda _: values, scheme) == expected


@SCHEMES
@pytest.mark.parametrize("name", [name for name in DYNAMIC if name != "random"])
@settings(max_examples=10)
@given(instance=instances(max_jobs=9, max_durations=(3, 10)), unit=st.sampled_from([1, 2]))
@pytest.mark.slow
def test_a_dynamic_attribute_gives_the_plain_schedule(scheme, name, instance, unit):
    tables = instance.demands, instance.capacities, instance.successors
    instance = rd.Instance(instance.durations * unit, *tables)
    # Here the attribute's size matters, and not just its order.
    rule = f"abs({name} * 7 - duration)"

    def value(plain, job, jobs):
        return abs(plain.attribute(name, job, jobs) * 7 - instance.durations[job])

    assert starts(instance, rule, scheme) == PlainScheme(instance, scheme == "parallel").run(value)


@pytest.mark.parametrize(
    ("rule", "bias", "weights"),
    [
        ("job", 0, [1, 1, 1]),
        ("job", 1, [3, 2, 1]),
        ("2 * job", 2, [25, 9, 1]),
        ("job", 0.5, [3**0.5, 2**0.5, 1]),
        ("max(0, job - 1) * 1e200 * 1e200", 100, [1, 1, 0]),
        ("random", None, [1, 1, 1]),
    ],
)
def test_a_jobs_chance_goes_with_its_regret(rule, bias, weights):
    one_at_a_time = rd.Instance([1, 1, 1], [[1]] * 3, [1], [[]] * 3)
    firsts = [
        starts(one_at_a_time, rule, "parallel", bias=bias, schedules=1, seed=seed).index(0)
        for seed in range(600)
    ]
    shares = np.bincount(firsts, minlength=3) / len(firsts)
    assert shares == pytest.approx(np.divide(weights, sum(weights)), abs=0.055)
